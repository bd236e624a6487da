import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { identify } from '../../common/process.ts';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { describeWith } from '../support/system.js';
import { descendantsOf, exampleFiles, OFFICE_PACKAGES, readersIn } from './support.js';

const files = exampleFiles('office');

describeWith(OFFICE_PACKAGES)('jobs with no screen', () => {
  test('the headless example runs', async () => {
    const lab = await openLab({ files, env: { DISPLAY: '' } });
    const { code, json } = await lab.cli('run', 'headless.yaml', '--json');
    expect(code).toBe(0);
    expect(json.tasks.proofread.result).toMatch(/Total 2050.5.*Sales by region/s);
  });

  test('doctor finds LibreOffice, or says how to install it', async () => {
    const lab = await openLab({ files });
    const findingWith = async (env) =>
      (await lab.spawn(['doctor', '--json'], { env }).ended).json.checks.find(
        ({ check }) => check === 'device archive',
      );
    expect(await Promise.all([findingWith({}), findingWith({ PATH: lab.folder })])).toMatchObject([
      { status: 'ok', detail: expect.stringContaining('LibreOffice') },
      { status: 'problem', detail: expect.stringContaining('apt-get install libreoffice') },
    ]);
  });

  test('unsaved edits outlive a killed worker, and no LibreOffice outlives any worker', async () => {
    const lab = await openLab({
      files,
      env: { DISPLAY: '' },
      model: [
        act([call('new_document', { file_path: 'memo.docx' }), call('insert_text', { text: 'before' })]),
        ({ closed }) => closed.then(() => finish()),
        act([call('insert_text', { text: 'after' }), call('save_as', { file_ext: '.txt' })], 'FINISH'),
      ],
    });
    const suiteOf = ({ child }) => descendantsOf(child.pid).filter(({ name }) => /python|oosplash|soffice/.test(name));
    const living = (processes) => processes.filter(({ pid }) => identify(pid));

    const first = await lab.worker(['--device', 'archive']);
    await lab.cli('run', 'Write a memo', '--device', 'archive', '--id', 'memo', '--detach');
    await expect.poll(() => lab.model.requests.length).toBe(2);
    const orphans = suiteOf(first);
    expect(orphans.map(({ name }) => name)).toContain('soffice.bin');
    await first.kill();
    await expect.poll(() => living(orphans)).toEqual([]);

    const second = await lab.worker(['--device', 'archive']);
    expect(await lab.until('memo', ({ state }) => ['completed', 'failed'].includes(state))).toMatchObject({
      state: 'completed',
    });
    expect(lab.read('memo.txt').trim()).toBe('before\nafter');
    const suite = suiteOf(second);
    expect(suite.map(({ name }) => name)).toContain('soffice.bin');
    await second.kill('SIGTERM');
    expect(living(suite)).toEqual([]);
  });
});

describeWith({ ...OFFICE_PACKAGES, ...DESKTOP_PACKAGES })('a job across two devices', () => {
  test('figures from PDFs reach a sheet, a text document and a slide, by clicks and API calls', async () => {
    const desktop = await startDesktop();
    onTestFinished(() => desktop.stop());
    desktop.launch('soffice', ['--calc', '--nologo']);
    await desktop.waitForWindow('Untitled 1');
    const settings = parse(String(files['sidereal.yaml']));
    settings.devices.desk.env = desktop.env;

    // The model knows the figures only from its prompts.
    const figuresIn = (text) =>
      [...text.matchAll(/(North|South|West)(?:\\n|\s)(?:Total: )?([\d.]+)/g)].map(([, region, total]) => [
        region,
        total,
      ]);
    let table;
    const assign = (program, name = `libreoffice-${program}`) => ({
      ...act(
        [
          call('launch_application', { command: `soffice --${program} --nologo` }),
          call('select_application_window', { name }),
        ],
        'ASSIGN',
      ),
      current_subtask: `Put the figures in ${program}`,
    });
    const saveAs = (file_name) => call('save_as', { file_name });
    const lab = await openLab({
      files,
      settings,
      model: [
        act(call('extract_all_pdfs_text', { directory_path: 'invoices' })),
        ({ user }) =>
          finish(
            figuresIn(user)
              .map((row) => row.join(' '))
              .join('; '),
          ),
        ({ user }) => {
          table = [['Region', 'Total'], ...figuresIn(user)];
          return assign('calc', 'Untitled 2 - LibreOffice Calc');
        },
        () =>
          act([
            call('insert_excel_table', { table }),
            call('click_input', { name: 'A5' }),
            call('keyboard_input', { keys: 'Typed{ENTER}' }),
            call('apply_formula', { cell: 'B5', formula: '=SUM(B2:B4)' }),
            call('table2markdown'),
          ]),
        async () => {
          // While the model thinks, the user opens a workbook, and then goes back to an older one.
          desktop.launch('soffice', ['--calc', '--nologo']);
          await desktop.waitForWindow('Untitled 3');
          return act(saveAs('wrong.xlsx'));
        },
        async () => {
          await desktop.run('wmctrl', '-c', 'Untitled 3');
          await expect.poll(() => desktop.run('wmctrl', '-l')).not.toContain('Untitled 3');
          await desktop.run('wmctrl', '-a', 'Untitled 1');
          return act(
            [
              call('create_chart', { data_range: 'A1:B4', title: 'Totals' }),
              saveAs('totals.xlsx'),
              saveAs('totals.pdf'),
            ],
            'FINISH',
          );
        },
        assign('writer'),
        () => act([call('insert_table', { data: table }), saveAs('totals.docx')], 'FINISH'),
        assign('impress'),
        act(
          [
            call('add_slide', { title: 'Sum' }),
            call('set_background_color', { color: 'FF8800' }),
            saveAs('totals.pptx'),
          ],
          'FINISH',
        ),
        finish(),
      ],
    });
    const { code, stderr } = await lab.cli('run', 'report.yaml', '--yes');
    expect(lab.model.faults).toEqual([]);
    expect(code, stderr).toBe(0);

    const [inCalc, afterTyping, afterMiss] = lab.model.requests.slice(3);
    expect(inCalc.system).toMatch(/click_input\(.*apply_formula\(/s);
    expect(inCalc.system).not.toContain('set_background_color');
    expect(afterTyping.user).toContain('| Typed | 2480.75 |');
    expect(afterMiss.user).toContain('"Untitled 3 - LibreOffice Calc" has opened in front since you looked');
    const { part, pdfText } = readersIn(lab.path('out'));
    expect(part('totals.xlsx', 'xl/worksheets/sheet1.xml')).toMatch(/<v>850.5<\/v>.*SUM\(B2:B4\)<\/f><v>2480.75</);
    expect(part('totals.xlsx', 'xl/charts/chart1.xml')).toMatch(/Totals.*barChart.*West.*430.25/s);
    expect(pdfText('totals.pdf')).toMatch(/North +1200\s+South +850.5\s+West +430.25\s+Typed +2480.75\s+Totals/);
    expect(part('totals.docx', 'word/document.xml')).toMatch(/<w:tbl>.*North.*1200.00.*West.*430.25.*<\/w:tbl>/s);
    expect(part('totals.pptx', 'ppt/slides/slide1.xml')).toMatch(/<p:bg>.*ff8800.*<\/p:bg>.*Sum/is);
  });
});
