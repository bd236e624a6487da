// Edits that can go wrong without a word. One LibreOffice serves each test.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith } from '../support/system.js';
import { AWKWARD_SHEETS, deckWith, LETTER, TRACKED, writeDocument } from './fixtures.js';
import { OFFICE_PACKAGES, openOffice } from './support.js';

/** `fill` begins a new workbook that holds the table. */
function openSheets() {
  const office = openOffice();
  let count = 0;
  async function fill(table, formulas = {}) {
    await office.ok('new_document', { file_path: `${++count}.xlsx` });
    await office.ok('insert_excel_table', { table });
    for (const [cell, formula] of Object.entries(formulas)) await office.ok('apply_formula', { cell, formula });
  }
  const rows = async () => (await office.ok('get_range_values')).map((row) => row.join(' ').trim());
  return { ...office, fill, rows };
}

const tableOf = (...lines) => lines.map((line) => line.split(',').map((cell) => cell || null));

describeWith(OFFICE_PACKAGES)('editing', () => {
  test('a sort keeps each row whole, under its title and header and above its totals', async () => {
    const { ok, fill, rows } = openSheets();
    const orders = tableOf(
      'Orders',
      'Item,Qty,Due,Double',
      'pear,10,45000',
      'Äpfel,9,45001',
      'Zest,100,7',
      'fig,9,45002',
      'Sum',
    );
    await fill(orders, { 'D3:D6': '=B3*2', B7: '=SUM(B3:B6)', 'E3:E6': '=B3/$B$7*128' });
    await ok('format_cells', { start_cell: 'C3', number_format: 'yyyy-mm-dd' });
    expect(await ok('sort_table', { by: ['qty', 'Item'], order: ['descending', 'ascending'] })).toBe(
      'Sorted Sheet1!A3:E6 by qty (descending), then Item (ascending). Row 7 stayed below, as a row of totals. Not saved yet.',
    );
    expect((await rows()).slice(1)).toEqual([
      'Item Qty Due Double',
      'Zest 100 7 200 100',
      'pear 10 2023-03-15 20 10',
      'Äpfel 9 45001 18 9',
      'fig 9 45002 18 9',
      'Sum 128',
    ]);

    await fill(tableOf('Name,N', 'b,10', 'a,', 'c,n/a', 'd,9', 'e,007', 'Total,19'));
    expect(await ok('sort_table', { by: 'N' })).toContain('Column B holds text, such as "n/a","007"');
    expect(await rows()).toEqual(['Name N', 'd 9', 'b 10', 'e 007', 'c n/a', 'a', 'Total 19']);

    await fill(tableOf(',b,2', ',a,3', ',c,1'));
    await ok('sort_table', { by: 'C', has_header: false });
    expect(await rows()).toEqual(['c 1', 'b 2', 'a 3']);

    await fill(tableOf('N', '2', '1'), { C1: '=A2' });
    expect(await ok('sort_table', { by: 'N', range: 'A1:A999' })).toContain('Check the formulas in C1');

    await fill([['N', 'Twice'], ...Array.from({ length: 3000 }, (_, at) => [at])], { 'B2:B3001': '=A2*2' });
    await ok('sort_table', { by: 'Twice', order: 'descending' });
    expect((await rows()).slice(0, 3)).toEqual(['N Twice', '2999 5998', '2998 5996']);
  });

  test('a sort that would mix up rows, or do nothing, is refused', async () => {
    const { ok, fails, fill, rows, folder } = openSheets();
    const people = tableOf('Name,Age,Age', 'b,2,5', 'a,1,6', 'c,3,7');
    await fill(people);
    for (const [args, why] of [
      [{ by: 'Nam' }, 'Did you mean "Name"?'],
      [{ by: 'Age' }, 'Columns B and C are headed "Age"'],
      [{ by: 'A' }, 'has_header'],
      [{ by: 'Z', has_header: true }, 'no column "Z"'],
      [{ by: 'Name', range: 'A1:B4' }, 'Column C would be parted from its rows'],
      [{ by: 'Name', order: ['ascending', 'descending'] }, 'one for each'],
      [{ by: 'Name', range: 'A1:C1' }, 'no rows'],
    ]) {
      expect(await fails('sort_table', args)).toContain(why);
    }
    await ok('sort_table', { by: 'Name', range: 'A1:A3', only_range: true });
    expect(await rows()).toEqual(['Name Age Age', 'a 2 5', 'b 1 6', 'c 3 7']);

    for (const formula of ['=SUM(B$2:B2)', '=B2-B1', '=B2/$B$2', '=Sheet1!B2+Other!A2', '=SUM(B2:C2*2)']) {
      await fill(people);
      await ok('add_sheet', { sheet_name: 'Other' });
      await ok('apply_formula', { cell: 'D2:D4', formula });
      expect(await fails('sort_table', { by: 'Name' }), formula).toContain('Nothing was sorted');
    }
    await fill(tableOf('Name,Age', 'b,2', '', 'a,1'));
    expect(await fails('sort_table', { by: 'Name' })).toContain('Row 3 is empty');
    await fill(tableOf('Name,,Age', 'b,,2', 'a,,1'));
    expect(await fails('sort_table', { by: 'Name' })).toContain('Column B is empty');
    await fill(tableOf('b', 'a,1', 'c,2'));
    expect(await fails('sort_table', { by: 'A', has_header: false })).toContain('Row 1 may be a title');

    await writeDocument(folder, 'awkward.xlsx', 'spreadsheet', AWKWARD_SHEETS);
    await ok('open_document', { file_path: 'awkward.xlsx' });
    for (const sheet_name of ['protected', 'merged', 'hidden']) {
      expect(await fails('sort_table', { sheet_name, by: 'Name' })).toContain(sheet_name);
    }
  });

  test("a formula over ranges is worked out as in today's Excel", async () => {
    const { ok, fill, part } = openSheets();
    await fill(tableOf('1,10', '2,20', '3,30'));
    const result = (cell, formula) => ok('apply_formula', { cell, formula });
    expect(await result('C1', '=SUM(A1:A3*B1:B3)')).toContain('= 140.');
    expect(await result('C2', '=SUM(LEN(B1:B3))')).toContain('= 6.');
    expect(await result('D1:D3', '=MAX(IF($A$1:$A$3<=A1,$B$1:$B$3))')).toContain('= 10, 20, 30.');
    expect(await result('D1:D3', '=VLOOKUP(A1,$A$1:$B$3,2,0)+1')).toContain('= 11, 21, 31.');
    expect(await result('E1:E3', '=$A$1:$A$3*2')).toContain('= 2, 4, 6. Not');
    expect(await result('F1', '=A1:A3*2')).toContain('gives several values');
    await result('C3', '=SUM(A1:B3)');
    await ok('save');
    expect(
      part('1.xlsx', 'xl/worksheets/sheet1.xml')
        .match(/t="array" ref="\w+/g)
        .map((each) => each.slice(-2)),
    ).toEqual(['C1', 'C2']);
  });

  test('save keeps the name and the format, and refuses to lose anything', async () => {
    const { ok, fails, fill, rows, folder, text, part } = openSheets();
    const open = (file_path, content) => {
      writeFileSync(join(folder, file_path), content);
      return ok('open_document', { file_path });
    };
    await ok('new_document', { file_path: 'new/memo.odt' });
    await ok('insert_text', { text: 'kept' });
    await fill([[1]], { B1: '=A1+1' });
    expect(await ok('save')).toBe('Saved 1.xlsx. Not saved yet: new/memo.odt.');
    expect(await fails('save', { file_path: 'other.xlsx' })).toContain('The current workbook is 1.xlsx');
    expect(await ok('save', { file_path: 'new/memo.odt' })).toBe('Saved new/memo.odt.');
    expect([part('1.xlsx', 'xl/worksheets/sheet1.xml'), part('new/memo.odt', 'content.xml')].join()).toMatch(
      /A1\+1.*kept/s,
    );
    writeFileSync(join(folder, 'new/memo.odt'), 'theirs');
    expect(await fails('save')).toContain('something else has changed it');

    const [header, first, second] = [
      'zip,card,phone,lot,n',
      '01234,4111111111111111111,+4930123456,12E3,2',
      '98765,7,"ü,x",a,1',
    ];
    await open('codes.csv', `${header}\n${first}\n${second}\n`);
    await ok('sort_table', { by: 'n' });
    await ok('save');
    const saved = `${header}\n${second}\n${first}\n`;
    expect(text('codes.csv')).toBe(saved);
    for (const [tool, args, why] of [
      ['create_chart', { data_range: 'E1:E3' }, 'would lose 1 chart'],
      ['apply_formula', { cell: 'F2:F3', formula: '=E2' }, 'would lose 2 formulas'],
      ['add_sheet', { sheet_name: 'More' }, 'holds one sheet, and there are 2'],
    ]) {
      await ok(tool, args);
      expect(await fails('save')).toContain(why);
    }
    expect(text('codes.csv')).toBe(saved);
    await open('semicolons.csv', 'Prices\r\na;b\r\n1,5;2\r\n');
    expect(await fails('save')).toContain('not separated by commas');
    await open('latin.csv', Buffer.from('café\n', 'latin1'));
    expect(await fails('save')).toContain('not in UTF-8');

    await fill([['wide']]);
    expect(await ok('save_as', { file_name: 'old.XLS ' })).toBe('Saved 2.xlsx as old.xls.');
    await ok('insert_excel_table', { table: [['far']], start_col: 257 });
    expect(await fails('save')).toContain('256 columns');
    expect(await fails('save_as', { file_name: 'older.xls' })).toContain('256 columns');
    for (const file_name of ['a.xslx', 'a.xlsz', 'a.json']) {
      expect(await fails('save_as', { file_name })).toContain('Choose from: .xlsx');
      expect(existsSync(join(folder, `${file_name}.csv`))).toBe(false);
    }
    for (const file_name of ['Acme.Inc', 'example.com']) {
      expect(await ok('save_as', { file_name })).toContain(`as ${file_name}.csv`);
    }
    expect(await ok('save_as', { file_name: 'a.tsv' })).toContain('as a.tsv');
    expect(await ok('save_as', { file_name: 'Acme.Inc', file_ext: 'ods' })).toContain('as Acme.Inc.ods');
    expect((await rows())[0]).toMatch(/^wide +far$/);
  });

  test('text is replaced literally and everywhere, and paragraphs are styled', async () => {
    const { ok, fails, folder, part, pdfText } = openOffice();
    await writeDocument(folder, 'letter.docx', 'text', LETTER);
    await ok('open_document', { file_path: 'letter.docx' });
    const replace = (find, replacement, more) => ok('replace_text', { find, replacement, ...more });
    expect(await replace('Acme', 'Acme & Söhne', { whole_words: true })).toBe(
      'Replaced "Acme" in 5 places. It stands in 1 place in another letter case; see match_case. Not saved yet.',
    );
    expect(await replace('5.00 (net)', '$1 \\n & ^p')).toContain('in 1 place');
    expect(await replace('RESUME', 7, { match_case: false })).toContain('in 1 place');
    await replace('ville', '');
    await replace('Three', 'Three\nFour');
    expect(await fails('replace_text', { find: 'dear', replacement: '' })).toContain('another letter case');
    expect(await fails('replace_text', { find: 'D.*r', replacement: '' })).toContain('is not in the document');
    expect(await fails('replace_text', { find: 'One\nTwo', replacement: '' })).toContain('within one line');
    expect(await ok('get_document_text')).toMatch(
      /^\[1] Dear Acme & Söhne, ACME and Acme\n\[2] Pay \$\$1 \\n & \^p or 5x00 \^p 7 résumé.*Acme & Söhne cell.*\[5] Three\nFour$/s,
    );

    await ok('save');
    await ok('open_document', { file_path: 'letter.docx' });
    expect(await fails('set_style', { style: 'Title' })).toContain('No text is selected');
    await ok('select_text', { text: 'Dear' });
    expect(await fails('set_style', { style: 'Heding 1' })).toContain('Did you mean "Heading 1"?');
    await ok('set_style', { style: 'heading2', alignment: 'center' });
    for (const [start_index, end_index, style] of [
      [2, 2, 'Fine Print'],
      [3, 4, 'List Number'],
      [5, 5, 'List Bullet'],
    ]) {
      await ok('select_paragraph', { start_index, end_index });
      await ok('set_style', { style });
    }
    await ok('select_table', { number: 1 });
    await ok('set_style', { style: 'Quote', alignment: 'right' });
    await ok('save');
    const xml = part('letter.docx', 'word/document.xml');
    expect(xml).toMatch(
      /"Heading2".*?<w:jc w:val="center".*?Dear.*"FinePrint".*?Pay.*"Quotations".*?"(right|end)".*?cell/s,
    );
    expect(xml).toMatch(/<w:b\/>(<w:bCs\/>)?<\/w:rPr><w:t[^>]*>Acme &amp; Söhne</);
    await ok('open_document', { file_path: 'letter.docx' });
    await ok('save_as', { file_ext: '.pdf' });
    expect(pdfText('letter.pdf')).toMatch(/Söhne header.*1\. +One\s+2\. +Two\s+\S +Three.*Söhne note.*Söhne footer/s);

    await writeDocument(folder, 'tracked.odt', 'text', TRACKED);
    await ok('open_document', { file_path: 'tracked.odt' });
    expect(await replace('cat', 'dog')).toContain('in 2 places');
    expect(await fails('replace_text', { find: 'cat', replacement: 'dog' })).toContain('is not in the document');
    await ok('insert_text', { text: 'cat' });
    expect(await replace('cat', 'bird')).toContain('in 1 place');
    expect(await ok('get_document_text')).toMatch(/a catdog\n.*\| catdog \|.*\[2] bird$/s);
  });

  test('a new slide gets the layout that suits it, not that of the slide before', async () => {
    const { ok, fails, folder, part } = openOffice();
    const slidesIn = (file) => part(file, 'content.xml').split('<draw:page ').slice(1);
    const masterOf = (slide) => /master-page-name="(\w+)"/.exec(slide)[1];
    const titleTopOf = (slide) => parseFloat(/svg:y="([\d.]+)cm"[^>]*class="title"/.exec(slide)[1]);

    await writeDocument(folder, 'both.odp', 'presentation', deckWith('Cover', 'Body'));
    await ok('open_document', { file_path: 'both.odp' });
    await ok('add_slide', { title: 'Bullets', text: 'a\nb' });
    await ok('add_slide', { title: 'Part two', text: 'A subtitle', layout: 'title' });
    await ok('add_slide', { title: 'Bare' });
    await ok('save');
    expect(slidesIn('both.odp').map(masterOf)).toEqual(['Body', 'Cover', 'Body', 'Cover', 'Body']);
    expect(slidesIn('both.odp')[3]).toMatch(/class="subtitle".*A subtitle/s);

    await writeDocument(folder, 'cover.odp', 'presentation', deckWith('Cover'));
    await ok('open_document', { file_path: 'cover.odp' });
    await ok('add_slide', { title: 'Bullets', text: 'a' });
    await ok('save');
    expect(slidesIn('cover.odp').map((slide) => titleTopOf(slide) < 2)).toEqual([false, true]);

    await ok('new_document', { file_path: 'new.pptx' });
    await ok('add_slide', { title: 'Opening' });
    await ok('add_slide', { title: 'Points', text: 'a' });
    expect(await fails('add_slide', { title: 'x', text: 'y', layout: 'title_only' })).toContain('no place for text');
    await ok('save');
    expect(part('new.pptx', 'ppt/slides/slide1.xml')).toMatch(/Opening.*type="subTitle"/s);
  });
});
