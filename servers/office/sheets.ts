// Finds a workbook's sheet, and reads it.
import { z } from 'zod';
import { suggest } from '../../common/text.ts';
import { isOnSheet, LAST, showArea } from './cells.ts';
import type { Document } from './office.ts';
import type { Area, Cell, Sheet } from './protocol.ts';

export const MAX_CELLS = 200_000;

export const sheet_name = z.union([z.string(), z.int()]).optional();

/** By name, by number, or else the selected one. */
export async function sheetOf({ ask }: Document, wanted: string | number = ''): Promise<Sheet> {
  const sheets = await ask('sheets', {});
  const names = sheets.map(({ name }) => name);
  const named = sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase());
  const numbered = sheets[Number(wanted) - 1];
  const sheet =
    wanted === ''
      ? sheets.find(({ active }) => active)
      : typeof wanted === 'number'
        ? (numbered ?? named)
        : (named ?? numbered);
  if (!sheet) throw new Error(`There is no sheet "${wanted}". ${suggest(String(wanted), names)}`);
  return sheet;
}

export function onSheet(area: Area): Area {
  if (isOnSheet(area)) return area;
  throw new Error(`That goes past the edge of the sheet, which has ${LAST.row} rows and ${LAST.column} columns.`);
}

export const sizeOf = ([top, left, bottom, right]: Area) => (bottom - top + 1) * (right - left + 1);

export function bounded(area: Area): Area {
  if (sizeOf(area) <= MAX_CELLS) return area;
  throw new Error(`${showArea(area)} has ${sizeOf(area)} cells, and one call takes ${MAX_CELLS}. Take it in parts.`);
}

/** A sheet shows 15 digits, and 0.1 + 0.2 as 0.3. */
export async function read({ ask }: Document, { name }: Sheet, area: Area): Promise<Cell[][]> {
  const rows = await ask('read', { sheet: name, area: bounded(area) });
  return rows.map((row) => row.map((cell) => (typeof cell === 'number' ? Number(cell.toPrecision(15)) : cell)));
}

export const usedArea = ({ rows, columns }: Sheet): Area => [1, 1, rows, columns];
export const placeOf = ({ name }: Sheet, area: Area) => `${name}!${showArea(area)}`;

/** Reads an area of any size, in bands of rows that one request can carry. */
export async function readAll(document: Document, sheet: Sheet, [top, left, bottom, right]: Area): Promise<Cell[][]> {
  const height = Math.floor(MAX_CELLS / (right - left + 1));
  const bands: Cell[][][] = [];
  for (let row = top; row <= bottom; row += height) {
    bands.push(await read(document, sheet, [row, left, Math.min(row + height - 1, bottom), right]));
  }
  return bands.flat();
}
