import { z } from 'zod';
import { choice, flag, list, text } from '../../common/schema.ts';
import { clip } from '../../common/text.ts';
import { a1, columnName, showArea } from './cells.ts';
import { edited, toolsFor } from './office.ts';
import type { Area, SortKey } from './protocol.ts';
import { placeOf, readAll, sheet_name, sheetOf, sizeOf, usedArea } from './sheets.ts';
import { columnOf, endsInTotals, findTable, neighboursOf, rowsIn, survivesSort, type Grid } from './table.ts';

const MAX = { keys: 3, cells: 2_000_000 };

const input = z.object({
  sheet_name,
  by: list(text).describe(`up to ${MAX.keys} columns, each by its header or its letter`),
  order: list(choice(['ascending', 'descending']))
    .default(['ascending'])
    .describe('one for all of them, or one for each'),
  range: a1.optional().describe("such as A1:D20, with the header; by default the sheet's table"),
  has_header: flag.optional().describe('needed when columns are given by letter'),
  only_range: flag.default(false).describe('sort the range even though the columns beside it stay as they are'),
});

/** The rows to sort and the keys to sort them by. */
function plan(grid: Grid, { by, order, range, has_header, only_range }: z.output<typeof input>) {
  if (by.length === 0 || by.length > MAX.keys) throw new Error(`Give 1 to ${MAX.keys} columns to sort by.`);
  if (order.length !== 1 && order.length !== by.length) throw new Error('Give one order, or one for each column.');
  const area = range ?? findTable(grid, true);
  const [top, left, bottom, right] = area;
  const [headers = []] = has_header === false ? [] : rowsIn(grid, [top, left, top, right]);
  const columns = by.map((name) => columnOf(name.trim(), headers, area));
  if (!columns.some(({ byHeader }) => byHeader)) {
    if (has_header === undefined) throw new Error(`Say with has_header whether row ${top} is a header.`);
    // No header has confirmed where the table begins.
    if (!range) findTable(grid, false);
  }
  const body: Area = [has_header === false ? top : top + 1, left, Math.min(bottom, grid.length), right];
  if (body[0] > body[2]) throw new Error(`${showArea(area)} has no rows to sort.`);
  const neighbours = only_range ? [] : neighboursOf(grid, body);
  if (neighbours.length > 0) {
    throw new Error(
      `Column ${neighbours.join(' and ')} would be parted from its rows. Widen the range, or pass only_range.`,
    );
  }
  const keys = columns.map(({ column }, at): SortKey => ({
    column,
    descending: (order[at] ?? order[0]) === 'descending',
  }));
  return { body, keys };
}

/** Both suites sort all text after all numbers, and "10" before "9". */
function textAmongNumbers(grid: Grid, [top, , bottom]: Area, { column }: SortKey): string[] {
  const cells = rowsIn(grid, [top, column, bottom, column]).flat();
  const isMixed = cells.some((cell) => typeof cell === 'number');
  const odd = cells.filter((cell) => typeof cell === 'string' && (isMixed || /^\s*[-+$€£]?[\d.,]+\s*%?$/.test(cell)));
  if (odd.length === 0) return [];
  const examples = clip(JSON.stringify(odd.slice(0, 3)).slice(1, -1), 100);
  return [
    `Column ${columnName(column)} holds text, such as ${examples}, which is sorted as text and apart from numbers.`,
  ];
}

/** Formulas may read the rows in ways that their text does not show: from outside, by a name, or through ROW(). */
function changedResults(before: Grid, after: Grid, body: Area): string[] {
  const [top, left, bottom, right] = body;
  const isSorted = (row: number, column: number) => row >= top && row <= bottom && column >= left && column <= right;
  const known = new Set(rowsIn(before, body).map((row) => JSON.stringify(row)));
  const inside = rowsIn(after, body).flatMap((row, at) => (known.has(JSON.stringify(row)) ? [] : `row ${top + at}`));
  const outside = after.flatMap((row, y) =>
    row.flatMap((cell, x) =>
      isSorted(y + 1, x + 1) || cell === before[y]?.[x] ? [] : showArea([y + 1, x + 1, y + 1, x + 1]),
    ),
  );
  const places = [...inside, ...outside];
  return places.length > 0 ? [`Check the formulas in ${clip(places.join(', '), 200)}: their results changed.`] : [];
}

export const sort_table = toolsFor('excel')({
  name: 'sort_table',
  description: 'Sort the rows of a table. Its header stays on top and, unless a range is given, a row of totals below.',
  input,
  effect: 'idempotent',
  async run(args, document) {
    const sheet = await sheetOf(document, args.sheet_name);
    const used = usedArea(sheet);
    if (sizeOf(used) > MAX.cells) {
      throw new Error(`"${sheet.name}" has more than ${MAX.cells} cells, too many to sort.`);
    }
    const before = await readAll(document, sheet, used);
    const { body, keys } = plan(before, args);
    const formulas = await document.ask('formulas', { sheet: sheet.name, area: body });
    const totals = !args.range && endsInTotals(before, formulas, body) ? body[2] : undefined;
    const area: Area = totals ? [body[0], body[1], totals - 1, body[3]] : body;
    const [row, column = 0, formula] = formulas.find((each) => each[0] !== totals && !survivesSort(each, area)) ?? [];
    if (row) {
      throw new Error(
        `Nothing was sorted: ${showArea([row, column, row, column])} holds ${clip(formula ?? '', 100)}, which would ` +
          'then read other cells. Leave it out of the range, fix its references with $, or write its value over it.',
      );
    }
    await document.ask('sort', { sheet: sheet.name, area, keys });

    const how = keys.map(({ descending }, at) => `${args.by[at]} (${descending ? 'descending' : 'ascending'})`);
    const sentences = [
      `Sorted ${placeOf(sheet, area)} by ${how.join(', then ')}.`,
      ...(totals ? [`Row ${totals} stayed below, as a row of totals.`] : []),
      ...keys.flatMap((key) => textAmongNumbers(before, area, key)),
      ...changedResults(before, await readAll(document, sheet, used), area),
    ];
    return edited(document, sentences.join(' '));
  },
});
