// UFO merges its files into one space of keys. A Key is a place in that space, which knows its file and line, and
// whether the translation has used it.
import type { Source } from '../../common/document.ts';
import { InputError } from '../../common/errors.ts';
import { flag, showPath, text, type Path } from '../../common/schema.ts';
import { isRecord, merged, valueAt } from '../../common/values.ts';

export type Key = {
  /** Undefined where nothing is given. To look at it is not to use it. */
  value: unknown;
  name: string;
  at(step: string | number): Key;
  /** The entries of a map, or the items of a list. */
  children(): Key[];
  /** The value, which from now on counts as carried over. */
  take(): unknown;
  /** File, line and name, for messages. */
  where(): string;
  /** The names of what was never taken, here and below. */
  unused(): string[];
};

/** Later sources win. Maps are merged, and lists replaced. */
export function keysOf(sources: Source[]): Key {
  const taken: Path[] = [];
  const isTakenBelow = (path: Path) => taken.some((each) => path.every((step, at) => each[at] === step));

  function keyAt(path: Path, value: unknown): Key {
    const at = (step: string | number) => keyAt([...path, step], valueAt(value, [step]) ?? undefined);
    const children = () =>
      (Array.isArray(value) ? [...value.keys()] : Object.keys(isRecord(value) ? value : {})).map(at);
    return {
      value,
      name: String(path.at(-1)),
      at,
      children,
      take() {
        taken.push(path);
        return value;
      },
      where() {
        const source = sources.findLast(({ data }) => valueAt(data, path) !== undefined) ?? sources.at(-1);
        return `${source?.where(path)} (${showPath(path)})`;
      },
      unused() {
        if (value === undefined || taken.some((each) => showPath(each) === showPath(path))) return [];
        if (path.length === 0 || isTakenBelow(path)) return children().flatMap((child) => child.unused());
        return isEmpty(value) ? [] : [showPath(path).replace(/\[\d+\]/g, '[]')];
      },
    };
  }
  return keyAt([], sources.map(({ data }) => data ?? {}).reduce(merged, {}));
}

const isEmpty = (value: unknown) => typeof value === 'object' && Object.keys(value ?? {}).length === 0;

/** Takes a switch. Undefined when it is not given; an error when it is neither true nor false. */
export function isOn(key: Key): boolean | undefined {
  if (key.value === undefined) return undefined;
  return flag.safeParse(key.take()).data ?? refuseKey(key, 'expected True or False');
}

/** Takes a text. An empty one counts as not given. */
export function textOf(key: Key): string | undefined {
  if (key.value === undefined) return undefined;
  return (text.safeParse(key.take()).data ?? refuseKey(key, 'expected text')).trim() || undefined;
}

export function refuseKey(key: Key, message: string): never {
  throw new InputError(`${key.where()}: ${message}.`);
}
