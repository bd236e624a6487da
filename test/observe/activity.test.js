import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

const PLUGIN = `
  import { existsSync } from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  async function run({ step }, { device }) {
    while (!existsSync(device.workdir + '/seen-' + step)) await sleep(20);
    return { assignment: { agent: 'Helper', subtask: 'Help' } };
  }
  export const strategies = { LinuxAgent: { data_collection: { name: 'look', needs: ['step'], provides: ['assignment'], run } } };
  export const states = { LinuxAgent: { ASSIGN: { next: 'assign', meaning: 'you need help.' } } };`;

test('what a task is doing only moves forward, into a subtask and out of it', async () => {
  const shown = [];
  const untilShown = (text) => expect.poll(() => shown.at(-1)).toBe(text);
  const lab = await openLab({
    files: { 'mine.mjs': PLUGIN },
    settings: { plugins: ['mine.mjs'], agents: { Helper: { introduction: 'Helps.' } } },
    model: [
      act(shell('until test -e acted; do sleep 0.02; done'), 'ASSIGN'),
      () => untilShown('step 1, in its subtask: step 1: asking the model').then(() => finish()),
      finish(),
    ],
  });
  function onStatus({ tasks }) {
    const { activity } = tasks.request ?? {};
    if (activity?.startsWith('step') && activity !== shown.at(-1)) shown.push(activity);
  }
  const running = lab.run('Get help', { yes: true, onStatus });
  await untilShown('step 1: observing');
  lab.write('seen-1', '');
  await untilShown('step 1: execute_command until test -e acted; do sleep 0.02; done');
  lab.write('acted', '');
  await untilShown('step 2: observing');
  lab.write('seen-2', '');

  expect((await running).state).toBe('completed');
  expect(shown).toEqual([...new Set(shown)]);
});

test('the subtask of a script with one action is shown too', async () => {
  const lab = await openLab({
    files: { 'mine.mjs': PLUGIN, 'seen-1': '' },
    settings: { plugins: ['mine.mjs'], agents: { Helper: { introduction: 'Helps.' } } },
    model: [() => lab.until('job', isHelped).then(() => finish())],
  });
  const isHelped = ({ tasks }) => tasks.one.activity === 'step 1, in its subtask: step 1: asking the model';
  const script = [{ ...shell('true'), subtask: 'Help' }];
  expect((await lab.run([{ task_id: 'one', actions: script }], { id: 'job' })).state).toBe('completed');
  expect(lab.model.requests).toHaveLength(1);
});
