import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { identify } from '../../common/process.ts';
import { describeWith } from '../support/system.js';
import { descendantsOf, OFFICE_PACKAGES, openOffice } from './support.js';

const processNamed = (name) => descendantsOf(process.pid).find((each) => each.name === name)?.pid;
const bytesRead = (pid) => /rchar: (\d+)/.exec(readFileSync(`/proc/${pid}/io`, 'utf8'))[1];

/** Freezes LibreOffice, and waits until the bridge has taken a call that it then cannot finish. */
async function stuckIn(call) {
  const [bridge, soffice] = ['python3', 'soffice.bin'].map(processNamed);
  const before = bytesRead(bridge);
  process.kill(soffice, 'SIGSTOP');
  const outcome = call();
  await expect.poll(() => bytesRead(bridge)).not.toBe(before);
  return { soffice, outcome };
}

describeWith(OFFICE_PACKAGES)('drafts', () => {
  test('a crash of LibreOffice in mid-call is an error, and the next call works, with the earlier edits', async () => {
    const { ok, fails } = openOffice();
    await ok('new_document', { file_path: 'a.xlsx' });
    // A draft of a file, which the killed LibreOffice will have locked.
    await ok('save');
    await ok('open_document', { file_path: 'a.xlsx' });
    await ok('insert_excel_table', { table: [['kept']] });
    const { soffice, outcome } = await stuckIn(() => fails('insert_excel_table', { table: [['lost']] }));
    process.kill(soffice, 'SIGKILL');
    expect(await outcome).toBe(
      'LibreOffice crashed or was closed during the call. Earlier edits are kept, and this call made none',
    );
    expect(await ok('get_range_values')).toEqual([['kept']]);

    // Between two calls, nobody need hear of it.
    const bridge = processNamed('python3');
    process.kill(processNamed('soffice.bin'), 'SIGKILL');
    await expect.poll(() => existsSync(`/proc/${bridge}`)).toBe(false);
    expect(await ok('get_range_values')).toEqual([['kept']]);
  });

  test('a call that hangs can be cancelled, and closing leaves nothing running', async () => {
    const { ok, call, toolbox } = openOffice();
    await ok('new_document', { file_path: 'a.docx' });
    const cancel = new AbortController();
    const { outcome } = await stuckIn(() => call('insert_text', { text: 'never' }, { signal: cancel.signal }));
    const started = descendantsOf(process.pid);
    cancel.abort(new Error('cancelled'));
    await expect(outcome).rejects.toThrow('cancelled');
    expect(await ok('get_document_text')).toBe('The document is empty.');

    started.push(...descendantsOf(process.pid));
    await toolbox.close();
    await expect.poll(() => started.filter(({ pid }) => identify(pid))).toEqual([]);
  });

  test("two workers take turns at one round's draft, which no other round sees", async () => {
    const first = openOffice({ key: 'job/round/action' });
    const second = openOffice({ key: 'job/round/action', folder: first.folder });
    await first.ok('new_document', { file_path: 'a.docx' });
    await first.ok('insert_text', { text: 'one' });
    await second.ok('insert_text', { text: 'two' });
    await second.ok('select_text', { text: 'one' });
    await first.ok('set_font', { font_size: 30 });
    expect(await first.fails('get_document_text', {}, { key: 'job/another/action' })).toContain(
      'No text document is open',
    );

    // More drafts than stay loaded.
    for (let count = 0; count < 9; count++) {
      await second.ok('new_document', { file_path: 'b.docx' }, { key: `job/r${count}/a` });
    }
    await second.ok('save_as', { file_ext: '.docx' });
    expect(first.part('a.docx', 'word/document.xml')).toMatch(
      /<w:sz w:val="60"\/>[^/]*\/><\/w:rPr><w:t>one<.*<w:t>two</,
    );
  });
});

test('a device without LibreOffice is told what to install', async () => {
  const { fails } = openOffice({ env: { PATH: '', DISPLAY: '' } });
  expect(await fails('new_document', { file_path: 'a.xlsx' })).toContain('apt-get install libreoffice');
});
