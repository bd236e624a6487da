import { stripVTControlCharacters } from 'node:util';

export { safe } from '../common/text.ts';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Style = keyof typeof CODES;
export type Paint = (style: Style, text: string) => string;

export const painterFor = (stream: NodeJS.WriteStream): Paint =>
  stream.isTTY && stream.hasColors()
    ? (style, text) => text && `\x1b[${CODES[style]}m${text}\x1b[0m`
    : (_, text) => text;

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\p{Emoji_Presentation}]/gu;

export function widthOf(text: string): number {
  const shown = stripVTControlCharacters(text).replace(/\p{M}/gu, '');
  return [...shown].length + (shown.match(WIDE)?.length ?? 0);
}

/** Rows of cells as aligned lines. */
export function table(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => widthOf(row[column] ?? ''))));
  return rows.map((row) =>
    row
      .map((cell, column) => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell)))
      .join('  ')
      .trimEnd(),
  );
}

export const indent = (text: string, by = 2): string => text.replace(/^(?=.)/gm, ' '.repeat(by));
