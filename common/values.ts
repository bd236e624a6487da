import { digitsOf, keepingDigits, toJson } from './numbers.ts';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
export type JsonObject = Record<string, Json>;
export type Awaitable<T> = T | Promise<T>;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && digitsOf(value) === undefined;

/** Text as it is; anything else as JSON. */
export const asText = (value: unknown): string =>
  typeof value === 'string' ? value : (digitsOf(value) ?? toJson(value));

export function parseJson(text: string): Json | undefined {
  try {
    return JSON.parse(text) as Json;
  } catch {
    return undefined;
  }
}

/** Like `parseJson`, for what people, commands and tools write: its numbers keep their digits. */
export const parseExactJson = (text: string): Json | undefined =>
  parseJson(text) === undefined ? undefined : parseJson(keepingDigits(text));

/** The given keys of an object, leaving out those that it lacks. */
export const pick = <T extends object, K extends keyof T>(source: T, keys: readonly K[]) =>
  Object.fromEntries(keys.filter((key) => source[key] !== undefined).map((key) => [key, source[key]])) as Pick<T, K>;

/** A lookup by a name from outside, which must not find `constructor` and its kin. */
export const own = <T>(table: Readonly<Record<string, T>>, name: string): T | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

/** What a path of keys and indexes leads to, if anything. */
export const valueAt = (value: unknown, path: readonly PropertyKey[]): unknown =>
  path.reduce(
    (at, step) => (typeof at === 'object' && at ? own(at as Record<string, unknown>, String(step)) : undefined),
    value,
  );

/** Keys and values are merged, to any depth. Anything else in `over` takes the place of what is in `base`. */
export function merged(base: unknown, over: unknown): unknown {
  if (!isRecord(base) || !isRecord(over)) return over ?? base;
  const names = Object.keys({ ...base, ...over });
  return Object.fromEntries(names.map((name) => [name, merged(own(base, name), own(over, name))]));
}

/** The same data with each text changed, but under `spared` keys: a short secret may occur by chance in a hash, or in base64. */
export function mapText<T>(
  value: T,
  change: (text: string) => string,
  spared = /^(sha256|(bytes|stdout|stderr)_base64)$/,
): T {
  if (typeof value === 'string') return change(value) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => mapText(item, change, spared)) as T;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [
    key,
    spared.test(key) ? item : mapText(item, change, spared),
  ]);
  return Object.fromEntries(entries) as T;
}

/** Calls `make` on first use and keeps its answer. A failure is not kept, so the next use tries again. */
export function lazy<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () =>
    (made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    }));
}

/** What is worked out from a value that never changes is kept for as long as that value is. */
export function remembered<Key extends object, Value>(workOut: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => (known.has(key) ? known : known.set(key, workOut(key))).get(key) as Value;
}

/** Drops all but the `count` entries that were added last. */
export function keepLatest(map: Map<unknown, unknown>, count: number): void {
  for (const oldest of [...map.keys()].slice(0, -count)) map.delete(oldest);
}
