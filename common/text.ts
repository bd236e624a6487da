import { closest, distance } from 'fastest-levenshtein';

// A cut may fall inside a surrogate pair, and half a pair is not valid in JSON for a model.
export const wellFormed = (part: string) => part.replace(/^[\udc00-\udfff]|[\ud800-\udbff]$/g, '');

export const clip = (text: string, limit: number): string =>
  text.length <= limit ? text : `${wellFormed(text.slice(0, limit - 1))}…`;

const GAP = /\n?\[… (\d+) (characters left out|bytes in all) …\]\n/g;

export const gapOf = (length: number): string => `[… ${length} characters left out …]`;

export const hasGap = (text: string): boolean => /^\[… \d+ .* …\]$/m.test(text);

/** Where the omitted text had a gap of its own, what that stood for is counted too. */
function gapFor(omitted: string): string {
  let { length } = omitted;
  for (const [mark, count, what] of omitted.matchAll(GAP)) {
    if (what === 'bytes in all') return mark.trim();
    length += Number(count) - mark.length;
  }
  return gapOf(length);
}

/** Long text without its middle: a command says what it is doing first, and how it ended last. */
export function headAndTail(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  const [head, tail] = [wellFormed(text.slice(0, half)), wellFormed(text.slice(-half))];
  return `${head}\n${gapFor(text.slice(head.length, text.length - tail.length))}\n${tail}`;
}

/** A failure in one line: its cause, which comes first, and the end of what was printed. */
export function causeAndEnd(text: string, limit: number): string {
  const [all, cause] = [oneLine(text, Infinity), oneLine(text.split('\n', 1)[0] ?? '', Infinity)];
  if (all.length <= limit || cause.length > limit - 20) return clip(all, limit);
  return `${cause} …${wellFormed(all.slice(cause.length + 2 - limit))}`;
}

export const oneLine = (text: string, limit = 200): string => clip(text.replace(/\s+/g, ' ').trim(), limit);

/** In UTF-8. A workflow has no `Buffer`. */
export const bytesIn = (text: string): number => new TextEncoder().encode(text).length;

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** The end of a message about an unknown name: the nearest known one, or else the choices. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  name = name.slice(0, 300);
  const lowered = known.map((each) => each.toLowerCase());
  const nearest = closest(name.toLowerCase(), lowered);
  return distance(name.toLowerCase(), nearest) <= Math.max(2, name.length / 3)
    ? `Did you mean "${known[lowered.indexOf(nearest)]}"?`
    : `Choose from: ${clip(known.join(', '), 400)}.`;
}

/** Text from a tool, a model or a file, with whatever could steer a terminal or reorder a line made visible instead. */
export const safe = (text: string): string =>
  text.replace(/\r\n/g, '\n').replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (mark) => {
    const code = mark.charCodeAt(0);
    return code < 0x20 ? String.fromCharCode(0x2400 + code) : '\ufffd';
  });

export const unicodeEscape = (mark: string): string => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text that a Markdown renderer shows as written: no links, no HTML, no emphasis. */
export const escapeMarkdown = (text: string): string =>
  withoutBareLinks(
    safe(text).replace(/[\\`*[\]<~]|&(?=#?\w+;)|(?<=^\s*)[>#]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gmu, '\\$&'),
  );

// Renderers link bare addresses even when escaped. A word joiner breaks the match and shows as nothing.
const withoutBareLinks = (text: string) => text.replace(/(:(?=\/\/)|\bwww(?=\.)|@(?=\w))/gi, '$1\u2060');

/** For text that may or may not be rendered as Markdown: it shows no escapes, and can be neither a link nor HTML. */
export const defuseMarkdown = (text: string): string =>
  withoutBareLinks(safe(text).replace(/\](?=[(:])|<(?=[\w/!?])/g, '$&\u2060'));

/** One line as Markdown code, in which quotes and dashes stay as they are. */
export function codeSpan(text: string): string {
  const fence = '`'.repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence} ${safe(oneLine(text, 500))} ${fence}`;
}

/** One word for a POSIX shell, whatever the text holds. */
export const shellQuote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

export function formatSeconds(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(1)}s`;
  const rounded = Math.round(seconds);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  return hours > 0 ? `${hours}h ${minutes}m` : `${minutes}m ${rounded % 60}s`;
}

export const formatMs = (ms: number): string => (ms < 1000 ? `${Math.round(ms)} ms` : formatSeconds(ms / 1000));

export const formatDollars = (cost: number): string => `$${cost.toFixed(cost > 0 && cost < 0.1 ? 4 : 2)}`;
