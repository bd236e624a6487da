import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readPassages } from '../../knowledge/files.ts';
import { forget } from '../../knowledge/learn.ts';
import { cut, showPassage } from '../../knowledge/passage.ts';
import { pdfOf } from '../office/pdfs.js';
import { openKnowledge } from './support.js';

async function read(name, content, more = {}) {
  const { folder } = openKnowledge({ files: { [name]: content, ...more } });
  return (await readPassages(join(folder, name))).passages.map(({ title, text }) => [title, text]);
}

test.each([
  ['reset_the-pump.txt', 'Hold the button.', [['reset the pump', 'Hold the button.']]],
  ['a.md', '---\ntitle: "Pumps"\n---\nHold it.', [['Pumps', 'Hold it.']]],
  ['a.MD', Buffer.from('\ufeff# Pümps\r\nHold it.', 'utf16le'), [['Pümps', '# Pümps\nHold it.']]],
  [
    'manual.pdf',
    pdfOf([['One'], null, ['Three']]),
    [
      ['manual, page 1', 'One'],
      ['manual, page 3', 'Three'],
    ],
  ],
  ['a.json', '{"request": "Add a row", "guidance": ["Click.", "Type."]}', [['Add a row', 'Click.\nType.']]],
  [
    'a.json',
    '[{"request": "A", "guidance": "One"}, {"request": "B", "guidance": [2]}]',
    [
      ['A', 'One'],
      ['B', '2'],
    ],
  ],
  ['a.xml', '<doc><title>Rows</title><p>007</p></doc>', [['Rows', 'Rows\n007']]],
  ['a.xml', Buffer.from('<?xml version="1.0" encoding="GBK"?><p>\xb1\xed\xb8\xf1</p>', 'latin1'), [['a', '表格']]],
  ['a.txt', Buffer.from('\x93Caf\xe9\x94 \x97\x97\x97\x97\x97\x97\x97\x97', 'latin1'), [['a', '“Café” ————————']]],
])('%s is read', async (name, content, passages) => {
  expect(await read(name, content)).toEqual(passages);
});

test("UFO's XML takes its title and summary from the meta file, and keeps sentences whole", async () => {
  const page = `<?xml version="1.0"?>
    <m:doc xmlns:m="urn:x"><!-- draft -->
      <m:para>Choose <ui>Insert</ui> &gt; <ui>Caf&#233;</ui>,
        then wait.</m:para>
      <list><item><![CDATA[Type a < b.]]></item><item>Save.</item></list>
    </m:doc>`;
  const meta = '<metadata><title>Add a row</title><Content-Summary value="Rows &amp; cells"/></metadata>';
  expect(await read('a.xml', page, { 'a.xml.meta': meta })).toEqual([
    ['Add a row: Rows & cells', 'Choose Insert > Café, then wait.\nType a < b.\nSave.'],
  ]);
});

test('a long page is cut at its headings, and a comment in a code block is not one', async () => {
  const filler = 'Words. '.repeat(300).trim();
  const code = '```sh\n# not a heading\nmake\n```';
  expect(await read('a.md', `# Pumps\n${filler}\n## Build\n${code}\n\nCare\n----\n${filler}`)).toEqual([
    ['Pumps', filler],
    ['Pumps: Build', code],
    ['Pumps: Care', filler],
  ]);
});

test("a constellation's scripts are demonstrations, and so is each subtask's", async () => {
  const file = `
name: Chores
tasks:
  - { task_id: count, run: wc -l a.txt }
  - { task_id: think, description: Left to the model }
  - task_id: note
    description: Write a note
    actions:
      - function: select_application_window
        arguments: { name: Notes }
        subtask: Press Save
        actions: [{ function: click_input, target: { name: Save } }]`;
  expect(await read('a.yaml', file)).toEqual([
    ['Chores: count', '1. execute_command({"command":"wc -l a.txt"})'],
    ['Write a note', '1. select_application_window({"name":"Notes"}) to: Press Save'],
    ['Press Save', '1. click_input({}) on {"name":"Save"}'],
  ]);
});

test("UFO's demonstrations are for the applications that they list", async () => {
  const file = `
example0:
  request: Make the heading bold
  app_list: [WINWORD.EXE]
  Tips: Select it first.
  example:
    Thought: Use the ribbon.
    ControlText: Bold
    Function: click_input
    Args: { button: left }
    Plan: [Check it.]`;
  const { learn, find } = openKnowledge({ files: { 'demonstration.yaml': file } });
  expect(await learn('demonstration.yaml')).toMatchObject({ demonstrations: 1, documents: 0 });
  expect(await find('bold heading', { application: 'winword.exe' })).toBe(
    '## Demonstration (WINWORD.EXE, demonstration.yaml)\n> Make the heading bold\n> Use the ribbon.\n' +
      '> First: click_input({"button":"left"}) on Bold\n> Check it.\n> Select it first.',
  );
  expect(await find('bold heading', { application: 'EXCEL.EXE' })).toBe('');
});

test('each file that cannot be learned is named with its cause, and the rest are learned', async () => {
  const { folder, learn } = openKnowledge({
    files: {
      'help/good.md': 'Fine.',
      'help/a-broken.xml': '<a>\n<b></a>',
      'help/b-empty.txt': ' \n',
      'help/c-scan.pdf': pdfOf([null]),
      'help/d-package.json': '{"name": "x"}',
      'help/e-half.json': '{"guidance": ["Click."]}',
      'help/f-shift-jis.txt': Buffer.from('834f838983748358', 'hex'),
      'help/g-gbk.txt': Buffer.from('b2e5c8ebb1edb8f1', 'hex'),
      'help/h-stray.txt': Buffer.concat([Buffer.from('Café\n'), Buffer.of(0xeb)]),
      'help/picture.png': 'passed over',
      'help/.git/notes.txt': 'passed over',
    },
  });
  symlinkSync(join(folder, 'help'), join(folder, 'help/circle'));
  expect(await learn('help')).toMatchObject({
    documents: 1,
    skipped: [
      /a-broken.xml:2: this is not XML/,
      /b-empty.txt: it holds no text/,
      /c-scan.pdf: .*scanned/,
      /d-package.json: expected a help document/,
      /e-half.json:1: request: is required/,
      /f-shift-jis.txt: .*Save it as UTF-8/,
      /g-gbk.txt: .*Save it as UTF-8/,
      /h-stray.txt: line 2 is not UTF-8/,
    ].map((cause) => expect.stringMatching(cause)),
  });
  await expect(learn('help/picture.png')).rejects.toThrow('its type is not one of .md');
  await expect(learn('nowhere')).rejects.toThrow('there is no such file or folder');
});

test('learning again follows edits and deletions, and keeps a page whose file has become unreadable', async () => {
  const files = { 'help/a.md': 'Valve: old.', 'help/b.md': 'Valve: gone.', 'help/c.md': 'Valve: kept.' };
  const { folder, settings, learn, find, write } = openKnowledge({
    files: { ...files, 'help-2/d.md': 'Pump.' },
    config: { knowledge: { documents: { top_k: 5 } } },
  });
  await learn('help');
  await learn('help-2');
  expect(await find('valve')).toContain('old');

  write({ 'help/a.md': 'Valve: new.', 'help/c.md': '\0\0\0' });
  rmSync(join(folder, 'help/b.md'));
  expect(await learn('help')).toMatchObject({ documents: 1, forgotten: 1 });
  expect((await find('valve')).match(/(?<=Valve: )\w+/g).sort()).toEqual(['kept', 'new']);

  expect(forget(settings, [join(folder, 'help')])).toBe(2);
  expect(await find('valve')).toBe('');
  expect(await find('pump')).toContain('Pump.');
});

const anyText = fc.string({
  unit: fc.constantFrom('a', 'word', ' ', '\n', '\n\n', '. ', '。', '東', '😀', '\r', '# '),
  maxLength: 80,
});

test('cutting loses nothing but blank space, splits no character and keeps to the limit', () => {
  const property = fc.property(anyText, fc.integer({ min: 4, max: 40 }), (text, limit) => {
    const pieces = cut(text, limit);
    expect(pieces.join('').replace(/\s/g, '')).toBe(text.replace(/\s/g, ''));
    expect(pieces.filter((piece) => piece.length > limit || !piece.isWellFormed())).toEqual([]);
  });
  fc.assert(property, { seed: 8, numRuns: 500 });
});

test('no line of a passage can pass for a part of the prompt', () => {
  const property = fc.property(anyText, anyText, anyText, (title, text, origin) => {
    const [, ...lines] = showPassage('Help page', { title, text, origin }).split(/[\r\n]/);
    expect(lines.filter((line) => !line.startsWith('> '))).toEqual([]);
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
