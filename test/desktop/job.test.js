// Whole jobs on a real desktop, through Temporal.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, call, finish, shell } from '../support/model.js';
import { clientOf } from '../support/mcp.js';
import { assign, viewOf, WAIT } from './prompts.js';
import { describeDesktop, PATIENT, useDesktop } from './support.js';

const GREETING = 'Grüße 東京 "a&b" 100%';
const REQUEST = `Work out 19+23 in the calculator, and save it in sum.txt with ${GREETING}`;
const FIELD = { type: 'Edit' };
const resultOf = ({ tasks }) => Object.values(tasks).map(({ result, error }) => error ?? result)[0];

function host({ items, on, did }, { user }) {
  const open = (command) => [
    call('launch_application', { command }),
    call('select_application_window', { name: command.split(' ')[0] }),
  ];
  const figure = /AppAgent completed "Work out 19\+23": (\d+)/.exec(user)?.[1];
  if (!figure) return assign(open('galculator'), 'Work out 19+23');
  if (!user.includes('AppAgent completed "Save')) {
    return assign(open('mousepad --disable-server'), `Save ${figure} and the greeting`, `The greeting is ${GREETING}`);
  }
  return did('close_application') ? finish(figure) : act(items.map(({ id }) => on({ id }, 'close_application')));
}

function calculator({ on, find, did }) {
  if (!did('click_input')) return act([...'19+23='].map((name) => on({ name }, 'click_input')));
  return Number(find(FIELD).value) > 23 ? finish(find(FIELD).value) : WAIT;
}

function editor({ on, did, title, request }, { user }, file) {
  if (!did('keyboard_input')) {
    const texts = [`${/\d+/.exec(request)[0]} `, /The greeting is (.*)/.exec(user)[1]];
    return act([
      ...texts.map((text) => on(FIELD, 'set_edit_text', { text })),
      call('keyboard_input', { keys: '{VK_CONTROL}s' }),
    ]);
  }
  if (title === 'Save As' && !did('click_input')) {
    const name = on({ ...FIELD, name: 'Name:' }, 'set_edit_text', { text: file, clear_current_text: true });
    return act([name, on({ name: 'Save' }, 'click_input')]);
  }
  return title?.startsWith(file) ? finish('Saved') : WAIT;
}

function sumAndSave(seen, file) {
  const view = viewOf(seen);
  if (view.isHost) return host(view, seen);
  if (view.items.length === 0) return WAIT;
  return view.request.startsWith('Work out') ? calculator(view) : editor(view, seen, file);
}

// A whole job is slow on a loaded machine.
describeDesktop('a desktop job', { timeout: 480_000 }, () => {
  const desktop = useDesktop();
  const settingsWith = (device, more) => ({
    ...PATIENT,
    devices: { desk: { agent: 'HostAgent', env: desktop.env, approvals: 'auto', ...device } },
    ...more,
  });

  test('works out a sum, saves it through a dialog, and is replayed by identity with no model', async () => {
    const tools = {
      AppAgent: {
        Galculator: {
          data_collection: [{ namespace: 'UICollector' }],
          action: [{ namespace: 'AppUIExecutor', reset: true }],
        },
      },
    };
    const lab = await openLab({
      settings: settingsWith({}, { tools }),
      model: (seen) => sumAndSave(seen, lab.path('sum.txt')),
    });
    const status = await lab.run(REQUEST);
    expect(resultOf(status)).toBe('42');
    expect(readFileSync(lab.path('sum.txt'))).toEqual(Buffer.from(`42 ${GREETING}`));

    const { requests } = lab.model;
    const first = (word) =>
      requests.find(({ user }) => user.startsWith(`# Request\n${word}`) && user.includes('# Controls'));
    expect([first('Work out').system, first('Save').system].map((text) => text.includes('run_shell('))).toEqual([
      false,
      true,
    ]);
    expect([requests.at(-2), first('Save')].map(({ images }) => images.length)).toEqual([1, 1]);

    const script = await lab.sidereal.export(status.job_id);
    expect(script).toMatch(/target: \{ name: "Name:", type: Edit/);
    lab.write('replay.yaml', script.replace(/^( +id: )"\d+"$/gm, '$1"1"').replace('heal: true', 'heal: false'));
    rmSync(lab.path('sum.txt'));
    const asked = requests.length;
    expect(resultOf(await lab.run({ file: lab.path('replay.yaml') }))).toBe('42');
    expect([lab.read('sum.txt'), requests.length]).toEqual([`42 ${GREETING}`, asked]);
  });

  test('types nothing twice when its worker is killed before a batch, and again inside it', async () => {
    const settle = { ...PATIENT.screen.settle, quiet: '${QUIET:-0.05}', limit: '${QUIET:-5}' };
    const first = {};
    const observed = new Promise((resolve) => (first.resolve = resolve));
    const lab = await openLab({
      settings: settingsWith({}, { screen: { ...PATIENT.screen, settle } }),
      async model(seen) {
        if (viewOf(seen).request.startsWith('Save')) first.resolve(await worker.kill());
        return sumAndSave(seen, lab.path('sum.txt'));
      },
    });
    const worker = await lab.worker();
    const { job_id } = await lab.sidereal.start({ request: REQUEST });
    await observed;

    // This one is still waiting for the screen to settle after the first action, when it is killed.
    const slow = await lab.worker([], { env: { QUIET: '1h' } });
    const journal = lab.path('.sidereal/journal');
    const typed = () =>
      readdirSync(journal, { recursive: true }).filter(
        (name) =>
          name.endsWith('.done') && readFileSync(join(journal, name), 'utf8').includes('"text":"The text was entered'),
      ).length;
    await expect.poll(typed).toBe(1);
    await slow.kill();
    expect(typed()).toBe(1);

    await lab.worker();
    expect(resultOf(await lab.sidereal.follow(job_id, { serve: false }))).toBe('42');
    expect(lab.read('sum.txt')).toBe(`42 ${GREETING}`);
    expect(lab.model.requests.at(-1).user).not.toContain('unknown');
  });

  test('stops a batch whose second target has gone, says so, and then takes one action', async () => {
    await desktop.open('Mousepad', 'mousepad', '--disable-server');
    const type = (view, text) => view.on(FIELD, 'set_edit_text', { text });
    const lab = await openLab({
      settings: settingsWith(
        { agent: 'AppAgent' },
        { screen: { find_timeout: 0.1, settle: { reaction: 120, limit: 120 } } },
      ),
      model(seen) {
        const view = viewOf(seen);
        if (view.did('click_input') < 2) {
          return act(view.on({ name: view.did('click_input') ? 'Go to...' : 'Search' }, 'click_input'));
        }
        if (view.did('click_input') === 2) {
          if (!view.find({ name: 'Jump to' })) return WAIT;
          const [cancel, jump] = ['Cancel', 'Jump to'].map((name) => view.on({ name }, 'click_input'));
          return act([cancel, jump, call('keyboard_input', { keys: 'never' })], 'FINISH');
        }
        return view.did('set_edit_text') ? finish(view.find(FIELD).value) : act([type(view, 'one'), type(view, 'two')]);
      },
    });
    expect(resultOf(await lab.run('Jump'))).toBe('one');
    expect(lab.model.requests.at(-2).user).toMatch(
      /"Cancel".* -> success\n.*"Jump to".* -> failure\nButton "Jump to" is not on the screen.\nkeyboard_input.* -> skipped\n.*Take one action only/s,
    );
  });

  test('hands subtasks to an enabled agent, and hears of failure as well as success', async () => {
    const select = (seen) => viewOf(seen).on({ type: 'Agent', name: 'LinuxAgent' }, 'select_application_window');
    const lab = await openLab({
      settings: settingsWith({}, { agents: { LinuxAgent: true } }),
      model: [
        { status: 'ASSIGN', action: [], current_subtask: 'For nobody' },
        (seen) => assign(select(seen), 'Read the moon'),
        { status: 'FAIL', comment: 'It is too far.' },
        (seen) => assign(select(seen), 'Count', 'Use expr'),
        act(shell('expr 2 + 3')),
        ({ user }) => finish(/-> success\n(\d+)/.exec(user)[1]),
        finish(),
      ],
    });
    expect(resultOf(await lab.run('Try things'))).toBe('done');
    const { requests } = lab.model;
    expect(requests[0].user).toMatch(/No window is open.\n\[1\] Agent "LinuxAgent": Runs shell commands/);
    expect(requests[0].user).not.toContain('MobileAgent');
    expect(requests[1].text).toContain('its last action is not select_application_window');
    expect(requests[4].user).toContain('# Request\nCount\nUse expr');
    // Each agent hears from the blackboard of the others' steps, and not of its own.
    const stepsHeard = ({ user }) => [
      ...new Set([...user.matchAll(/Earlier step: .*"subtask":"(\w+)/g)].map(([, word]) => word)),
    ];
    expect([requests[4], requests[6]].map(stepsHeard)).toEqual([
      ['Try', 'Read'],
      ['Read', 'Count'],
    ]);
    expect(requests[6].user).toMatch(
      /LinuxAgent failed "Read the moon": .*too far.*\n- LinuxAgent completed "Count": 5/,
    );
  });

  test("puts the programs and commands that the model chose through the device's policy", async () => {
    const lab = await openLab({
      settings: settingsWith({ approvals: 'ask', deny: ['galculator'] }),
      model: [
        act(call('launch_application', { command: 'galculator' })),
        act(call('run_shell', { bash_command: 'touch made' })),
        finish(),
      ],
    });
    const ended = lab.run('Start things', { id: 'policy' });
    await expect.poll(() => lab.model.requests.length).toBe(2);
    const { pending } = await lab.until('policy', (status) => status.pending.length > 0);
    expect(pending[0].text).toContain('touch made');
    await lab.sidereal.deny('policy');
    await ended;
    expect(lab.model.requests[2].user).toMatch(/deny list has "galculator".*a person denied it/s);
    expect([lab.has('made'), await desktop.run('wmctrl', '-l')]).toEqual([false, '']);
  });

  test('gives the one open window the whole request with no call of the host, and is judged by its screen', async () => {
    const { printed } = await desktop.form('Name');
    const lab = await openLab({
      settings: settingsWith(),
      model: [
        (seen) => ({
          ...finish('Sent'),
          action: [
            viewOf(seen).on(FIELD, 'set_edit_text', { text: 'Ada' }),
            viewOf(seen).on({ name: 'OK' }, 'click_input'),
          ],
        }),
        finish('yes'),
      ],
    });
    const { tasks } = await lab.run([{ id: 't', description: 'Send the name Ada', judge: 'The form has gone' }]);
    expect([tasks.t.result, tasks.t.judgement.verdict, await printed]).toEqual([
      'Sent',
      'yes',
      expect.stringContaining('Ada'),
    ]);
    const { system, images } = lab.model.requests[1];
    expect([images.length, /launch_application|run_shell|close_application/.test(system)]).toEqual([1, false]);
  });

  test('types a secret for a model that sees no images, and never shows it', async () => {
    const { printed } = await desktop.form('Token');
    const lab = await openLab({
      settings: settingsWith(
        { agent: 'AppAgent' },
        { secrets: { TOKEN: 'hunter2~{x}' }, agents: { AppAgent: { visual: false } } },
      ),
      model: [
        (seen) =>
          act([viewOf(seen).on(FIELD, 'set_edit_text', { text: '{{secret:TOKEN}}' }), viewOf(seen).on(FIELD, 'texts')]),
        (seen) => act(viewOf(seen).on({ name: 'OK' }, 'click_input'), 'FINISH'),
      ],
    });
    const { job_id } = await lab.run('Sign in');
    expect(await printed).toBe('hunter2~{x}\n');
    expect(lab.model.requests[1].images).toEqual([]);
    expect(lab.model.requests[1].user).toMatch(/Edit "Token" = "\{\{secret:TOKEN\}\}" \(focused\) at 0\.\d+,0\.\d+/);
    const folder = lab.path('.sidereal/artifacts');
    const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1'));
    expect(JSON.stringify([stored, await lab.sidereal.logs(job_id, { prompts: true })])).not.toContain('hunter2');
  });

  test('runs the example, which names its controls and needs no model', async () => {
    onTestFinished(async () => {
      await desktop.run('wmctrl', '-c', 'galculator');
      await expect.poll(() => desktop.run('wmctrl', '-l').catch(String)).toBe('');
    });
    const screen = { ...PATIENT.screen, settle: { reaction: 120, limit: 120 } };
    const lab = await openLab({ settings: settingsWith({}, { screen }) });
    const file = fileURLToPath(new URL('../../examples/desktop/job.yaml', import.meta.url));
    expect(resultOf(await lab.run({ file }))).toBe('42');
  });

  test('`sidereal mcp desktop` serves the tools', async () => {
    await desktop.open('galculator', 'galculator');
    const client = await clientOf(['desktop'], { cwd: desktop.home, env: desktop.env });
    const use = (name, given = {}) => client.callTool({ name, arguments: given });
    expect(JSON.parse((await use('get_desktop_app_info')).content[0].text)).toEqual([
      { id: '1', name: 'galculator', type: 'Window', kind: 'window' },
    ]);
    await use('select_application_window', { id: '1', name: 'galculator' });
    expect((await use('capture_window_screenshot')).content.at(-1)).toMatchObject({
      type: 'image',
      mimeType: 'image/png',
    });
  });

  describe('on a machine that is not ready', () => {
    test.each([
      [{ DISPLAY: '' }, 'There is no display: DISPLAY is not set.'],
      [{ DBUS_SESSION_BUS_ADDRESS: '', XDG_RUNTIME_DIR: '' }, 'There is no accessibility bus'],
    ])('with %j, doctor and the task say what is missing', async (lacking, missing) => {
      const lab = await openLab({ settings: settingsWith({ env: { ...desktop.env, ...lacking } }), model: [finish()] });
      const [doctor, status] = await Promise.all([lab.cli('doctor', '--json'), lab.run('Anything')]);
      expect(doctor.json.checks.at(-1)).toMatchObject({ status: 'problem', detail: expect.stringContaining(missing) });
      expect(resultOf(status)).toContain(missing);
    });
  });
});
