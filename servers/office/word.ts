import { z } from 'zod';
import { choice, flag, number, text } from '../../common/schema.ts';
import { oneLine, plural } from '../../common/text.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { fileTools } from './files.ts';
import { edited, office, toolsFor, type Document } from './office.ts';
import { styleOf } from './styles.ts';
import { fontFields, fontOf, isAnyGiven, linesOf, markdownTable, prose, table, widthOf } from './values.ts';

const tool = toolsFor('word');

/** Word's limits. */
const MAX = { rows: 32_767, columns: 63, search: 255 };

const NOTHING_SELECTED = 'No text is selected. Call select_text, select_paragraph or select_table first.';

/** The places in the body of the blocks that pass a test. */
const placesOf = async ({ ask }: Document, test: (block: string | string[][]) => boolean) =>
  (await ask('blocks', {})).flatMap((block, at) => (test(block) ? at + 1 : []));

const get_document_text = tool({
  name: 'get_document_text',
  description: 'Read the text document: its paragraphs, numbered without the empty ones, and its tables.',
  input: z.object({}),
  effect: 'read-only',
  async run(_, { ask }) {
    let [paragraphs, tables] = [0, 0];
    const parts = (await ask('blocks', {})).flatMap((block) => {
      if (typeof block !== 'string') return `[table ${++tables}]\n${markdownTable(block)}`;
      return block.trim() ? `[${++paragraphs}] ${block}` : [];
    });
    return parts.join('\n') || 'The document is empty.';
  },
});

const insert_text = tool({
  name: 'insert_text',
  description: 'Add text at the end of the text document, a paragraph for each line.',
  input: z.object({
    text: prose.min(1),
    heading_level: number(z.int().min(0).max(9)).default(0).describe('0 for body text'),
  }),
  async run({ text, heading_level }, document) {
    const paragraphs = linesOf(text);
    await document.ask('append_text', { paragraphs, heading: heading_level });
    return edited(document, `Added ${plural(paragraphs.length, 'paragraph')}.`);
  },
});

const insert_table = tool({
  name: 'insert_table',
  description: 'Add a table with borders at the end of the text document. Give its size, its data, or both.',
  input: z.object({
    rows: number(z.int().min(1)).optional(),
    columns: number(z.int().min(1)).optional(),
    data: table.optional(),
  }),
  async run({ data = [], rows = data.length, columns = widthOf(data) }, document) {
    if (!rows || !columns) throw new Error('Give rows and columns, or data.');
    if (data.length > rows || widthOf(data) > columns) {
      throw new Error(`The data needs ${plural(data.length, 'row')} and ${plural(widthOf(data), 'column')}.`);
    }
    if (rows > MAX.rows || columns > MAX.columns) {
      throw new Error(`A table has at most ${MAX.rows} rows and ${MAX.columns} columns.`);
    }
    const cells = Array.from({ length: rows }, (_, y) =>
      Array.from({ length: columns }, (_, x) => linesOf(String(data[y]?.[x] ?? '')).join('\n')),
    );
    await document.ask('append_table', { cells });
    return edited(document, `Added a table of ${plural(rows, 'row')} and ${plural(columns, 'column')}.`);
  },
});

const select_text = tool({
  name: 'select_text',
  description: 'Select the first place where this text stands, within one paragraph.',
  input: z.object({ text: prose.min(1).max(MAX.search) }),
  effect: 'idempotent',
  async run({ text }, { ask }) {
    // A miss stops the batch, or the next action would act on what was selected before.
    if (!(await ask('select_text', { text }))) throw new Error(`"${oneLine(text, 60)}" is not in the document.`);
    return `Selected "${oneLine(text, 60)}".`;
  },
});

const select_table = tool({
  name: 'select_table',
  description: 'Select a table of the text document. The first is number 1.',
  input: z.object({ number: number(z.int().min(1)) }),
  effect: 'idempotent',
  async run({ number }, document) {
    const tables = await placesOf(document, Array.isArray);
    const place = tables[number - 1];
    if (!place) throw new Error(`There is no table ${number}: the document has ${plural(tables.length, 'table')}.`);
    await document.ask('select_blocks', { first: place, last: place });
    return `Selected table ${number}.`;
  },
});

const select_paragraph = tool({
  name: 'select_paragraph',
  description: 'Select a run of paragraphs. They count from 1, without those in tables.',
  input: z.object({
    start_index: number(z.int().min(1)),
    end_index: number(z.int().min(-1)).describe('-1 for the last'),
    non_empty: flag.default(true).describe('leave empty paragraphs out of the count'),
  }),
  effect: 'idempotent',
  async run({ start_index, end_index, non_empty }, document) {
    const all = await placesOf(document, (block) => typeof block === 'string' && (!non_empty || block.trim() !== ''));
    const run = all.slice(start_index - 1, end_index === -1 ? undefined : end_index);
    const [first, last] = [run[0], run.at(-1)];
    if (!first || !last) throw new Error(`No paragraph is in that range: the document has ${all.length}.`);
    await document.ask('select_blocks', { first, last });
    return `Selected paragraphs ${start_index} to ${start_index + run.length - 1}.`;
  },
});

const set_font = tool({
  name: 'set_font',
  description: 'Set the font of what is selected in the text document. What is not given stays as it is.',
  input: z.object(fontFields),
  effect: 'idempotent',
  async run(args, document) {
    const font = fontOf(args);
    if (!isAnyGiven(font)) throw new Error('Give at least one thing to set.');
    if (await document.ask('set_font', { font })) return edited(document, 'Set the font of the selection.');
    throw new Error(NOTHING_SELECTED);
  },
});

const set_style = tool({
  name: 'set_style',
  description: 'Set the style or the alignment of the selected paragraphs.',
  input: z.object({
    style: prose
      .min(1)
      .optional()
      .describe("Normal, Title, Heading 1, Quote, List Bullet, List Number, or the document's own"),
    alignment: choice(['left', 'center', 'right', 'justify']).optional(),
  }),
  effect: 'idempotent',
  async run({ style: name, alignment }, document) {
    if (!name && !alignment) throw new Error('Give a style, an alignment or both.');
    const style = name ? await styleOf(document, name) : undefined;
    if (await document.ask('set_style', { style, alignment })) {
      return edited(document, 'Styled the selected paragraphs.');
    }
    throw new Error(NOTHING_SELECTED);
  },
});

const replace_text = tool({
  name: 'replace_text',
  description:
    'Replace a text wherever it stands, also in tables, headers and footers. It is taken literally, not as a pattern.',
  input: z.object({
    find: text.pipe(
      prose
        .min(1)
        .max(MAX.search)
        .regex(/^[^\r\n]*$/, 'must be within one line'),
    ),
    replacement: text.pipe(prose).describe('empty to delete'),
    match_case: flag.default(true),
    whole_words: flag.default(false),
  }),
  async run({ find, replacement, match_case, whole_words }, document) {
    const search = { text: find, match_case, whole_words };
    const found = await document.ask('count_text', search);
    const others = match_case ? (await document.ask('count_text', { ...search, match_case: false })) - found : 0;
    const note = others > 0 ? ` It stands in ${plural(others, 'place')} in another letter case; see match_case.` : '';
    if (found === 0) throw new Error(`"${oneLine(find, 60)}" is not in the document.${note}`);
    const count = await document.ask('replace_text', { ...search, replacement: linesOf(replacement).join('\n') });
    const kept = count < found ? ` It stays in ${plural(found - count, 'protected place')}.` : '';
    return edited(document, `Replaced "${oneLine(find, 60)}" in ${plural(count, 'place')}.${kept}${note}`);
  },
});

export const WordCOMExecutor = defineServer({
  name: 'WordCOMExecutor',
  resource: office,
  tools: [
    get_document_text,
    insert_text,
    insert_table,
    select_text,
    select_table,
    select_paragraph,
    set_font,
    set_style,
    replace_text,
    ...fileTools('word'),
  ],
});
