// Model calls for one form with multi-action on and off, and the time that observing LibreOffice Calc takes.
// The replies are scripted, so the first measures the mechanism, not how well any model uses it.
import { ok, strictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { openSidereal } from '../dist/index.js';
import { viewOf } from '../test/desktop/prompts.js';
import { startDesktop } from '../test/support/desktop.js';
import { act, call, finish, startModel } from '../test/support/model.js';
import { cleanEnv, spawnCli } from '../test/support/processes.js';

const FORM = { Item: 'Lamp', Colour: 'Blue', Count: '3', Street: 'Ringstraße 1', City: 'Köln', Note: 'Fragile' };
const OBSERVATIONS = 9;

const desktop = await startDesktop({ size: '1920x1080' });

async function runJob(request, script, settings) {
  const model = await startModel(script);
  const config = { devices: { desk: { agent: 'AppAgent', env: desktop.env } }, ...settings };
  const sidereal = openSidereal({ cwd: desktop.home, env: { ...cleanEnv(), ...model.env }, config, notify() {} });
  try {
    const { job_id, state, tasks, usage } = await sidereal.run({ request });
    const [{ result, error }] = Object.values(tasks);
    strictEqual(state, 'completed', [error, ...model.faults].join('\n'));
    return { result, calls: usage.model_calls, steps: (await sidereal.logs(job_id))[0].steps };
  } finally {
    await sidereal.close();
    model.close();
  }
}

/** The same model in both modes: it offers all that is left to do, and finishes once it sees the form gone. */
async function fillForm(multi_action) {
  const fields = Object.keys(FORM).map((name) => `--add-entry=${name}`);
  const form = desktop.launch('zenity', ['--forms', '--title=Order', ...fields], ['ignore', 'pipe', 'ignore']);
  const printed = text(form.stdout);
  await desktop.waitForWindow('Order');
  function script(seen) {
    const { title, on, find } = viewOf(seen);
    if (!title) return finish();
    const empty = Object.entries(FORM).filter(([name]) => !find({ type: 'Edit', name }).value);
    const entries = empty.map(([name, text]) => on({ type: 'Edit', name }, 'set_edit_text', { text }));
    return act([...entries, on({ name: 'OK' }, 'click_input')]);
  }
  const { calls } = await runJob('Fill in the order', script, { multi_action });
  strictEqual(await printed, `${Object.values(FORM).join('|')}\n`);
  return calls;
}

/** With a number in every cell that is on show. */
async function observeCalc() {
  const row = (_, y) =>
    `<table:table-row>${Array.from({ length: 30 }, (_, x) => cell(100 * y + x)).join('')}</table:table-row>`;
  const cell = (value) => `<table:table-cell office:value-type="float" office:value="${value}"/>`;
  const spaces = ['office', 'table'].map((name) => `xmlns:${name}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`);
  const file = join(desktop.home, 'numbers.fods');
  writeFileSync(
    file,
    `<?xml version="1.0"?><office:document ${spaces.join(' ')} office:mimetype="application/vnd.oasis.opendocument.spreadsheet">` +
      `<office:body><office:spreadsheet><table:table>${Array.from({ length: 80 }, row).join('')}</table:table>` +
      '</office:spreadsheet></office:body></office:document>',
  );
  desktop.launch('soffice', ['--norestore', '--nologo', file]);
  await desktop.waitForWindow('numbers.fods - LibreOffice Calc');
  await desktop.run('wmctrl', '-r', 'numbers.fods', '-b', 'add,maximized_vert,maximized_horz');

  let controls;
  function script(seen) {
    const { items, on, find } = viewOf(seen);
    controls = items.length;
    if (seen.number < OBSERVATIONS) return act(call('summary', { text: `Look ${seen.number}` }));
    // The name box is the one field with no name.
    return seen.number === OBSERVATIONS
      ? act(on({ name: 'C10' }, 'click_input'))
      : finish(find({ type: 'Edit', name: '' }).value);
  }
  const { result, steps } = await runJob('Select C10', script);
  strictEqual(result, 'C10');
  const [first, ...times] = steps.map(({ phases }) => phases.find(({ phase }) => phase === 'data_collection').ms);
  return { first, controls, times: times.toSorted((a, b) => a - b) };
}

try {
  const [on, off] = [await fillForm(true), await fillForm(false)];
  const saved = Math.round(100 * (1 - on / off));
  console.log(
    `A form of ${Object.keys(FORM).length} fields, with the same end state: ${on} model calls with multi-action, ${off} without (${saved}% fewer)`,
  );
  const { first, controls, times } = await observeCalc();
  const median = times[times.length >> 1];
  console.log(
    `Observing Calc at 1920 by 1080, ${controls} controls: median ${median} ms, slowest ${times.at(-1)} ms of ${times.length}`,
  );
  console.log(`The first step, which also waits for Calc to start: ${first} ms. A click on C10 selected C10.`);
  ok(saved >= 60, 'multi-action must save at least 60% of the calls');
} finally {
  await spawnCli(['server', 'stop'], { cwd: desktop.home, env: cleanEnv() }).ended;
  await desktop.stop();
}
