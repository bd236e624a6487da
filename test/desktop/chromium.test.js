// The AppAgent in real Chromium, which is started with no flag for accessibility. The pages are served on loopback.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { AppAgent } from '../../agents/app/agent.ts';
import { DESKTOP_PACKAGES } from '../support/desktop.js';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { describeWith } from '../support/system.js';
import { openTools } from '../support/tools.js';
import { viewOf, WAIT } from './prompts.js';
import { stepsOf } from './steps.js';
import { PATIENT, useDesktop } from './support.js';

const PAGES = {
  '/order': `<title>Order</title><h1>Order</h1><p>We deliver <b>in three days</b>.</p><form method="post" action="/thanks">
    <p><label>Name * <input name="name"></label> <label>City: <input name="city" value="Bonn"></label>
    <p><label>PIN <input type="password" name="pin"></label> <label>Day <input type="date" name="day"></label>
    <p><label>Colour <select name="colour"><option>Red<option>Blue grey<option>Blue</select></label>
    <select multiple name="extra"><option>Bulb<option>Cable<option>Shade</select>
    <p><label><input type="checkbox" name="gift"> Gift wrap</label> <label>Note <textarea name="note"></textarea></label>
    <div style="height: 1500px"></div><button>Place order</button></form>`,
  '/thanks': '<title>Thanks</title><p>Your number is 4711</p>',
  '/mail': `<title>Mail</title><button onclick="this.textContent = confirm('Really?')">Send</button>
    <input type="file" aria-label="File"><input role="combobox" aria-label="To" value="Ada">
    <select aria-label="Size"><optgroup label="Small"><option>XS<option disabled>S</optgroup><option>L</select>
    <div contenteditable role="textbox" aria-label="Body"><p>Hello</p></div>
    <div style="height: 1500px"></div><p>Read the <a href="#">terms</a> first.</p><table><tr><th>Item<th>Price<tr><td>Lamp<td>12.50</table>`,
};
const FLAGS = [
  ...['--disable-gpu', '--disable-quic', '--no-first-run', '--no-default-browser-check', '--lang=en-US', '--incognito'],
  ...['--disable-background-networking', '--disable-component-update', '--disable-sync', '--password-store=basic'],
  "--host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'",
  ...(process.getuid?.() === 0 ? ['--no-sandbox', '--test-type'] : []),
];

describeWith({ ...DESKTOP_PACKAGES, chromium: 'chromium' })('in Chromium', { timeout: 480_000 }, () => {
  const desktop = useDesktop();
  const orders = [];
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') orders.push([...new URLSearchParams(await text(request))]);
    response.setHeader('content-type', 'text/html; charset=utf-8').end(`<!doctype html>${PAGES[request.url] ?? ''}`);
  });
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  const settings = (device) => ({ ...PATIENT, devices: { desk: { env: desktop.env, ...device } } });
  const commandFor = (page, profile = 'profile') =>
    `chromium ${FLAGS.join(' ')} --user-data-dir=${join(desktop.home, profile)} http://127.0.0.1:${server.address().port}${page}`;
  /** In a browser with no other tab, since a replay checks that it ends on the same screen. */
  async function visit(page, title) {
    await desktop.run('wmctrl', '-c', 'Chromium').catch(() => {});
    await expect.poll(() => existsSync(join(desktop.home, 'profile/SingletonSocket'))).toBe(false);
    const { call } = openTools(['HostUIExecutor'], { config: settings() });
    await call('launch_application', { command: commandFor(page) });
    await desktop.waitForWindow(`${title} - Chromium`);
  }

  test('the AppAgent fills in a form and submits it, and its export does so again with no model', async () => {
    await visit('/order', 'Order');
    const enter = (name, text, more) => call('set_edit_text', { name, text, ...more });
    function model(seen) {
      const { find, on, did, items } = viewOf(seen);
      const number = items.map(({ name }) => /number is (\d+)/.exec(name)?.[1]).find(Boolean);
      if (number) return finish(number);
      if (did('select_option') || !find({ type: 'ComboBox' })) return WAIT;
      return act([
        on({ type: 'Edit', name: 'Name *' }, 'set_edit_text', { text: 'Ada Köln & 東京' }),
        enter('city', 'Ulm', { clear_current_text: true }),
        enter('PIN', '{{secret:PIN}}'),
        ...[enter('Month Day', '03'), enter('Day Day', '9'), enter('Year Day', '2031')],
        on({ type: 'ComboBox' }, 'select_option', { option: 'blue' }),
        on({ name: 'Bulb' }, 'click_input'),
        on({ name: 'Shade' }, 'click_input', { key_hold: 'ctrl' }),
        on({ type: 'CheckBox' }, 'click_input'),
        enter('Note', 'Ring twice\nThen wait'),
        call('wheel_mouse_input', { wheel_dist: -30 }),
        call('click_input', { name: 'place order' }),
      ]);
    }
    const lab = await openLab({ settings: { ...settings({ agent: 'AppAgent' }), secrets: { PIN: 'hunter2' } }, model });
    const status = await lab.run('Order a blue lamp');
    expect(Object.values(status.tasks)).toMatchObject([{ result: '4711' }]);
    const order = [
      ...Object.entries({ name: 'Ada Köln & 東京', city: 'Ulm', pin: 'hunter2', day: '2031-03-09', colour: 'Blue' }),
      ...['Bulb', 'Shade'].map((extra) => ['extra', extra]),
      ...Object.entries({ gift: 'on', note: 'Ring twice\r\nThen wait' }),
    ];
    expect(orders).toEqual([order]);

    const { requests } = lab.model;
    const { user } = requests.find((each) => each.user.includes('ComboBox "Colour"'));
    expect(user).toContain('ComboBox "Colour" = "Red" options: "Red", "Blue grey", "Blue"');
    expect(user).toMatch(/Text "Order"\n.*Text "We deliver in three days."\n.*Edit "Name \*"\n/);
    expect(user).not.toMatch(/\ufffc|Memory usage/);
    expect(requests.map(({ images }) => images.length)).toEqual(requests.map(() => 1));

    lab.write('again.yaml', (await lab.sidereal.export(status.job_id)).replace('heal: true', 'heal: false'));
    await visit('/order', 'Order');
    const again = await lab.run({ file: lab.path('again.yaml') });
    expect(Object.values(again.tasks).map(({ error, result }) => error ?? result)).toEqual(['4711']);
    expect([again.usage.model_calls, orders]).toEqual([0, [order, order]]);
  });

  test("the tools read a whole page, and work its editors, its dialogs and the browser's menu", async () => {
    await visit('/mail', 'Mail');
    const steps = stepsOf(AppAgent, settings());
    const lines = async () => (await steps.observe()).map(({ type, name }) => `${type} ${name}`);
    async function said(tool, given) {
      await steps.observe();
      return (await steps.act([[tool, given]]))[0].text;
    }
    const valueOf = async (name) => (await steps.observe()).find((each) => each.name === name).value;

    await expect.poll(lines).toContain('Edit Body');
    expect(await said('texts', { name: 'Mail' })).toContain('Read the terms first.\nItem\tPrice\nLamp\t12.50');
    expect(await said('set_edit_text', { name: 'Body', text: ' there' })).toContain('read back');
    expect(await said('set_edit_text', { name: 'To', text: ', Bo' })).toContain('read back');
    expect(await said('select_option', { name: 'Size', option: 'S' })).toBe('The option "S" is disabled.');
    expect(await said('set_edit_text', { name: 'Size', text: 'X' })).toContain('nothing was chosen');
    expect([await valueOf('Body'), await valueOf('To'), await valueOf('Size')]).toEqual([
      'Hello there',
      'Ada, Bo',
      'XS',
    ]);

    await said('click_input', { name: 'Chromium' });
    await expect.poll(lines).toContain('MenuItem Print…');
    await said('keyboard_input', { keys: 'escape' });
    await expect.poll(lines).not.toContain('MenuItem Print…');

    // The file dialog is not on the bus. It must not be given the controls of the page that it covers.
    await said('click_input', { name: 'File: No file chosen' });
    await desktop.waitForWindow('Open File');
    expect(await lines()).toEqual([]);
    expect(steps.fields.controls.fault).toContain('press ctrl+l');
  });

  test('one that was started without accessibility is named as the cause', async () => {
    desktop.launch('bash', ['-c', `exec ${commandFor('/thanks', 'other')}`]);
    const isInFront = () => desktop.run('xdotool', 'getactivewindow', 'getwindowname').catch(String);
    await expect.poll(isInFront).toContain('Thanks - Chromium');
    const steps = stepsOf(AppAgent, { ...settings(), screen: { find_timeout: 0.1 } });
    expect(await steps.observe()).toEqual([]);
    expect(steps.fields.controls.fault).toMatch(/built on Chromium.*ACCESSIBILITY_ENABLED=1/);
  });
});
