// A model sorts a sheet and saves it: in a window, and out of sight across a crash and a replay.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { describeWith } from '../support/system.js';
import { exampleFiles, OFFICE_PACKAGES, openOffice, readersIn } from './support.js';

const SORT = call('sort_table', { by: 'Total', order: 'descending' });
const SORTED =
  '| West | 1000 | 2 | 2000 |\n| North | 90 | 3 | 270 |\n| South | 100 | 1 | 100 |\n| Total |  |  | 2370 |';

async function salesWorkbook() {
  const { ok, folder, toolbox } = openOffice();
  await ok('new_document', { file_path: 'sales.xlsx' });
  const table = [
    ['Region', 'Price', 'Units', 'Total'],
    ['South', 100, 1],
    ['West', 1000, 2],
    ['North', 90, 3],
    ['Total'],
  ];
  await ok('insert_excel_table', { table });
  await ok('apply_formula', { cell: 'D2:D4', formula: '=B2*C2' });
  await ok('apply_formula', { cell: 'D5', formula: '=SUM(D2:D4)' });
  await ok('save');
  await toolbox.close();
  return readFileSync(`${folder}/sales.xlsx`);
}

function expectSorted(lab) {
  expect(readersIn(lab.folder).part('sales.xlsx', 'xl/worksheets/sheet1.xml')).toMatch(
    /B2\*C2<\/f><v>2000<.*B3\*C3<\/f><v>270<.*B4\*C4<\/f><v>100<.*SUM\(D2:D4\)/,
  );
}

describeWith({ ...OFFICE_PACKAGES, ...DESKTOP_PACKAGES })('the AppAgent in LibreOffice', () => {
  test('sorts a sheet, saves it, closes it and opens it again', async () => {
    const desktop = await startDesktop();
    onTestFinished(() => desktop.stop());
    const open = (current_subtask) => ({
      ...act(
        [
          call('launch_application', { command: `soffice --nologo ${lab.path('sales.xlsx')}` }),
          call('select_application_window', { name: 'sales.xlsx - LibreOffice Calc' }),
        ],
        'ASSIGN',
      ),
      current_subtask,
    });
    const lab = await openLab({
      files: { 'sales.xlsx': await salesWorkbook() },
      settings: { devices: { desk: { agent: 'HostAgent', env: desktop.env } } },
      model: [
        () => open('Sort by total, save and close'),
        act([SORT, call('save')]),
        act(call('keyboard_input', { keys: '{VK_CONTROL}w' }), 'FINISH'),
        async () => {
          // An unsaved document would stay, behind a question.
          await expect.poll(() => desktop.run('wmctrl', '-l')).not.toContain('sales.xlsx');
          return open('Read the sheet');
        },
        act(call('table2markdown')),
        finish(),
        finish(),
      ],
    });
    const { code, stderr } = await lab.cli('run', 'Sort sales.xlsx by total, and check it', '--yes');
    expect(lab.model.faults).toEqual([]);
    expect(code, stderr).toBe(0);
    expect(lab.model.requests[2].user).toContain('Saved sales.xlsx.');
    expect(lab.model.requests[5].user).toContain(SORTED);
    expectSorted(lab);
    expect(readdirSync(lab.folder).filter((name) => /^sales/.test(name))).toEqual(['sales.xlsx']);
  });
});

describeWith(OFFICE_PACKAGES)('an agent with no screen', () => {
  test('a sort and a replacement outlive kill -9, happen once, and replay with no model', async () => {
    const sales = await salesWorkbook();
    const lab = await openLab({
      files: { 'sidereal.yaml': exampleFiles('office')['sidereal.yaml'], 'sales.xlsx': sales },
      env: { DISPLAY: '' },
      model: [
        act([
          call('open_document', { file_path: 'sales.xlsx' }),
          SORT,
          call('new_document', { file_path: 'memo.docx' }),
          call('insert_text', { text: 'Sales' }),
          call('replace_text', { find: 'Sales', replacement: 'Sales up' }),
          call('select_text', { text: 'up' }),
          call('set_style', { style: 'Title' }),
        ]),
        ({ closed }) => closed.then(() => finish()),
        act([call('save'), call('save', { file_path: 'sales.xlsx' })], 'FINISH'),
      ],
    });
    function expectBoth() {
      expectSorted(lab);
      expect(readersIn(lab.folder).part('memo.docx', 'word/document.xml')).toMatch(
        /"Title".*>Sales up<\/w:t><\/w:r><\/w:p>/s,
      );
    }
    const first = lab.spawn(['run', 'Sort and report', '--device', 'archive', '--id', 'sales']);
    await expect.poll(() => lab.model.requests.length).toBe(2);
    await first.kill();
    expect(await lab.cli('resume', 'sales')).toMatchObject({ code: 0 });
    expectBoth();

    writeFileSync(lab.path('sales.xlsx'), sales);
    rmSync(lab.path('memo.docx'));
    const replay = await lab.run(parse(await lab.sidereal.export('sales')).tasks);
    expect([replay.state, replay.usage.model_calls]).toEqual(['completed', 0]);
    expectBoth();
  });
});
