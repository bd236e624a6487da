import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { describeWith } from '../support/system.js';
import { descendantsOf, OFFICE_PACKAGES, openOffice } from './support.js';

describeWith({ ...OFFICE_PACKAGES, ...DESKTOP_PACKAGES })('a LibreOffice that the user started', () => {
  let desktop;
  beforeAll(async () => void (desktop = await startDesktop()));
  afterAll(() => desktop.stop());

  const front = async () => (await desktop.run('xdotool', 'getactivewindow', 'getwindowname')).trim();

  test('the tools act on the document in front, and leave it open', async () => {
    const { ok, fails, part, toolbox } = openOffice({ env: desktop.env });
    expect(await fails('table2markdown')).toContain('No workbook is open');
    const user = desktop.launch('soffice', ['--calc', '--nologo']);
    await desktop.waitForWindow('Untitled 1');
    expect(await ok('insert_excel_table', { table: [['first', 1]] })).toBe('Wrote Sheet1!A1:B1.');
    expect(await fails('get_document_text')).toContain('No text document is open');

    // A second window, in a second LibreOffice with a profile of its own.
    await ok('save_as', { file_name: 'first.xlsx' });
    await desktop.waitForWindow('first.xlsx');
    desktop.launch('soffice', [`-env:UserInstallation=${pathToFileURL(desktop.home)}/other`, '--calc', '--nologo']);
    await expect.poll(front).toContain('Untitled 1');
    await ok('insert_excel_table', { table: [['second']] });
    await desktop.run('wmctrl', '-a', 'first.xlsx');
    await expect.poll(front).toContain('first.xlsx');
    expect(await ok('get_range_values')).toEqual([['first', 1]]);
    expect(part('first.xlsx', 'xl/sharedStrings.xml')).toContain('first');

    // One call is one step of the user's Undo.
    await ok('apply_formula', { cell: 'A2:B3', formula: '=2*3' });
    await desktop.run('xdotool', 'key', 'ctrl+z');
    await expect.poll(() => ok('get_range_values')).toEqual([['first', 1]]);

    // Typing goes on from a cell that the API selected.
    await ok('select_table_range', { start_row: 2, end_row: 2, end_col: 1 });
    await desktop.run('xdotool', 'key', '7', 'Tab', '8', 'Return');
    await expect.poll(() => ok('get_range_values', { start_row: 2 })).toEqual([[7, 8]]);

    process.kill(descendantsOf(user.pid).find(({ name }) => name === 'soffice.bin').pid, 'SIGKILL');
    await expect.poll(front).toContain('Untitled 1');
    expect(await ok('get_range_values')).toEqual([['second']]);
    await toolbox.close();
    expect(await openOffice({ env: desktop.env }).ok('get_range_values')).toEqual([['second']]);
  });
});
