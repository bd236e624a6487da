// The tools, through the bridge to Microsoft Office, in PowerShell 7 with stand-ins for the COM objects. This shows that
// the scripts run and what they pass on. It does not show what Office would do.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { fromCondaForge } from '../../scripts/cluster/programs.js';
import { SUITE } from '../../servers/office/bridge.ts';
import { scratchFolder } from '../support/tools.js';
import { openOffice } from './support.js';

const HERE = packageFile('test/office/microsoft');
const QUIET = { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off' };
const ODD = [
  'Grüße 東京 😀',
  'a"b\\c\'d $x `n',
  'two\nlines\t\u2028',
  '2024-01-02T03:04:05Z',
  '/Date(0)/',
  '=1+1',
  '007',
  "'",
];

function findPowerShell() {
  try {
    const missing = 'PowerShell comes from conda-forge. Install micromamba to fetch it with.';
    return join(fromCondaForge('powershell', { version: '7.5', part: '.', missing }), 'bin/pwsh');
  } catch (error) {
    if (process.env.CI) throw error;
    process.stderr.write(`Skipping the tests of the bridge to Microsoft Office. ${error.message}\n`);
  }
}
const pwsh = findPowerShell();
const run = (...args) =>
  execFileSync(pwsh, ['-NoProfile', ...args], { encoding: 'utf8', env: { ...process.env, ...QUIET } });

describe.skipIf(!pwsh)('the bridge to Microsoft Office', () => {
  const usual = { ...SUITE };
  let programs;
  beforeAll(() => {
    programs = mkdtempSync(join(tmpdir(), 'sidereal-pwsh-'));
    run('-Command', `Add-Type -Path (Get-ChildItem '${HERE}/*.cs') -OutputAssembly '${programs}/StandIn.dll'`);
    const script = `#!/bin/sh\nshift 5\nexec '${pwsh}' -NoProfile -NonInteractive -File '${HERE}/run.ps1' "$@"\n`;
    writeFileSync(join(programs, 'powershell.exe'), script, { mode: 0o755 });
    Object.assign(SUITE, { name: 'Microsoft Office', api: 'com' });
  });
  afterAll(() => {
    Object.assign(SUITE, usual);
    rmSync(programs, { recursive: true });
  });

  /** `cue` sets the scene for the stand-ins, and `saved` reads a file that they wrote. */
  function open() {
    const folder = scratchFolder();
    // In the C locale, since on Windows the console's code page is not UTF-8 either.
    const env = { ...QUIET, LC_ALL: 'C', CUES: folder, STAND_INS: join(programs, 'StandIn.dll') };
    const office = openOffice({ folder, env: { ...env, PATH: programs + delimiter + process.env.PATH } });
    const write = (name, content) => writeFileSync(join(folder, name), content);
    const cue = (name, isOn = true) => (isOn ? write(name, '') : rmSync(join(folder, name)));
    return { ...office, write, cue, saved: (name) => JSON.parse(office.text(name)) };
  }

  test('its scripts hold nothing that Windows PowerShell 5.1 cannot read', () => {
    const folder = scratchFolder();
    writeFileSync(join(folder, 'new.ps1'), '$a ?? "é"');
    const unfitIn = (place) => run('-File', join(HERE, 'unfit.ps1'), place);
    expect(unfitIn(folder)).toBe('new.ps1: ??\nnew.ps1: "é"\n');
    expect(unfitIn(packageFile('servers/office/microsoft'))).toBe('');
  });

  test('values of every kind and size go there and back', async () => {
    const { ok, fails, write } = open();
    await ok('new_document', { file_path: 'a.xlsx' });
    expect(await ok('get_range_values')).toEqual([[null]]);
    const numbers = [0, -1.5, 1e-300, 1e300, 2 ** 31, 123456789012345, 0.1, 1e21];
    const large = Array.from({ length: 2000 }, (_, y) =>
      Array.from({ length: 10 }, (_, x) => `${'é'.repeat(60)}${y},${x}`),
    );
    for (const table of [[['one']], [[false]], [[1], [2]], [ODD, numbers], [[true, null, 'x'.repeat(32_767)]], large]) {
      await ok('insert_excel_table', { table });
      expect(await ok('get_range_values', { end_row: table.length, end_col: table[0].length })).toEqual(table);
    }

    await ok('insert_excel_table', { table: [[45_000, 45_000.5, 0.354166666, 1.23456]] });
    for (const [start_cell, number_format] of [
      ['A1:B1', 'yyyy-mm-dd'],
      ['C1', 'hh:mm'],
      ['D1', '$0.00'],
    ]) {
      await ok('format_cells', { start_cell, number_format });
    }
    await ok('apply_formula', { cell: 'E1', formula: '=1/0' });
    expect(await ok('get_range_values', { end_row: 1, end_col: 5 })).toEqual([
      ['2023-03-15', '2023-03-15T12:00:00', '08:30:00', 1.23456, '#DIV/0!'],
    ]);
    write('Zoë [1].csv', 'name,zip\nZoë,01234\n');
    expect(await ok('open_document', { file_path: 'Zoë [1].csv' })).toContain('"Zoë _1_"');
    expect(await ok('get_range_values', { start_row: 2 })).toEqual([['Zoë', '01234']]);
    expect(await fails('format_cells', { start_cell: 'A1', number_format: '[[東' })).toBe('Ungültiges Format: [[東');
  });

  test('a workbook is edited, sorted, saved and opened again', async () => {
    const { ok, fails, cue, saved, toolbox, folder } = open();
    await ok('new_document', { file_path: 'Bücher [1].xlsx' });
    await ok('insert_excel_table', {
      table: [
        ['Name', 'N'],
        ['b', 1],
        ['=a', 2],
        ['c', 1],
      ],
    });
    await ok('reorder_columns', { desired_order: ['N'] });
    await ok('apply_formula', { cell: 'A5', formula: '=SUM(A2:A4*2)' });
    expect(await ok('sort_table', { by: ['N', 'Name'], order: 'descending' })).toContain('Row 5 stayed below');
    expect(await ok('get_range_values', { end_row: 4 })).toEqual([
      ['N', 'Name'],
      [2, '=a'],
      [1, 'c'],
      [1, 'b'],
    ]);
    cue('hidden rows');
    expect(await fails('sort_table', { by: 'N' })).toContain('hidden or filtered');
    cue('hidden rows', false);
    const font = { font_name: 'ＭＳ 明朝', font_size: 10.5, font_bold: true, font_italic: false, font_color: '112233' };
    await ok('format_cells', {
      start_cell: 'A1',
      ...font,
      background_color: 'FF0000',
      borders: true,
      fit_columns: true,
    });
    await ok('create_chart', { data_range: 'A1:B4', chart_type: 'pie', title: 'Über' });
    await ok('add_sheet', { sheet_name: '2' });
    cue('Excel 2019');
    await ok('apply_formula', { sheet_name: '2', cell: 'A1', formula: '=1+1' });
    await ok('save');
    expect(saved('Bücher [1].xlsx')).toMatchObject({
      format: 51,
      sheets: [
        {
          cells: { '5,1': '=SUM(A2:A4*2)' },
          charts: [{ type: 5, rows: 4, ChartTitle: { Text: 'Über' } }],
          look: {
            Font: { Name: 'ＭＳ 明朝', Size: 10.5, Bold: 1, Italic: 0, Color: 0x332211 },
            Color: 0xff,
            LineStyle: 1,
            isFitted: true,
          },
        },
        { Name: '2', cells: { '1,1': '=@1+1' } },
      ],
    });
    await ok('select_table_range', { sheet_name: '2' });
    await ok('save_as', { file_name: 'two.csv' });
    await ok('save_as', { file_name: 'all.pdf' });
    expect([saved('two.csv'), saved('all.pdf')]).toMatchObject([
      { format: 62, sheets: [{ Name: '2' }] },
      { format: 0 },
    ]);

    // Excel still has the earlier drafts of that name open.
    for (const key of ['job/second/a', 'job/third/a']) {
      await ok('open_document', { file_path: 'Bücher [1].xlsx' }, { key });
      expect(await ok('get_range_values', { start_row: 2, end_row: 2 }, { key })).toEqual([[2, '=a']]);
      await ok('save', {}, { key });
    }
    await toolbox.close();
    expect(existsSync(join(folder, 'quit Excel'))).toBe(true);
  });

  test('a text document and a presentation', async () => {
    const { ok, fails, write, saved, text } = open();
    write('a.docx', JSON.stringify({ text: 'Acme ^p ACME\r', headers: ['Acme one\r', '[Acme] Acme two\r'] }));
    await ok('open_document', { file_path: 'a.docx' });
    expect(await fails('set_style', { style: 'Title' })).toContain('No text is selected');
    await ok('insert_text', { text: '東京\nAcmeville', heading_level: 2 });
    await ok('insert_table', { data: [['Acme'], ['a\nb']] });
    expect(await ok('replace_text', { find: 'Acme', replacement: 'Acme ^&', whole_words: true })).toContain(
      'in 4 places. It stands in 1',
    );
    await ok('replace_text', { find: ' ^p', replacement: '' });
    expect(await ok('get_document_text')).toBe(
      '[1] Acme ^& ACME\n[2] 東京\n[3] Acmeville\n[table 1]\n| Acme ^& |\n| --- |\n| a<br>b |',
    );
    await ok('select_text', { text: 'acme' });
    await ok('set_style', { style: 'Title', alignment: 'left' });
    expect(await fails('set_style', { style: 'Strong' })).toContain('no paragraph style');
    await ok('select_paragraph', { start_index: 2, end_index: 2 });
    await ok('set_style', { style: 'überschrift' });
    await ok('select_table', { number: 1 });
    await ok('set_font', { font_size: 9 });
    await ok('save');
    expect(saved('a.docx')).toMatchObject({
      format: 16,
      headers: ['Acme ^& one\r', '[Acme] Acme ^& two\r'],
      marks: { 'style 0': -63, 'alignment 0': 0, 'style 13': 'Überschrift' },
      font: { Size: 9 },
    });
    for (const file_ext of ['.txt', '.pdf']) await ok('save_as', { file_ext });
    expect([saved('a.txt'), saved('a.pdf')]).toMatchObject([{ format: 7, TextEncoding: 65001 }, { format: 17 }]);

    await ok('new_document', { file_path: 'a.pptx' });
    await ok('add_slide', { title: 'Été' });
    expect(await ok('get_slides_text')).toBe('--- Slide 1 ---\nÉté');
    await ok('add_slide', { title: 'Two', text: 'a\nb' });
    await ok('add_slide', { title: 'Three' });
    await ok('set_background_color', { color: '0000FF', slide_index: 2 });
    await ok('save');
    expect(saved('a.pptx').slides).toEqual([
      { layout: 1, RGB: 0, texts: ['Été', ''] },
      { layout: 16, RGB: 0xff0000, texts: ['Two', '', 'a\rb'] },
      { layout: 11, RGB: 0, texts: ['Three'] },
    ]);
    await ok('save_as', { file_ext: '.png' });
    expect(text('a/Slide3.png')).toBe('PNG of slide 3');
    expect(await ok('open_document', { file_path: 'a.pptx' })).toContain('3 slides');
  });

  test('a workbook on the screen, and an Office that is busy or gone', async () => {
    const { ok, fails, cue, saved, write, folder } = open();
    expect(await fails('table2markdown')).toContain('No workbook is open');
    cue('Excel.Application');
    await ok('insert_excel_table', { table: [['first']] });
    expect(await fails('save', { file_path: 'a.xlsx' })).toContain('The current workbook is Untitled');
    await ok('save_as', { file_name: 'a.xlsx' });
    await ok('insert_excel_table', { table: [['second']] });
    expect(await ok('save', { file_path: 'a.xlsx' })).toBe('Saved a.xlsx.');
    expect(saved('a.xlsx').sheets[0].cells).toEqual({ '1,1': 'second' });
    cue('mute');
    expect(await fails('table2markdown')).toContain('a dialog is open');
    cue('mute', false);

    write('broken.xlsx', 'not a workbook');
    expect(await fails('open_document', { file_path: 'broken.xlsx' })).toContain('Cannot open broken.xlsx');
    await ok('new_document', { file_path: 'b.xlsx' });
    await ok('insert_excel_table', { table: [['kept']] });
    cue('mute');
    expect(await fails('table2markdown')).toContain('crashed or was closed during the call. Earlier edits are kept');
    cue('mute', false);
    await ok('save');
    expect(readFileSync(join(folder, 'b.xlsx'), 'utf8')).toContain('kept');
  });
});
