// Works out which cells a sort is meant for. Where a wrong guess would mix up rows, it refuses instead.
import { suggest } from '../../common/text.ts';
import { columnName, parseArea, showArea } from './cells.ts';
import type { Area, Cell, Formula } from './protocol.ts';

/** A sheet's values, from A1 on. */
export type Grid = Cell[][];

const TOTAL = /^\s*(grand )?totals?:?\s*$/i;
/** A cell or a range in a formula, with the mark that follows a sheet's name in either suite. */
const REFERENCE = /([.!])?(?<![\p{L}\d_$])\$?[A-Z]{1,3}(\$?)(\d+)(?::\$?[A-Z]{1,3}(\$?)(\d+))?(?![\p{L}\d_(.!])/gu;

const isFilled = (cell?: Cell) => cell !== null && cell !== undefined;
const from = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

export const rowsIn = (grid: Grid, [top, left, bottom, right]: Area): Grid =>
  from(top, bottom).map((row) => from(left, right).map((column) => grid[row - 1]?.[column - 1] ?? null));

const hasValues = (grid: Grid, area: Area) => rowsIn(grid, area).some((row) => row.some(isFilled));

/** The sheet's one table. With `underTitles`, it begins below any rows that hold a single value. */
export function findTable(grid: Grid, underTitles: boolean): Area {
  const counts = grid.map((row) => row.filter(isFilled).length);
  const first = counts.findIndex(Boolean) + 1;
  if (first === 0) throw new Error('The sheet is empty.');
  const top = counts.findIndex((count) => count > 1) + 1 || first;
  const bottom = counts.findLastIndex(Boolean) + 1;
  const columns = from(1, grid[0]?.length ?? 0).filter((column) => hasValues(grid, [top, column, bottom, column]));
  const [left = 1, right = 1] = [columns[0], columns.at(-1)];
  const [emptyRow, emptyColumn] = [
    from(top, bottom).find((row) => !counts[row - 1]),
    from(left, right).find((column) => !columns.includes(column)),
  ];
  const doubt =
    (emptyRow && `Row ${emptyRow} is empty, and there is more below it`) ||
    (emptyColumn && `Column ${columnName(emptyColumn)} is empty, and there is more beside it`) ||
    (top > first && !underTitles && `Row ${first} may be a title`);
  const area: Area = [top, left, bottom, right];
  if (doubt) throw new Error(`${doubt}. Give the range to sort, such as ${showArea(area)}.`);
  return area;
}

/** The columns that touch an area and have values in its rows, which a sort would part from them. */
export const neighboursOf = (grid: Grid, [top, left, bottom, right]: Area): string[] =>
  [left - 1, right + 1].filter((column) => hasValues(grid, [top, column, bottom, column])).map(columnName);

/** By its header, or else by its letter. */
export function columnOf(
  name: string,
  headers: Cell[],
  [, left, , right]: Area,
): { column: number; byHeader: boolean } {
  const names = headers.map((cell) => String(cell ?? '').trim());
  for (const fold of [String, (text: string) => text.toLowerCase()]) {
    const [column, ...twins] = names.flatMap((header, at) => (fold(header) === fold(name) ? left + at : []));
    if (column && twins.length === 0) return { column, byHeader: true };
    if (column) {
      throw new Error(
        `Columns ${[column, ...twins].map(columnName).join(' and ')} are headed "${name}". Give a letter.`,
      );
    }
  }
  const column = /^[a-z]+$/i.test(name) ? (parseArea(`${name}1`)?.[1] ?? 0) : 0;
  if (column >= left && column <= right) return { column, byHeader: false };
  const known = names.some(Boolean) ? names.filter(Boolean) : from(left, right).map(columnName);
  throw new Error(`The table has no column "${name}". ${suggest(name, known)}`);
}

/** The rows that each reference in a formula reads, and how many of its two ends are fixed with a $. */
const referencesIn = (text: string) =>
  [...text.replace(/"[^"]*"|'[^']*'/g, '').matchAll(REFERENCE)].map(
    ([, sheetMark, firstMark, first, lastMark = firstMark, last = first]) => ({
      start: Number(first),
      end: Number(last),
      fixedEnds: [firstMark, lastMark].filter(Boolean).length,
      namesSheet: Boolean(sheetMark),
    }),
  );

/**
 * A sort moves a formula as a copy would. So it keeps its meaning only if it reads its own row, or fixed cells that
 * stay where they are, or a fixed range over all the rows.
 */
export const survivesSort = ([row, , text]: Formula, [top, , bottom]: Area): boolean =>
  referencesIn(text).every(({ start, end, fixedEnds, namesSheet }) =>
    fixedEnds === 2
      ? namesSheet || end < top || start > bottom || (start <= top && end >= bottom)
      : fixedEnds === 0 && !namesSheet && start === row && end === row,
  );

/** Whether the last row sums up the others: by its label, or by a formula over the rows above it. */
export function endsInTotals(grid: Grid, formulas: Formula[], [top, left, bottom, right]: Area): boolean {
  if (bottom <= top) return false;
  const label = rowsIn(grid, [bottom, left, bottom, right])[0]?.find(isFilled);
  const references = formulas.flatMap(([row, , text]) => (row === bottom ? referencesIn(text) : []));
  return (
    TOTAL.test(String(label)) || references.some(({ start, end }) => start < end && start <= top && end === bottom - 1)
  );
}
