// Schemas that take values as people type them, and say plainly what is wrong with the rest.
import { z } from 'zod';
import { digitsOf, numberFrom, toJson, type Digits } from './numbers.ts';
import { spelled, writtenAs } from './spelling.ts';
import { clip, suggest } from './text.ts';
import { isRecord, own, type Json, type JsonObject } from './values.ts';

const MAX_KEYS_NAMED = 10;

export type Path = readonly PropertyKey[];
export type Fault = { path: Path; message: string };

export const showPath = (path: Path): string =>
  path.map((step, at) => (typeof step === 'number' ? `[${step}]` : `${at ? '.' : ''}${String(step)}`)).join('');

export function shown(value: unknown): string {
  try {
    return typeof value === 'function' ? 'a function' : clip(toJson(value) || 'nothing', 60);
  } catch {
    // A plug-in's values need not be JSON.
    return 'something else';
  }
}

const KINDS = {
  string: 'text',
  object: 'keys and values',
  record: 'keys and values',
  array: 'a list',
  int: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
};

function plainly(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'too_small' && issue.origin === 'number') {
    return `must be ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
  }
  if (issue.code === 'invalid_key') return issue.issues[0]?.message;
  if (issue.code !== 'invalid_type') return undefined;
  if (issue.input === undefined) return 'is required';
  return `expected ${own(KINDS, issue.expected) ?? issue.expected}, but found ${shown(issue.input)}`;
}

export function check<S extends z.ZodType>(
  schema: S,
  data: unknown,
): { value: z.output<S>; faults?: undefined } | { faults: Fault[] } {
  const outcome = schema.safeParse(data, { error: plainly });
  if (outcome.success) return { value: outcome.data };
  return {
    faults: outcome.error.issues.map((issue) => ({
      path: issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path,
      message: issue.message,
    })),
  };
}

export const showFaults = (faults: Fault[]): string =>
  faults.map(({ path, message }) => (path.length ? `${showPath(path)}: ${message}` : message)).join('; ');

/** By the name that another tool has for a key, what to write here. */
export type Hints = Record<string, string>;

export const unknownKeyOf =
  (shape: z.ZodRawShape, hints: Hints = {}) =>
  (issue: z.core.$ZodRawIssue) => {
    const advice = (key: string) =>
      own(hints, key.toLowerCase().replace(/[-_ ]/g, '')) ?? suggest(key, Object.keys(shape));
    return issue.code === 'unrecognized_keys'
      ? issue.keys
          .slice(0, MAX_KEYS_NAMED)
          .map((key) => `unknown key "${clip(key, 100)}". ${advice(key)}`)
          .join(' Also: ')
      : undefined;
  };

/** Keys and values. An empty value counts as not given; an unknown key is refused, unless it is to be `ignored`. */
export function section<Shape extends z.ZodRawShape>(shape: Shape, ignored: readonly string[] = [], hints?: Hints) {
  const given = (value: unknown) =>
    isRecord(value)
      ? Object.fromEntries(Object.entries(value).filter(([key, each]) => each !== null && !ignored.includes(key)))
      : (value ?? {});
  return spelled(
    { kind: 'section', ignored },
    z.preprocess(given, z.strictObject(shape, { error: unknownKeyOf(shape, hints) })),
  );
}

export const text = spelled(
  { kind: 'text' },
  z.preprocess((value) => digitsOf(value) ?? (typeof value === 'boolean' ? String(value) : value), z.string()),
);

export const url = writtenAs(
  [z.string().regex(/^https?:\/\//)],
  text.pipe(z.url({ protocol: /^https?$/, error: 'expected an address that starts with http:// or https://' })),
);

export const BOOLEANS = { true: true, yes: true, on: true, 1: true, false: false, no: false, off: false, 0: false };

export const flag = spelled(
  { kind: 'flag' },
  z.preprocess((value) => own(BOOLEANS, String(numeric(value)).trim().toLowerCase()) ?? value, z.boolean()),
);

const NUMERIC = /^\s*([-+]?\d*\.?\d+(e[-+]?\d+)?|0x[\da-f]+|0o[0-7]+)\s*$/i;

function numeric(value: unknown): unknown {
  const written = digitsOf(value) ?? value;
  return typeof written === 'string' && NUMERIC.test(written) ? Number(written) : value;
}

/** A number, also when it is written in quotes: `number(z.int().min(1))`. */
export const number = (schema: z.ZodNumber = z.number()) => spelled({ kind: 'number' }, z.preprocess(numeric, schema));

/** A number that keeps its digits. */
export const exactNumber = writtenAs(
  [number()],
  z.preprocess(
    (value) => (typeof value === 'string' && NUMERIC.test(value) ? numberFrom(value.trim()) : value),
    z.custom<number | Digits>((value) => digitsOf(value) !== undefined, {
      error: ({ input }) => `expected a number, but found ${shown(input)}`,
    }),
  ),
);

export const SECONDS_IN: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 0.001],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86_400],
];

function toSeconds(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*(\d+(\.\d+)?\s*[a-z]+\s*)+$/i.test(value)) return numeric(value);
  const total = [...value.toLowerCase().matchAll(/([\d.]+)\s*([a-z]+)/g)]
    .map(([, count, unit = '']) => Number(count) * (SECONDS_IN.find(([name]) => name.test(unit))?.[1] ?? NaN))
    .reduce((sum, part) => sum + part);
  return Number.isNaN(total) ? value : total;
}

/** A length of time in seconds: 30, "30", 30s, 5m, 1h30m. */
export const seconds = (notPositive = 'must be more than 0') =>
  spelled(
    { kind: 'seconds' },
    z.preprocess(
      toSeconds,
      z
        .number({ error: ({ input }) => `expected a time such as 30, 30s, 5m or 2h, but found ${shown(input)}` })
        .positive(notPositive)
        .max(10 * 365 * 86_400, 'must be at most ten years'),
    ),
  );

/** One of some lower-case words, written in any case. */
export const choice = <const Words extends readonly [string, ...string[]]>(words: Words) =>
  spelled(
    { kind: 'choice' },
    z.preprocess(
      (value) => (typeof value === 'string' ? value.trim().toLowerCase().replace(/[- ]/g, '_') : value),
      z.enum(words, { error: ({ input }) => `${shown(input)} is not known. ${suggest(String(input), words)}` }),
    ),
  );

/** A list, or a single item that stands for a list of one. */
export const list = <Item extends z.ZodType>(item: Item) =>
  spelled(
    { kind: 'list' },
    z.preprocess((value) => (Array.isArray(value) || value === undefined ? value : [value]) as unknown, z.array(item)),
  );

export const json = z.custom<Json>((value) => value !== undefined, 'is required');

export const jsonObject: z.ZodType<JsonObject> = z.record(z.string(), json);

/** The id of a job or a device. It becomes part of workflow ids, queue names and commands to copy. */
export const plainId = text.pipe(
  z
    .string()
    .regex(
      /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.:@-]{0,99}$/u,
      'an id has up to 100 letters, digits and _ . : @ -, and starts with a letter or digit',
    ),
);

/** A value that may be written in several ways. `choose` says which was meant, so that a fault is said of that one. */
export const either = <Options extends readonly z.ZodType[]>(
  options: readonly [...Options],
  choose: (value: unknown) => number,
) =>
  writtenAs(
    options,
    z.unknown().transform((input, context) => {
      const outcome = check(options[choose(input)] ?? z.never(), input);
      for (const { path, message } of outcome.faults ?? []) {
        context.issues.push({ code: 'custom', message, path: [...path], input });
      }
      return (outcome.faults ? z.NEVER : outcome.value) as z.output<Options[number]>;
    }),
  );
