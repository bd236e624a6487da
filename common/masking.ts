// Hides values in a stream, wherever its chunks happen to be cut.

/** Patterns that match these texts as they are, the longest first. */
export const alternatives = (texts: string[]): string[] =>
  texts.toSorted((a, b) => b.length - a.length).map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));

type Masker = {
  /** Gives back all that is sure to be safe. An end that may be the start of a value waits for the next chunk. */
  push(chunk: Buffer): Buffer;
  end(): Buffer;
};

/** It works on bytes, read as Latin-1, so that output which is not text comes through whole. */
export function openMasker(masks: Map<string, string>): Masker {
  const asBytes = (text: string) => Buffer.from(text).toString('latin1');
  // A mask stands for itself, so that hiding twice changes nothing.
  const pairs = [...masks].flatMap(([value, mask]) => [[mask, mask] as const, [value, mask] as const]);
  const byValue = new Map(pairs.map(([value, mask]) => [asBytes(value), asBytes(mask)]));
  const values = [...byValue.keys()];
  const anyValue = new RegExp(alternatives(values).join('|') || '(?!)', 'g');
  const longest = values.reduce((most, { length }) => Math.max(most, length), 0);
  let held = '';

  /** The first place, from `start` on, where the rest of the text could be the beginning of a value. */
  function doubtFrom(text: string, start: number): number {
    for (let at = Math.max(start, text.length - longest + 1); at < text.length; at++) {
      const rest = text.slice(at);
      if (values.some((value) => value.length > rest.length && value.startsWith(rest))) return at;
    }
    return text.length;
  }

  function release(text: string, isLast: boolean): Buffer {
    let [safe, at, doubt] = ['', 0, isLast ? text.length : doubtFrom(text, 0)];
    for (const { 0: value, index } of text.matchAll(anyValue)) {
      if (index >= doubt) break;
      safe += text.slice(at, index) + byValue.get(value);
      at = index + value.length;
      if (at > doubt) doubt = doubtFrom(text, at);
    }
    held = text.slice(doubt);
    return Buffer.from(safe + text.slice(at, doubt), 'latin1');
  }

  return { push: (chunk) => release(held + chunk.toString('latin1'), false), end: () => release(held, true) };
}
