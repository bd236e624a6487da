// The BrowserAgent in whole jobs.
import { readFileSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { packageFile } from '../../common/package.ts';
import { isAlive } from '../../common/process.ts';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { act, call, finish } from '../support/model.js';
import { CLI } from '../support/processes.js';
import { describeWith } from '../support/system.js';
import { attachment, BROWSER, browserLab, describeBrowser, redirect, refIn, siteForTest } from './support.js';

const web = { agent: 'BrowserAgent', browser: BROWSER };
const FORM =
  '<form method=post action=/order><input name=who title=Name><input name=pin title=PIN><button>Order</button></form>';
const on = (seen, text, name, args, nth) => call(name, { ref: refIn(seen.user, text, nth), ...args });

describeBrowser('the BrowserAgent', () => {
  test('does not complete with a question open or a variable as text, and hides a secret in the name of a download', async () => {
    const site = await siteForTest({
      '/': `<input title=Name><button onclick="confirm('Really?')">Delete</button><a href=/file download='a"b-4711.txt'>Get</a>`,
    });
    const task = (id, action) => ({ id, device: 'web', actions: [call('navigate', { url: site.origin }), action] });
    const lab = await browserLab({ settings: { secrets: { PIN: 'a"b-4711' }, devices: { web } } });
    const { tasks } = await lab.run(
      [
        task('open', call('click', { name: 'Delete' })),
        task('typed', call('fill', { name: 'Name', text: '${INPUT_WHO}' })),
        task('named', call('click', { name: 'Get' })),
      ],
      { id: 'job' },
    );
    expect(tasks.open.error).toContain('"Really?" has not been answered');
    expect(tasks.typed.error).toContain('Only commands get variables');
    const told = JSON.stringify(await lab.sidereal.logs('job', { task: 'named' }));
    expect(told).toContain('Downloaded');
    expect(told).not.toContain('4711');
  });

  test('orders with a secret, is exported by role and name, replays with no model, and heals', async () => {
    const list = (...items) =>
      `<ul>${items.map((item) => `<li>${item} <a href="/form?item=${item}">Buy</a>`).join('')}</ul>`;
    const site = await siteForTest({
      ...{ '/': list('Tea', 'Jam'), '/form': FORM, '/order': redirect('/thanks', 303) },
      ...{ '/thanks': '<a href=/bill>Bill</a>', '/bill': attachment('bill.txt', 'Paid') },
    });
    const bill = act(call('click', { role: 'link', name: 'Bill' }), 'FINISH');
    const lab = await browserLab({
      settings: { secrets: { PIN: 'pin-4711' }, devices: { web: { ...web, ask: ['navigate'] }, desk: {} } },
      model: [
        act(call('navigate', { url: site.origin })),
        (seen) => act([on(seen, '"Buy"', 'click', {}, 2), on(seen, '"Buy"', 'click', {}, 1)]),
        act(call('snapshot')),
        (seen) =>
          act([on(seen, '"Name"', 'fill', { text: 'Ada' }), on(seen, '"PIN"', 'fill', { text: '{{secret:PIN}}' })]),
        (seen) => act(on(seen, '"Order"', 'click')),
        { ...bill, result: 'Ordered' },
        (seen) => act([on(seen, '"Pay now"', 'click'), bill.action], 'FINISH'),
      ],
    });
    const tasks = [
      { id: 'buy', device: 'web', description: 'Order jam for Ada' },
      { id: 'file', device: 'desk', needs: ['buy'], run: 'cat "$SIDEREAL_INPUTS/buy/bill.txt"' },
    ];
    const first = await lab.run(tasks, { yes: true });
    expect([first.state, first.tasks.file.result]).toEqual(['completed', 'Paid']);
    const { requests } = lab.model;
    expect(requests[2].user).toContain('is stale');
    expect(requests[4].user).toMatch(/textbox "PIN".* = "\{\{secret:PIN\}\}"/);
    const file = await lab.sidereal.export(first.job_id);
    expect(
      JSON.stringify([file, requests.map(({ body }) => body), await lab.sidereal.logs(first.job_id)]),
    ).not.toContain('4711');
    expect(file).not.toMatch(/\bref\b/);
    expect(parse(file).tasks[0].actions[1]).toMatchObject({
      arguments: { role: 'link', name: 'Buy' },
      target: { within: 'Jam Buy' },
    });

    lab.write('again.yaml', file);
    site.pages['/'] = list('Jam', 'Oil', 'Tea');
    const again = await lab.run({ file: lab.path('again.yaml') });
    expect([again.state, again.tasks.buy.result, again.tasks.file.result, requests.length]).toEqual([
      'completed',
      'Ordered',
      'Paid',
      6,
    ]);

    site.pages['/form'] = FORM.replace('>Order<', '>Pay now<');
    // With its look at the whole form, the replay would stop before it had filled that in.
    const exported = parse(file);
    exported.tasks[0].actions = exported.tasks[0].actions.filter((action) => action.function !== 'snapshot');
    lab.write('again.yaml', exported);
    const healed = await lab.run({ file: lab.path('again.yaml') });
    expect([healed.state, healed.tasks.file.result]).toEqual(['completed', 'Paid']);
    expect(requests[6].user).toContain('The page has no button "Order"');
    expect(site.got('/form').map(({ query }) => query.get('item'))).toEqual(['Jam', 'Jam', 'Jam']);
    expect(site.got('/order').map(({ body }) => body)).toEqual(Array(3).fill('who=Ada&pin=pin-4711'));
  });

  test('gives a new worker the result of a click that was under way, and calls it unknown if the browser died', async () => {
    const held = [];
    const site = await siteForTest({ '/': FORM, '/order': () => new Promise((release) => held.push(release)) });
    const order = (who) => ({
      ...{ id: who, device: 'web' },
      actions: [
        call('navigate', { url: site.origin }),
        call('fill', { name: 'Name', text: who }),
        call('click', { role: 'button', name: 'Order' }),
        call('read'),
      ],
    });
    const lab = await browserLab({
      settings: { devices: { web: { ...web, browser: { ...BROWSER, idle_timeout: 1 } } } },
      files: { 'two.yaml': { tasks: ['Ada', 'Bob'].map(order) }, 'one.yaml': { tasks: [order('Cy')] } },
    });
    const running = lab.spawn(['run', 'two.yaml', '--id', 'two']);
    await expect.poll(() => held).toHaveLength(2);
    await running.kill();
    held.forEach((release, at) => release(`Thanks, ${/who=(\w+)/.exec(site.got('/order')[at].body)[1]}`));
    const { json } = await lab.cli('run', 'two.yaml', '--id', 'two', '--json');
    expect([json.tasks.Ada.result, json.tasks.Bob.result]).toEqual(['Thanks, Ada', 'Thanks, Bob']);

    const doomed = lab.run({ file: lab.path('one.yaml') });
    await expect.poll(() => held).toHaveLength(3);
    const { keeper, browser } = lab.keeper();
    process.kill(browser.pid, 'SIGKILL');
    const { job_id, tasks } = await doomed;
    expect(tasks.Cy.error).toContain('The outcome is unknown: the browser ended');
    expect([site.got('/order').length, (await lab.sidereal.logs(job_id))[0].steps.length]).toEqual([3, 3]);
    await expect.poll(() => isAlive(keeper)).toBe(false);
  });

  test('the shop example places exactly one order, though its worker is killed at every step', async () => {
    const taken = await siteForTest();
    const port = new URL(taken.origin).port;
    taken.close();
    const copy = (name) => [name, readFileSync(packageFile(`examples/shop/${name}`), 'utf8').replaceAll('8765', port)];
    const lab = await browserLab({
      files: Object.fromEntries(['sidereal.yaml', 'job.yaml', 'shop.mjs'].map(copy)),
      env: { DISPLAY: '' },
    });
    onTestFinished(() => fetch(`${taken.origin}/close`, { method: 'POST' }).catch(() => {}));

    const RUN = ['run', 'job.yaml', '--id', 'tea'];
    for (let step = 1; step <= 7; step++) {
      const running = lab.spawn(RUN);
      const reached = () =>
        Math.max(0, ...[...running.stderr.matchAll(/step (\d+): (?!observing)/g)].map(([, at]) => Number(at)));
      await expect.poll(() => running.child.exitCode !== null || reached() >= step).toBe(true);
      await running.kill();
    }
    const { json } = await lab.cli(...RUN, '--json');
    expect(json.state).toBe('completed');
    expect(lab.read('shop/orders.jsonl').trim().split('\n')).toHaveLength(1);
    expect(lab.read('desk/receipt.txt')).toBe('Order 1: 2 x Green tea for Front desk, Express, $9.00\n');

    const { keeper, browser } = lab.keeper();
    await lab.cli('server', 'stop');
    expect([keeper, browser].filter(isAlive)).toEqual([]);
  });

  test('is served by `mcp browser`, and checked by doctor', async () => {
    const site = await siteForTest({ '/': FORM });
    const devices = {
      web: { ...web, allow_origins: [site.origin] },
      lost: { ...web, browser: { executable: 'none' } },
    };
    const lab = await browserLab({ settings: { secrets: { PIN: 'pin-4711' }, devices } });
    const client = new Client({ name: 'test', version: '1' });
    const options = {
      command: process.execPath,
      args: [CLI, 'mcp', 'browser'],
      cwd: lab.folder,
      env: lab.env,
      stderr: 'ignore',
    };
    await client.connect(new StdioClientTransport(options));
    onTestFinished(() => client.close());
    const use = async (name, args) =>
      (await client.callTool({ name, arguments: args }, undefined, { timeout: 170_000 })).content;

    const [{ text }] = await use('navigate', { url: site.origin });
    expect((await use('fill', { ref: refIn(text, '"PIN"'), text: '{{secret:PIN}}' }))[0].text).toContain(
      '= "{{secret:PIN}}"',
    );
    expect((await use('screenshot'))[1]).toMatchObject({ type: 'image', mimeType: 'image/png' });
    await use('press', { key: 'Enter' });
    expect(site.got('/order')[0].body).toBe('who=&pin=pin-4711');

    const found = Object.fromEntries(
      (await lab.cli('doctor', '--json')).json.checks.map(({ check, detail }) => [check, detail]),
    );
    expect(found['device web']).toMatch(/Chrom\w+ \d+.*headless, only http/);
    expect(found['device lost']).toContain('which is not a program');
  });
});

describeWith({ ...DESKTOP_PACKAGES, chromium: 'chromium' })('the HostAgent', () => {
  test('hands a task to the BrowserAgent, which has a window there, and its download is an output', async () => {
    const desktop = await startDesktop();
    onTestFinished(() => desktop.stop());
    const site = await siteForTest({
      '/': '<title>Bills</title><a href=/bill>Bill</a>',
      '/bill': attachment('bill.txt', 'Paid'),
    });
    const lab = await browserLab({
      settings: {
        agents: { BrowserAgent: true },
        desktop: { answer_timeout: 120 },
        devices: { pc: { agent: 'HostAgent', env: desktop.env, browser: { load_timeout: 120 } }, desk: {} },
      },
      model: [
        {
          ...act(call('select_application_window', { name: 'BrowserAgent' }), 'ASSIGN'),
          current_subtask: 'Get it',
          last: true,
        },
        act([call('navigate', { url: site.origin }), call('click', { name: 'Bill' })]),
        () => desktop.waitForWindow('Bills').then(() => finish('Got it')),
      ],
    });
    const { tasks } = await lab.run([
      { id: 'get', device: 'pc', description: 'Download my bill' },
      { id: 'file', device: 'desk', needs: ['get'], run: 'cat "$SIDEREAL_INPUTS/get/bill.txt"' },
    ]);
    expect([tasks.get.result, tasks.file.result]).toEqual(['Got it', 'Paid']);
  });
});
