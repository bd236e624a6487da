import { z } from 'zod';
import { choice, flag, number, text } from '../../common/schema.ts';
import { clip, suggest } from '../../common/text.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { a1, isBalanced, movesFor, showArea, spanning } from './cells.ts';
import { fileTools } from './files.ts';
import { edited, office, toolsFor } from './office.ts';
import type { Area, Cell, Sheet } from './protocol.ts';
import { bounded, MAX_CELLS, onSheet, placeOf, read, sheet_name, sheetOf, usedArea } from './sheets.ts';
import { sort_table } from './sort.ts';
import { color, fontFields, fontOf, isAnyGiven, markdownTable, prose, table, widthOf } from './values.ts';

const tool = toolsFor('excel');

const SHOWN_RESULTS = 20;

const start = number(z.int().min(1)).default(1);
const end = number(z.int().min(-1)).default(-1);
const rangeInput = z.object({ sheet_name, start_row: start, start_col: start, end_row: end, end_col: end });

function areaOf(
  { start_row, start_col, end_row, end_col }: z.output<typeof rangeInput>,
  { rows, columns }: Sheet,
): Area {
  const bottom = end_row === -1 ? Math.max(rows, start_row) : end_row;
  const right = end_col === -1 ? Math.max(columns, start_col) : end_col;
  if (bottom < start_row || right < start_col) throw new Error('The range ends before it starts.');
  return onSheet([start_row, start_col, bottom, right]);
}

const table2markdown = tool({
  name: 'table2markdown',
  description:
    "Read a sheet as a Markdown table. Here and elsewhere sheet_name is a sheet's name or number, by default the " +
    'selected sheet, and rows and columns count from 1.',
  input: z.object({ sheet_name }),
  effect: 'read-only',
  async run(args, document) {
    const sheet = await sheetOf(document, args.sheet_name);
    const rows = (await read(document, sheet, usedArea(sheet))).filter((row) => row.some((cell) => cell !== null));
    return rows.length > 0 ? markdownTable(rows) : `The sheet "${sheet.name}" is empty.`;
  },
});

const get_range_values = tool({
  name: 'get_range_values',
  description: 'Read the values of a range, row by row. An end of -1 is the last row or column in use.',
  input: rangeInput,
  effect: 'read-only',
  async run(args, document) {
    const sheet = await sheetOf(document, args.sheet_name);
    return read(document, sheet, areaOf(args, sheet));
  },
});

/** "25" is meant as a number. "007" is not, nor is what has more digits than a cell keeps. */
const isPlainNumber = (cell: Cell) =>
  typeof cell === 'string' && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(cell) && cell.replace(/\D/g, '').length <= 15;

const insert_excel_table = tool({
  name: 'insert_excel_table',
  description: 'Write rows of values over the cells from a corner on. Text that starts with = stays text.',
  input: z.object({ table, sheet_name, start_row: start, start_col: start }),
  effect: 'idempotent',
  async run({ table, sheet_name, start_row, start_col }, document) {
    const columns = Array.from({ length: widthOf(table) });
    if (columns.length === 0) throw new Error('The table has no cells.');
    const sheet = await sheetOf(document, sheet_name);
    const area = onSheet([start_row, start_col, start_row + table.length - 1, start_col + columns.length - 1]);
    const values = table.map((row) =>
      columns.map((_, at) => row[at] ?? null).map((cell) => (isPlainNumber(cell) ? Number(cell) : cell)),
    );
    await document.ask('write', { sheet: sheet.name, area: bounded(area), values });
    return edited(document, `Wrote ${placeOf(sheet, area)}.`);
  },
});

const select_table_range = tool({
  name: 'select_table_range',
  description: 'Select a range and its sheet. An end of -1 is the last row or column in use.',
  input: rangeInput,
  effect: 'idempotent',
  async run(args, document) {
    const sheet = await sheetOf(document, args.sheet_name);
    const area = areaOf(args, sheet);
    await document.ask('select_cells', { sheet: sheet.name, area });
    return `Selected ${placeOf(sheet, area)}.`;
  },
});

const reorder_columns = tool({
  name: 'reorder_columns',
  description: 'Bring the columns with these headers in row 1 to the front, in this order. The others follow.',
  input: z.object({ sheet_name, desired_order: z.array(text).min(1) }),
  effect: 'idempotent',
  async run({ sheet_name, desired_order }, document) {
    const sheet = await sheetOf(document, sheet_name);
    const watched: Area = [1, 1, Math.min(sheet.rows, Math.floor(MAX_CELLS / sheet.columns)), sheet.columns];
    const before = await read(document, sheet, watched);
    const headers = (before[0] ?? []).map((cell) => String(cell ?? '').trim());
    const wanted: number[] = [];
    for (const name of desired_order.map((each) => each.trim())) {
      const column = headers.findIndex((header, at) => header === name && !wanted.includes(at + 1)) + 1;
      if (column > 0) wanted.push(column);
      else if (headers.includes(name)) throw new Error(`"${name}" is listed more often than it stands in row 1.`);
      else throw new Error(`No column is headed "${name}". ${suggest(name, headers.filter(Boolean))}`);
    }
    await document.ask('move_columns', { sheet: sheet.name, moves: movesFor(wanted, sheet.columns) });

    const sources = [...wanted, ...headers.map((_, at) => at + 1).filter((column) => !wanted.includes(column))];
    const changed = (await read(document, sheet, watched)).flatMap((row, y) =>
      sources.flatMap((source, x) =>
        row[x] === before[y]?.[source - 1] ? [] : showArea([y + 1, x + 1, y + 1, x + 1]),
      ),
    );
    const order = `The columns are now: ${clip(sources.flatMap((source) => headers[source - 1] || []).join(', '), 1000)}.`;
    const warning = ` Check the formulas in ${clip(changed.join(', '), 200)}: their results changed.`;
    return edited(document, order + (changed.length > 0 ? warning : ''));
  },
});

const apply_formula = tool({
  name: 'apply_formula',
  description: 'Put a formula, written as in English Excel, in a cell and get its result. A range is filled with it.',
  input: z.object({
    sheet_name,
    cell: a1.describe('such as B9 or C2:C8'),
    formula: prose
      .trim()
      .regex(/[^=]/, 'is empty')
      .max(8192)
      .refine(isBalanced, 'has a bracket or a quote that is not matched')
      .describe('such as =SUM(B2:B8), for the first cell'),
  }),
  effect: 'idempotent',
  async run({ sheet_name, cell: area, formula }, document) {
    const sheet = await sheetOf(document, sheet_name);
    const cells = { sheet: sheet.name, area: bounded(area) };
    const isCut = await document.ask('set_formula', { ...cells, formula: formula.replace(/^=?/, '=') });
    const results = (await read(document, sheet, area)).flat();
    const shown = results.slice(0, SHOWN_RESULTS).map((result) => JSON.stringify(result));
    const outcome = `${placeOf(sheet, area)} = ${shown.join(', ')}${results.length > shown.length ? ', …' : '.'}`;
    const note = isCut && results.length === 1 ? ' The formula gives several values, and the cell shows only one.' : '';
    // Other errors, such as a division by zero, may only be waiting for data.
    if (!/^(#NAME\?|Err:5(01|0[4-9]|1\d|2[0-2]))$/.test(String(results[0]))) return edited(document, outcome + note);
    throw new Error(`${outcome} The formula is malformed, refers to itself, or names an unknown function or sheet.`);
  },
});

const format_cells = tool({
  name: 'format_cells',
  description: 'Format the cells from start_cell to end_cell, such as A1 and D1. What is not given stays as it is.',
  input: z.object({
    sheet_name,
    start_cell: a1,
    end_cell: a1.optional(),
    ...fontFields,
    background_color: color.optional().describe('RRGGBB'),
    number_format: prose.min(1).optional().describe('such as #,##0.00 or 0% or yyyy-mm-dd'),
    borders: flag.optional(),
    fit_columns: flag.optional(),
  }),
  effect: 'idempotent',
  async run(args, document) {
    const { start_cell, end_cell = start_cell, number_format, borders } = args;
    const [font, rest] = [
      fontOf(args),
      { background: args.background_color, number_format, borders, fit: args.fit_columns },
    ];
    if (!isAnyGiven({ ...font, ...rest })) throw new Error('Give at least one thing to format.');
    const sheet = await sheetOf(document, args.sheet_name);
    const area = spanning(start_cell, end_cell);
    await document.ask('format_cells', { sheet: sheet.name, area, font, ...rest });
    return edited(document, `Formatted ${placeOf(sheet, area)}.`);
  },
});

const create_chart = tool({
  name: 'create_chart',
  description: 'Add a chart of a range whose first row names the series and whose first column has the labels.',
  input: z.object({
    sheet_name,
    data_range: a1.describe('such as A1:C8'),
    chart_type: choice(['column', 'bar', 'line', 'pie', 'area', 'scatter']).default('column'),
    title: prose.default(''),
    position: a1.optional().describe('the cell at its top left; by default below the cells in use'),
  }),
  async run({ sheet_name, data_range: area, chart_type: type, title, position }, document) {
    const sheet = await sheetOf(document, sheet_name);
    if (!(await read(document, sheet, area)).slice(1).some((row) => row.some((cell) => typeof cell === 'number'))) {
      throw new Error(`${placeOf(sheet, area)} has no numbers below its first row.`);
    }
    const corner = position ?? onSheet([sheet.rows + 2, 1, sheet.rows + 2, 1]);
    await document.ask('add_chart', { sheet: sheet.name, area, type, title, corner });
    return edited(document, `Added the ${type} chart of ${placeOf(sheet, area)} at ${showArea(corner)}.`);
  },
});

const add_sheet = tool({
  name: 'add_sheet',
  description: 'Add an empty sheet after the last.',
  input: z.object({
    sheet_name: text.pipe(
      prose.regex(/^(?!')[^[\]:*?/\\]{1,31}(?<!')$/, 'has up to 31 characters, without [ ] : * ? / \\'),
    ),
  }),
  effect: 'idempotent',
  async run({ sheet_name: name }, document) {
    const sheets = await document.ask('sheets', {});
    if (sheets.some((sheet) => sheet.name.toLowerCase() === name.toLowerCase())) {
      return `The sheet "${name}" is there already.`;
    }
    await document.ask('add_sheet', { name });
    return edited(document, `Added the sheet "${name}".`);
  },
});

export const ExcelCOMExecutor = defineServer({
  name: 'ExcelCOMExecutor',
  resource: office,
  tools: [
    table2markdown,
    get_range_values,
    insert_excel_table,
    select_table_range,
    reorder_columns,
    sort_table,
    apply_formula,
    format_cells,
    create_chart,
    add_sheet,
    ...fileTools('excel'),
  ],
});
