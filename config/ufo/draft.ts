// Our settings while they are being put together, each with the key of UFO's that it came from.
import type { Source } from '../../common/document.ts';
import { showPath, type Path } from '../../common/schema.ts';
import { merged } from '../../common/values.ts';
import type { Key } from './keys.ts';

/** What the user should know of a translation. A `warning` is worth saying each time, and the rest once. */
export type Note = { text: string; warning?: boolean };

export type Draft = ReturnType<typeof openDraft>;

export function openDraft(folder: string) {
  let data: unknown = {};
  const origins = new Map<string, Key>();
  const notes: Note[] = [];

  /** Sets nothing when the value is undefined. */
  function set(path: string[], value: unknown, origin: Key): void {
    if (value === undefined) return;
    data = merged(
      data,
      path.reduceRight<unknown>((inner, step) => ({ [step]: inner }), value),
    );
    origins.set(showPath(path), origin);
  }
  const where = (path: Path): string =>
    path.length === 0 ? folder : (origins.get(showPath(path))?.where() ?? where(path.slice(0, -1)));

  return {
    set,
    /** Carries a key's value over as it is. Our own schema checks it. */
    carry: (path: string[], key: Key): void => set(path, key.take(), key),
    note: (key: Key, text: string, warning?: boolean): void =>
      void notes.push({ text: `${key.where()}: ${text}`, warning }),
    /** Of a whole file, which has no key. */
    tell: (text: string, warning?: boolean): void => void notes.push({ text, warning }),
    finish: (): Source & { notes: Note[] } => ({ data, where, notes }),
  };
}
