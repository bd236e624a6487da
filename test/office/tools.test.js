import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { KINDS } from '../../servers/office/formats.ts';
import { describeWith } from '../support/system.js';
import { OFFICE_PACKAGES, openOffice } from './support.js';

describeWith(OFFICE_PACKAGES)('the office tools, with no screen', () => {
  test('a workbook', async () => {
    const { ok, fails, part, text, pdfText } = openOffice();
    await ok('new_document', { file_path: 'out/book.xlsx' });
    const table = [
      ['Name', 'Q1', 'Q2', 'Paid'],
      ['Grüße 東京', '25', 0.1, true],
      ['=1+1', 5, 0.2, null],
      ['a|b', '007'],
    ];
    expect(await ok('insert_excel_table', { table, sheet_name: 'Sheet1' })).toBe('Wrote Sheet1!A1:D4. Not saved yet.');
    expect(await ok('apply_formula', { cell: 'E2:E3', formula: '=SUM(B2:C2)' })).toContain('Sheet1!E2:E3 = 25.1, 5.2.');
    await ok('add_sheet', { sheet_name: 'More data' });
    await ok('insert_excel_table', { sheet_name: 2, table: [[45_000]] });
    await ok('format_cells', { sheet_name: 'more data', start_cell: 'A1', number_format: 'dd/mm/yy' });
    expect(await ok('get_range_values', { sheet_name: 2 })).toEqual([['2023-03-15']]);
    await ok('apply_formula', { cell: 'C4', formula: '=IF(\'More data\'!A1>0,C2+C3,"a,(")' });
    expect(await ok('apply_formula', { cell: 'E4', formula: '1/D4' })).toContain('"#DIV/0!"');

    for (const formula of ['=SUMM(B2)', '=SUM(B2', '=1+', '=B2', '=Nowhere!A1']) {
      await fails('apply_formula', { cell: 'B2', formula });
    }
    expect(await fails('table2markdown', { sheet_name: 'Shet1' })).toContain('Did you mean "Sheet1"?');
    expect(await fails('get_range_values', { end_row: 1_000_000 })).toContain('Take it in parts');
    expect(await fails('insert_excel_table', { table: [[1], [2]], start_row: 1_048_576 })).toContain('edge');
    expect(await fails('insert_excel_table', { table: [['a\0b']] })).toContain('control character');
    expect(await fails('format_cells', { start_cell: 'A1', number_format: '[[0;;;;' })).toContain(
      'not a number format',
    );
    expect(await fails('create_chart', { data_range: 'A1:A4' })).toContain('no numbers');
    expect(await fails('reorder_columns', { desired_order: ['Q2', 'Nam'] })).toContain('Did you mean "Name"?');

    await ok('reorder_columns', { desired_order: ['Paid', 'Name'] });
    expect(await ok('table2markdown')).toBe(
      [
        '| Paid | Name | Q1 | Q2 |  |',
        '| --- | --- | --- | --- | --- |',
        '| true | Grüße 東京 | 25 | 0.1 | 25.1 |',
        '|  | =1+1 | 5 | 0.2 | 5.2 |',
        '|  | a\\|b | 007 | 0.3 | #DIV/0! |',
      ].join('\n'),
    );
    await ok('format_cells', {
      start_cell: 'A1',
      end_cell: 'E1',
      font_bold: true,
      background_color: '#FFEE00',
      borders: true,
    });
    await ok('create_chart', { data_range: 'B1:C3', chart_type: 'pie', title: 'Shares' });
    expect(await ok('save_as', { file_ext: 'xlsx' })).toBe('Saved book.xlsx as out/book.xlsx.');
    const formulas = [...part('out/book.xlsx', 'xl/worksheets/sheet1.xml').matchAll(/<f [^>]*>(.*?)<\/f>/g)];
    expect(formulas.map(([, formula]) => formula.slice(0, 10))).toEqual([
      'SUM(C2:D2)',
      'SUM(C3:D3)',
      'IF(&apos;M',
      '1/A4',
    ]);
    expect(part('out/book.xlsx', 'xl/styles.xml')).toMatch(/<b val="true"\/>.*FFFFEE00.*<left style="thin"/s);
    expect(part('out/book.xlsx', 'xl/charts/chart1.xml')).toMatch(/Shares.*pieChart.*Sheet1!\$C\$2:\$C\$3/s);
    await ok('save_as', { file_name: 'v1.2.pdf' });
    expect(pdfText('out/v1.2.pdf')).toContain('=1+1');

    await ok('select_table_range', { sheet_name: 2 });
    expect(await ok('save_as')).toBe('Saved only the sheet "More data" of book.xlsx as out/book.csv.');
    expect(text('out/book.csv')).toBe('15/03/23\n');
    expect(await ok('reorder_columns', { sheet_name: 1, desired_order: ['Q2'] })).toContain(
      'Check the formulas in E2, E3',
    );
  });

  test('a formula fills a large range, row by row and column by column', async () => {
    const { ok } = openOffice();
    await ok('new_document', { file_path: 'long.xlsx' });
    await ok('insert_excel_table', { table: Array.from({ length: 10_000 }, (_, at) => [at + 1]) });
    await ok('apply_formula', { cell: 'B1:C10000', formula: '=A1*$A$2' });
    expect(await ok('get_range_values', { start_row: 10_000 })).toEqual([[10_000, 20_000, 40_000]]);
  });

  test('a text document', async () => {
    const { ok, fails, part, pdfText } = openOffice();
    await ok('new_document', { file_path: 'memo.docx' });
    expect(await fails('set_font', { font_size: 9 })).toContain('No text is selected');
    await ok('insert_text', { text: 'Memo', heading_level: 1 });
    await ok('insert_text', { text: 'one two\n\nthree' });
    await ok('insert_table', { data: [['Item', '=1+1'], [7]] });
    await ok('insert_table', { rows: 1, columns: 1 });
    expect(await ok('get_document_text')).toBe(
      '[1] Memo\n[2] one two\n[3] three\n[table 1]\n| Item | =1+1 |\n| --- | --- |\n| 7 |  |\n[table 2]\n|  |\n| --- |',
    );
    await ok('select_text', { text: 'TWO' });
    await ok('set_font', { font_name: 'DejaVu Sans Mono', font_size: 21 });
    await ok('select_table', { number: 1 });
    await ok('set_font', { font_color: 'AA0000' });
    await ok('select_paragraph', { start_index: 3, end_index: -1 });
    await ok('set_font', { font_italic: true });
    expect(await fails('select_text', { text: 't.o' })).toContain('is not in the document');
    expect(await fails('select_table', { number: 3 })).toContain('has 2 tables');
    expect(await fails('select_paragraph', { start_index: 4, end_index: -1 })).toContain('has 3');
    expect(await fails('insert_table', { rows: 1, data: [[1], [2]] })).toContain('needs 2 rows');

    await ok('save_as', { file_ext: '.docx' });
    const xml = part('memo.docx', 'word/document.xml');
    const runsWith = (mark) =>
      xml
        .split('<w:r>')
        .flatMap((run) =>
          run.split('</w:r>')[0].includes(mark) ? (/<w:t[ >].*?([^>]*)<\/w:t>/.exec(run)?.[1] ?? []) : [],
        );
    expect(runsWith('<w:sz w:val="42"/>')).toEqual(['two']);
    expect(runsWith('AA0000')).toEqual(['Item', '=1+1', '7']);
    expect(runsWith('<w:i/>')).toEqual(['three']);
    expect(xml.match(/Heading1/g)).toHaveLength(1);
    expect(await ok('save_as')).toBe('Saved memo.docx as memo.pdf.');
    expect(pdfText('memo.pdf')).toMatch(/Memo\s+one\s+two/);
  });

  test('a presentation', async () => {
    const { ok, fails, part, folder } = openOffice();
    await ok('new_document', { file_path: 'deck.pptx' });
    await ok('add_slide', { title: 'One', text: 'a\nb' });
    await ok('add_slide', { title: 'Two' });
    await ok('set_background_color', { color: '0000FF' });
    expect(await ok('set_background_color', { color: 'FF8800', slide_index: [2, 9] })).toContain('Skipped 9');
    expect(await fails('set_background_color', { color: 'FF8800', slide_index: [0] })).toContain('has 2 slides');
    expect(await fails('set_background_color', { color: 'red' })).toContain('RRGGBB');
    expect(await ok('get_slides_text')).toBe('--- Slide 1 ---\nOne\na\nb\n--- Slide 2 ---\nTwo');
    await ok('save_as');
    expect(part('deck.pptx', 'ppt/slides/slide2.xml')).toMatch(/<p:bg>.*ff8800.*<\/p:bg>/is);

    expect(await ok('save_as', { file_ext: '.png' })).toBe('Saved deck.pptx as deck/Slide*.png.');
    await ok('save_as', { file_ext: '.png', current_slide_only: true });
    const colorOf = async (file) => [
      ...(await sharp(join(folder, file))
        .extract({ left: 9, top: 9, width: 1, height: 1 })
        .removeAlpha()
        .raw()
        .toBuffer()),
    ];
    expect(await Promise.all(['deck/Slide1.png', 'deck/Slide2.png', 'deck.png'].map(colorOf))).toEqual([
      [0, 0, 255],
      [255, 136, 0],
      [0, 0, 255],
    ]);
  });

  test('every format that LibreOffice is said to write is written', async () => {
    const { ok, folder, text } = openOffice();
    for (const [kind, { formats }] of Object.entries(KINDS)) {
      await ok('new_document', { file_path: kind + Object.keys(formats)[0] });
      if (kind === 'word') await ok('insert_text', { text: 'é' });
      if (kind === 'excel') await ok('insert_excel_table', { table: [['é', 1]] });
      for (const file_ext of Object.keys(formats).filter((each) => formats[each].uno)) {
        await ok('save_as', { file_ext, current_slide_only: true });
        expect(readFileSync(join(folder, kind + file_ext)).length).toBeGreaterThan(0);
      }
    }
    expect(text('excel.txt')).toBe('é\t1\n');
  });

  test('opening and saving lose nothing, and name what is wrong', async () => {
    const { ok, fails, folder, text } = openOffice();
    const write = (name, content) => writeFileSync(join(folder, name), content);
    expect(await fails('table2markdown')).toContain('No workbook is open');
    expect(await fails('open_document', { file_path: 'none.xlsx' })).toContain('no such file');
    expect(await fails('open_document', { file_path: 'a.exe' })).toContain('not named as an office file');

    write('a #1 é.csv', 'x,y\n=1+1,ü\n');
    await ok('open_document', { file_path: 'a #1 é.csv' });
    expect(await ok('get_range_values', { start_row: 2 })).toEqual([['=1+1', 'ü']]);
    await ok('insert_excel_table', { table: [['edited']] });
    await ok('new_document', { file_path: 'b.xlsx' });
    await ok('save_as', { file_ext: '.xlsx' });
    write('cut.xlsx', readFileSync(join(folder, 'b.xlsx')).subarray(0, 2000));
    write('text.docx', 'not a document');
    for (const file_path of ['cut.xlsx', 'text.docx']) {
      expect(await fails('open_document', { file_path })).toContain('it is broken');
    }

    expect(await fails('close_document', { file_path: 'a #1 é.csv' })).toContain('unsaved edits');
    expect(await fails('new_document', { file_path: 'a #1 é.csv' })).toContain('unsaved edits');
    expect(await fails('save_as', { file_name: 'a #1 é.csv' })).toContain('unsaved edits of its own');
    expect(await ok('open_document', { file_path: 'a #1 é.csv' })).toContain('with its unsaved edits');
    write('a #1 é.csv', 'theirs\n');
    expect(await fails('save_as')).toContain('something else has changed it');
    expect(text('a #1 é.csv')).toBe('theirs\n');
    await ok('save_as', { file_name: 'mine' });
    expect(text('mine.csv')).toBe('edited,y\n=1+1,ü\n');

    mkdirSync(join(folder, 'taken.xlsx'));
    expect(await fails('save_as', { file_name: 'taken.xlsx' })).toContain('it is a folder');
    expect(await fails('save_as', { file_dir: 'a/../b' })).toContain('".."');
    expect(await fails('save_as', { file_name: 'a/b' })).toContain('file_dir');
    expect(await fails('save_as', { file_ext: '.xps' })).toContain('cannot save a workbook as .xps');
    await ok('close_document', { file_path: 'a #1 é.csv', discard: true });
    expect(readdirSync(folder).filter((name) => name.includes('lock'))).toEqual([]);
  });
});
