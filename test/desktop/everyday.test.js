// Lists, splash screens and forms that close, on real programs.
import { expect, onTestFinished, test } from 'vitest';
import { AppAgent } from '../../agents/app/agent.ts';
import { placeToScroll } from '../../servers/desktop/wheel.ts';
import { openLab } from '../support/lab.js';
import { act, finish } from '../support/model.js';
import { describeWith } from '../support/system.js';
import { openTools } from '../support/tools.js';
import { viewOf } from './prompts.js';
import { stepsOf } from './steps.js';
import { describeDesktop, PATIENT, useDesktop } from './support.js';

test('the wheel scrolls a window where it would change no value', () => {
  const spinner = { type: 'Spinner', rect: [0, 45, 100, 55] };
  expect(placeToScroll([0, 0, 100, 100], [])).toEqual([50, 50]);
  expect(placeToScroll([0, 0, 100, 100], [spinner])).toEqual([50, 40]);
});

describeDesktop('everyday work', () => {
  const desktop = useDesktop();
  const settings = (screen) => ({
    ...PATIENT,
    screen: { ...PATIENT.screen, ...screen },
    devices: { desk: { agent: 'AppAgent', env: desktop.env } },
  });
  const textsOf = (results) => results.map(({ text }) => text);
  function hostTools() {
    const config = settings({ settle: { ...PATIENT.screen.settle, limit: 120 } });
    const { call } = openTools(['HostUIExecutor', 'UICollector'], { config });
    return async (...given) => (await call(...given)).data;
  }
  async function close(name) {
    const use = hostTools();
    await use('get_desktop_app_info');
    return use('close_application', { name });
  }

  test('a combo box shows its label, value and options, and takes only an option that it has', async () => {
    const values = ['Blue grey', 'Red', ...Array.from({ length: 40 }, (_, at) => `Shade ${at}`)];
    const form = ['--forms', '--title=Form', '--add-combo=Colour', `--combo-values=${values.join('|')}`];
    const { printed } = await desktop.open('Form', 'zenity', ...form);
    const steps = stepsOf(AppAgent, settings());
    const combo = async () => (await steps.observe()).find(({ type }) => type === 'ComboBox');
    async function choose(option) {
      await steps.observe();
      return textsOf(await steps.act([['select_option', { name: 'colour', option }]]))[0];
    }

    expect(await combo()).toMatchObject({ name: 'Colour', options: values.slice(0, 25), more_options: 17 });
    expect(await choose('Blue')).toMatch(/nothing was chosen. Did you mean "Blue grey"\?/);
    expect(await choose('red')).toBe('Chose "Red".');
    expect(await combo()).toMatchObject({ name: 'Colour', value: 'Red', alias: 'Red' });
    expect(await choose('Shade 39')).toBe('Chose "Shade 39".');
    const [refused] = await steps.act([['select_option', { name: 'Cancel', option: 'Red' }]]);
    expect(refused.text).toContain('is not known to be a drop-down list');
    await steps.act([['click_input', { name: 'ok' }]]);
    expect(await printed).toBe('Shade 39\n');
  });

  test('Ctrl and Shift add to a selection, and the wheel needs no control', async () => {
    const rows = Array.from({ length: 40 }, (_, at) => `row ${at}`);
    const list = ['--list', '--title=Rows', '--multiple', '--height=400', '--column=Row', ...rows];
    const { printed } = await desktop.open('Rows', 'zenity', ...list);
    const steps = stepsOf(AppAgent, settings());
    const names = async () => (await steps.observe()).map(({ name }) => name);
    await expect.poll(names).toContain('row 3');
    expect(await names()).not.toContain('row 39');
    await steps.act([
      ['click_input', { name: 'row 1' }],
      ['click_input', { name: 'row 3', key_hold: 'shift' }],
      ['wheel_mouse_input', { wheel_dist: -40 }],
      ['click_input', { name: 'row 39', key_hold: '{VK_CONTROL}' }],
      ['click_input', { name: 'OK' }],
    ]);
    expect(await printed).toBe('row 1|row 2|row 3|row 39\n');
  });

  test('a form that closes when it is submitted is no fault', async () => {
    await desktop.form('Name');
    const lab = await openLab({
      settings: settings({ settle: { reaction: 120, limit: 120 } }),
      model: [(seen) => act(viewOf(seen).on({ name: 'OK' }, 'click_input')), finish('Sent')],
    });
    const { job_id, tasks } = await lab.run('Send it');
    expect(Object.values(tasks)).toMatchObject([{ result: 'Sent' }]);
    const { user, images } = lab.model.requests[1];
    expect(user).toMatch(/It has closed, as a form .* No window is open now/);
    expect([/failed|protected/.test(user), images]).toEqual([false, []]);
    expect(JSON.stringify(await lab.sidereal.logs(job_id))).not.toMatch(/no controls|all black/);
  });

  test('an agent that begins in a dialog goes on in its window, which closes even with a menu open', async () => {
    await desktop.open('Mousepad', 'mousepad', '--disable-server');
    const first = stepsOf(AppAgent, settings());
    await first.observe();
    await first.act(['search', 'go to'].map((name) => ['click_input', { name }]));
    await desktop.waitForWindow('Go To');

    const steps = stepsOf(AppAgent, settings());
    await steps.observe();
    const results = await steps.act(['Cancel', 'File'].map((name) => ['click_input', { name }]));
    expect(textsOf(results)).toEqual(['Clicked Button "Cancel".', 'Clicked MenuItem "File".']);
    await expect.poll(() => steps.observe()).toContainEqual(expect.objectContaining({ name: 'Quit' }));
    expect(await close('mousepad')).toBe('Closed "Untitled 1 - Mousepad".');
  });

  test('a launch waits out a splash screen that does not say that it is one', async () => {
    onTestFinished(() => close('galculator'));
    const untilSeen = 'until wmctrl -l | grep -q Starting; do sleep 0.1; done; sleep 1';
    const command = `(${untilSeen}) | zenity --progress --title=Starting --no-cancel --auto-close; galculator`;
    expect(await hostTools()('launch_application', { command })).toBe('Opened the window "galculator".');
  });

  describeWith({
    'gtk-demo': 'gtk2.0-examples',
    '/usr/share/doc/libgail-common': 'libgail-common',
    '/usr/share/doc/libatk-adaptor': 'libatk-adaptor',
  })('a GTK 2 program', () => {
    test('lists its controls when the tools start it', async () => {
      await hostTools()('launch_application', { command: 'gtk-demo' });
      expect(await stepsOf(AppAgent, settings()).observe()).toContainEqual(expect.objectContaining({ name: 'Source' }));
      await close('gtk-demo');
    });

    test('is named as the cause when something else did', async () => {
      await desktop.open('Demos', 'gtk-demo');
      const steps = stepsOf(AppAgent, settings({ find_timeout: 0.1 }));
      expect(await steps.observe()).toEqual([]);
      expect(steps.fields.controls.fault).toMatch(/GTK 2 program.*libatk-adaptor/);
    });
  });
});
