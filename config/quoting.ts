// Where a placeholder stands in a bash command decides how a value must be written there.

/** `verbatim` is a here-document that expands nothing, and `end` the line that closes it. */
export type Quoting = { kind: 'bare' | 'double' | 'single' | 'ansi' } | { kind: 'verbatim'; end: string };

const CLOSERS: Record<string, string> = { "'": "'", "$'": "'", '"': '"', '`': '`', '(': ')', '$(': ')' };
const KINDS: Record<string, 'double' | 'single' | 'ansi'> = { '"': 'double', "'": 'single', "$'": 'ansi' };

/** The quoting that is in force at the end of this shell text. A substitution starts afresh, as it does in bash. */
export function quotingAfter(text: string): Quoting {
  const open: string[] = [];
  const documents: { end: string; isQuoted: boolean }[] = [];
  let at = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    at += found?.[0].length ?? 0;
    return found;
  };

  while (at < text.length) {
    const inner = open.at(-1) ?? '';
    const kind = KINDS[inner];
    if (kind !== 'single' && take(/\\./sy)) continue;
    const opener = text[at] !== CLOSERS[inner] && (kind ? kind === 'double' && take(/\$\(|`/y) : take(/\$?[(']|["`]/y));
    if (opener) {
      open.push(opener[0]);
      continue;
    }
    if (!kind && take(/(?<=^|[\s;&|(])#.*|<<<|<<[^\n]*?\)\)/y)) continue;
    const [, quote, end] = (!kind && take(/<<-?[ \t]*(['"\\]?)([\w.-]+)['"]?/y)) || [];
    if (end) {
      documents.push({ end, isQuoted: Boolean(quote) });
      continue;
    }

    const mark = text[at++];
    if (mark === CLOSERS[inner]) open.pop();
    for (const { end, isQuoted } of mark === '\n' && !kind ? documents.splice(0) : []) {
      for (let line; (line = take(/\t*([^\n]*)\n/y))?.[1] !== end;) {
        if (!line) return isQuoted ? { kind: 'verbatim', end } : { kind: 'double' };
      }
    }
  }
  return { kind: KINDS[open.at(-1) ?? ''] ?? 'bare' };
}
