// Choosing by a name that a model or a person wrote. Only spelling is forgiven: "Save" is never "Save As".
import { areaOf, overlap, type Rect } from './geometry.ts';
import { clip, suggest } from './text.ts';

const ENDING = /[\s:：*…]+$/;
const CANDIDATES = 8;

/** Without its case, its spacing, and the colon, star or dots that end a label. A single letter keeps its case. */
export function plainName(name: string): string {
  const typed = name.normalize('NFC').replace(/[‘’]/g, "'").replace(/[–—]/g, '-').replaceAll('...', '…');
  const tidy = typed
    .replace(/\p{Cf}/gu, '')
    .replace(/\s+/g, ' ')
    .trim();
  const bare = /\p{L}/u.test(tidy) ? tidy.replace(ENDING, '') : tidy;
  return [...bare].length > 1 ? bare.toLowerCase() : bare;
}

/** Those of exactly that name; or, if there is none, those whose name differs only in how it is written. */
export function allNamed<T>(items: T[], name: string, namesOf: (item: T) => (string | undefined)[]): T[] {
  const exact = items.filter((item) => namesOf(item).includes(name));
  const plain = plainName(name);
  if (exact.length > 0 || !plain) return exact;
  return items.filter((item) => namesOf(item).some((each) => each && plainName(each) === plain));
}

type Control = { name: string; type: string; rect: Rect; alias?: string; floating?: boolean };

/**
 * Looks first among the types that an action is for, so text goes to the field "Name:" and not to the column "Name".
 * Next comes an open menu: "Sort" is then its "Sort…", since a click on the toolbar's "Sort" would only close it.
 */
export function controlsNamed<T extends Control>(all: T[], name: string, types: string[] = []): T[] {
  const among = (controls: T[]) => allNamed(controls, name, (control) => [control.name, control.alias]);
  if (!name) return among(all);
  const fitting = among(all.filter(({ type }) => types.includes(type)));
  // A combo box shares its name with the field inside it.
  const isAround = ({ rect }: T, inner: Rect) =>
    areaOf(rect) > areaOf(inner) && areaOf(overlap(rect, inner)) === areaOf(inner);
  const innermost = fitting.filter((each) => !fitting.some(({ rect }) => isAround(each, rect)));
  return [innermost, among(all.filter(({ floating }) => floating))].find((found) => found.length > 0) ?? among(all);
}

export const quoted = (names: string[]): string => names.map((name) => JSON.stringify(clip(name, 80))).join(', ');

/** What to try in place of a name that nothing has. The caller chooses, since a part of a name proves nothing. */
export function hintFor(name: string, known: string[]): string {
  const [part, names] = [plainName(name), [...new Set(known)].filter(Boolean)];
  const holders = part ? names.filter((each) => plainName(each).includes(part)).slice(0, CANDIDATES) : [];
  if (holders.length === 0) return suggest(name, names);
  return `Did you mean ${holders.length > 1 ? 'one of ' : ''}${quoted(holders)}?`;
}

const wordsIn = (text: string): string[] => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

/** Whether a name could be a loose way to speak of something with these texts. One like "=" has no words to go by. */
export function mayDescribe(name: string, [own = '', ...others]: (string | undefined)[]): boolean {
  const [given, known] = [wordsIn(name), wordsIn([own, ...others].join(' '))];
  if (given.length === 0 || !/\p{L}/u.test(own)) return true;
  return given.some((word) => known.some((each) => each.startsWith(word) || word.startsWith(each)));
}

/** Windows by their title; else by a whole part of it, such as the file's name; else by their program. */
export function windowsNamed<T>(windows: T[], name: string, describe: (window: T) => [title: string, program: string]) {
  const ways = [
    (title: string) => [title],
    (title: string) => [title.replace(/^[*•] ?/, '')].flatMap((whole) => [whole, ...whole.split(/ [-–—] /)]),
    (_: string, program: string) => [program, program.replace(/\.exe$/i, ''), ...program.split('-')],
  ];
  const [byTitle = [], ...loosely] = ways.map((way) => allNamed(windows, name, (window) => way(...describe(window))));
  return byTitle.length > 0 ? byTitle : windows.filter((window) => loosely.some((found) => found.includes(window)));
}
