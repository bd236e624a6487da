// What a file's format could not keep of a document. Neither suite says so when it is told to save.
import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { plural } from '../../common/text.ts';
import type { Format } from './formats.ts';
import type { Document } from './office.ts';
import { usedArea } from './sheets.ts';

export async function overflowIn({ ask }: Document, { limit }: Format): Promise<string | undefined> {
  if (!limit) return undefined;
  const sheet = (await ask('sheets', {})).find(({ rows, columns }) => rows > limit.rows || columns > limit.columns);
  return sheet && `the format ends at ${limit.rows} rows and ${limit.columns} columns, and "${sheet.name}" is larger`;
}

export async function lossIn(document: Document, format: Format): Promise<string | undefined> {
  if (format.holds === 'whole') return overflowIn(document, format);
  if (format.holds !== 'sheet') return 'the format does not keep all of a document';
  const [sheet, ...others] = await document.ask('sheets', {});
  if (!sheet || others.length > 0) return `the format holds one sheet, and there are ${others.length + 1}`;
  const formulas = await document.ask('formulas', { sheet: sheet.name, area: usedArea(sheet) });
  if (formulas.length > 0) return `the format would lose ${plural(formulas.length, 'formula')}`;
  if (sheet.charts > 0) return `the format would lose ${plural(sheet.charts, 'chart')}`;
  return document.draft?.copy && misreadingOf(await readFile(document.draft.copy));
}

/** A draft reads every CSV file as UTF-8 with commas, and would write back whatever that made of it. */
function misreadingOf(csv: Buffer): string | undefined {
  if (!isUtf8(csv)) return 'it is not in UTF-8, so some of its characters were misread';
  const lines = csv
    .toString('utf8', 0, 10_000)
    .replace(/"[^"]*"/g, '')
    .split(/[\r\n]/);
  const linesWith = (separator: RegExp) => lines.filter((line) => separator.test(line)).length;
  if (linesWith(/[;\t]/) <= linesWith(/,/)) return undefined;
  return 'it is not separated by commas, so its columns were misread';
}
