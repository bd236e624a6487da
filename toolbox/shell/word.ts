// What can be known of a command's argument before the shell has expanded it.

/** In a shape, these stand for what only running the line would tell. */
export const ANY = '\ue000';
/** What a glob matches, which holds no slash. */
export const NAME = '\ue001';
/** A whole number, or nothing. */
export const NUMBER = '\ue002';
/** One character that is neither a dash nor a slash. */
const LETTER = '\ue003';
export const MARKS = /[\ue000-\ue003]/g;

export type Word = {
  /** Without its quotes, and with its expansions as they were written. */
  text: string;
  /** The value that the program gets, with a mark for each part that is not known. */
  shape: string;
  /** Whether it may become several arguments, or none. Each of them has the shape. */
  splits: boolean;
};

export const literal = (text: string): Word => ({ text, shape: text, splits: false });
export const UNKNOWN_WORDS: Word = { text: '…', shape: ANY, splits: true };

export const isKnown = ({ shape }: Word) => shape.search(MARKS) < 0;
/** Known, and not by way of a variable. */
export const isLiteral = (word: Word) => word.text === word.shape && isKnown(word);
export const isNumeric = (shape: string) => /^-?[\d\ue002]+$/.test(shape);
export const mayBeOption = ({ shape }: Word) => shape !== '-' && /^\ue002*[-\ue000\ue001]/.test(shape);
export const knownStart = (shape: string) => shape.split(MARKS, 1)[0] ?? '';
export const joined = (words: Word[]) => words.map(({ text }) => text).join(' ');
export const lastSegment = (path: string) => path.slice(path.lastIndexOf('/') + 1);
export const withoutSystemFolder = (path: string) => path.replace(/^(\/usr)?\/s?bin\/(?=[^/]+$)/, '');

export function mayStartWith(shape: string, start: string): boolean {
  const known = knownStart(shape);
  if (known.startsWith(start)) return true;
  if (!start.startsWith(known) || known === shape) return false;
  const [mark, next] = [shape.charAt(known.length), start.charAt(known.length)];
  return !(mark === NAME && next === '/' && known === '') && !(mark === LETTER && '-/'.includes(next));
}

/** A shape that each of these has. */
export function commonShape(shapes: string[]): string {
  if (new Set(shapes).size <= 1) return shapes[0] ?? ANY;
  if (shapes.every(isNumeric)) return NUMBER;
  if (shapes.every((shape) => shape.startsWith('/'))) return `/${ANY}`;
  return shapes.every((shape) => /^[^-/\ue000-\ue002]/.test(shape)) ? LETTER + ANY : ANY;
}

/** The word once `find` or `xargs` has put a value in the place of `token`. */
export function substituted(word: Word, token: string, shape: string): Word {
  // The part that is not known may hold the token too, or a piece of it.
  if (!isKnown(word)) return { ...word, text: word.text.replaceAll(token, '…'), shape: ANY };
  if (!word.shape.includes(token)) return word;
  return { ...word, text: word.text.replaceAll(token, '…'), shape: word.shape.split(token).join(shape) };
}

export const setOf = (names: string) => new Set(names.trim().split(/\s+/));
