// Recognises a secret however a page spells it: in any case, with its spaces changed, or encoded for a URL.
import { alternatives } from '../../../common/masking.ts';
import type { Terms } from '../protocol.ts';

const PLACEHOLDER = String.raw`\{\{secret:\w+(?::\d+)?\}\}`;

/** In the name of a download, the browser puts `_` in their place. */
const NOT_IN_FILE_NAMES = '"*/:<>?\\|~';

function spellingsOf(letter: string): string {
  const encoded = [...Buffer.from(letter)].map((byte) => `%(?:25)*${byte.toString(16).padStart(2, '0')}`).join('');
  return letter === ' '
    ? String.raw`(?:\s|\+|%(?:25)*(?:20|2b|0[9ad]))*`
    : `(?:${encoded}|${alternatives([letter])[0]}${NOT_IN_FILE_NAMES.includes(letter) ? '|_' : ''})`;
}

export type Masks = ReturnType<typeof masksOf>;

export function masksOf(secrets: Terms['secrets']) {
  const longestFirst = secrets.filter(([value]) => value.trim()).sort(([a], [b]) => b.length - a.length);
  const patterns = longestFirst.map(
    ([value]) => `(${[...value.trim().replace(/\s+/g, ' ')].map(spellingsOf).join('')})`,
  );
  // Placeholders match too, and stay as they are, so that hiding twice changes nothing.
  const any = new RegExp([PLACEHOLDER, ...patterns].join('|'), 'gi');

  function find(text: string): { from: number; to: number; mask: string }[] {
    return [...text.matchAll(any)].flatMap((match) => {
      const mask = longestFirst[match.slice(1).findIndex((group) => group !== undefined)]?.[1];
      return mask ? { from: match.index, to: match.index + match[0].length, mask } : [];
    });
  }

  return {
    isEmpty: patterns.length === 0,
    find,
    hide: (text: string): string =>
      find(text).reduceRight((rest, { from, to, mask }) => rest.slice(0, from) + mask + rest.slice(to), text),
  };
}
