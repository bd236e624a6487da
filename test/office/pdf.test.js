import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openTools } from '../support/tools.js';
import { pdfOf } from './pdfs.js';

function readerOf(files) {
  const { folder, call } = openTools(['PDFReaderExecutor']);
  mkdirSync(join(folder, 'in/folder.pdf'), { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, 'in', name), content);
  return call;
}

test('text comes by page, and a scanned page among others is marked', async () => {
  const call = readerOf({ 'a.pdf': pdfOf([['North', 'Total: 12'], null, ['End']]) });
  const read = async (more) => (await call('extract_pdf_text', { pdf_path: 'in/a.pdf', ...more })).data;
  expect(await read({ simulate_human: true })).toBe(
    '--- Page 1 ---\nNorth\nTotal: 12\n--- Page 2 ---\n[No text: this page is scanned or blank.]\n--- Page 3 ---\nEnd',
  );
  expect(await read({ first_page: 3, last_page: 9 })).toBe('--- Page 3 ---\nEnd');
  expect(await read({ first_page: 4 })).toBe('No page is in that range: in/a.pdf has 3 pages.');
});

test.each([
  ['scanned', pdfOf([null, null])],
  ['encrypted', pdfOf([['Secret']], { encrypted: true })],
  ['broken', pdfOf([['Cut short']]).slice(0, 90)],
  ['not a PDF', '<html></html>'],
  ['empty', ''],
])('a file that is %s is named as such', async (cause, content) => {
  const reply = await readerOf({ 'a.pdf': content })('extract_pdf_text', { pdf_path: 'in/a.pdf' });
  expect(reply).toMatchObject({ ok: false, data: expect.stringMatching(`a.pdf: .*it is ${cause}`) });
});

test('one bad file in a folder does not hide the others', async () => {
  const call = readerOf({ 'b.PDF': pdfOf([['Two']]), 'a.pdf': 'text', 'c.txt': '' });
  expect((await call('list_pdfs_in_directory', { directory_path: 'in' })).data).toEqual(['in/a.pdf', 'in/b.PDF']);
  expect((await call('extract_all_pdfs_text', { directory_path: 'in' })).data).toEqual({
    'a.pdf': 'Error: Cannot read a.pdf: it is not a PDF.',
    'b.PDF': '--- Page 1 ---\nTwo',
  });
});

test('a missing folder is an error, and an empty one is not', async () => {
  const call = readerOf({});
  expect(await call('list_pdfs_in_directory', { directory_path: 'out' })).toMatchObject({
    ok: false,
    data: expect.stringContaining('there is no such folder'),
  });
  expect(await call('extract_all_pdfs_text', { directory_path: 'in' })).toMatchObject({
    ok: true,
    data: { message: 'There are no PDFs in in.' },
  });
});
