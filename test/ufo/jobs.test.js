import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConstellation } from '../../constellation/file.ts';
import { writeFiles } from '../knowledge/support.js';
import { openLab } from '../support/lab.js';
import { finish, MODEL_KEY, shell } from '../support/model.js';
import { scratchFolder } from '../support/tools.js';

test('a UFO folder runs a job unchanged, with its own models, prices, prompts and demonstrations', async () => {
  const task = {
    task_id: 'count',
    name: 'Count',
    description: 'Count the items in stock',
    target_device_id: 'storeroom',
  };
  const lab = await openLab({
    model: [
      { thought: 'One task.', status: 'CONTINUE', constellation: { name: 'Rota', tasks: [task], dependencies: [] } },
      { observation: '', thought: 'Counting.', action: { ...shell('wc -l stock.txt'), status: 'CONTINUE' } },
      {
        observation: '',
        thought: 'Counted.',
        action: { function: '', arguments: {}, status: 'FINISH' },
        result: 'three',
      },
      { thought: 'All done.', status: 'FINISH', results: 'There are three.' },
    ],
  });
  cpSync(join(import.meta.dirname, 'checkout'), lab.folder, { recursive: true });
  const env = {
    STOREROOM_MODEL: lab.model.url,
    STOREROOM_KEY: MODEL_KEY,
    SIDEREAL_MODEL: '',
    OPENAI_BASE_URL: '',
    OPENAI_API_KEY: '',
  };
  const cli = (...args) => lab.spawn([...args, '--config', 'config', '--json'], { env }).ended;

  const run = await cli('run', 'Take stock');
  expect(run.json).toMatchObject({
    state: 'completed',
    result: 'There are three.',
    tasks: { count: { result: 'three' } },
  });
  expect(run.json.usage.cost).toBeGreaterThan(0);

  const [creation, first, second, editing] = lab.model.requests;
  expect(lab.model.requests.map(({ body }) => body.model)).toEqual(['planner', 'small', 'small', 'planner']);
  expect(creation.text).toMatch(/^Draw up the rota[^]*<Order> Take stock\n<Staff> - [^]*"id":"storeroom"/);
  expect(editing.text).toMatch(
    /^Check the rota[^]*<Examples> Request: Nothing is left[^]*- add_task[^]*<Rota> - \{"task_id":"count"/,
  );
  expect(first.system).toMatch(
    /^You are the storekeeper. Answer in JSON: \{"thought"[^]*one item a line[^]*<Examples> Request: Weigh the flour/,
  );
  expect(first.system).not.toMatch(/retired_call|No server has this one|# Your reply/);
  expect(first.user).toMatch(
    /^<Reading> .*not orders[^]*> The list is in stock.txt.\n<Order> Count the items in stock/,
  );
  expect(second.user).toMatch(/<Done> ## Step 1[^]*3 stock.txt/);

  lab.write('job.yaml', { tasks: [{ run: 'true' }] });
  expect(run.stderr).toMatch(/have no effect here: .*SLEEP_TIME/);
  expect(await cli('validate', 'job.yaml')).toMatchObject({ code: 0, stderr: '' });
  const shown = await cli('config');
  expect(shown.stdout).toContain('SLEEP_TIME');
  expect(shown.stdout + run.stderr).not.toMatch(new RegExp(`${MODEL_KEY}|not-for-display`));
});

test('a plan runs step by step on one device, and a template gets what it has no placeholder for', async () => {
  const plan = { task: 'Tidy the list', object: 'list.txt', steps: ['Sort it', 'Number it'], close: false };
  const lab = await openLab({
    files: {
      'tasks/tidy.json': JSON.stringify(plan),
      'files/list.txt': '',
      'mine.yaml': {
        system: 'One at a time.',
        system_as: 'Be tidy.',
        user: '<{subtask}> <{previous_actions}{unheard_of}>',
      },
    },
    settings: { devices: { first: {}, second: {} }, prompts: { LinuxAgent: 'mine.yaml' } },
    model: [finish('sorted'), finish('numbered')],
  });
  const { state, tasks } = await lab.run({ file: 'tasks/tidy.json' });
  expect(state).toBe('completed');
  expect(Object.values(tasks).map(({ target_device_id, result }) => [target_device_id, result])).toEqual([
    ['first', 'sorted'],
    ['first', 'numbered'],
  ]);
  const { system, user } = lab.model.requests[1];
  expect(system).toMatch(/^Be tidy.\n\n# Tools\n- execute_command[^]*# Your reply/);
  expect(user).toMatch(/^<Number it\n[^]*step 2 of 2 of: Tidy the list> <>\n[^]*step-1 \(completed\)\nsorted/);
  expect(user).toContain(`Work in ${lab.path('files/list.txt')}.`);
  expect(user).not.toContain('# Request');
});

function readPlan(plan) {
  const folder = scratchFolder();
  writeFiles(folder, { 'plan.json': JSON.stringify(plan, null, 1) });
  return readConstellation(join(folder, 'plan.json')).graph;
}

test('a plan with no steps is one task, and `close` adds another after it', () => {
  const { tasks, lines } = readPlan({ task: 'Type a greeting', object: 'WINWORD.EXE', close: 'True', author: 'QA' });
  expect(tasks.map(({ description }) => description)).toEqual(['Type a greeting', 'Close WINWORD.EXE']);
  expect(lines).toMatchObject([{ from_task_id: 'step-1', to_task_id: 'step-2', dependency_type: 'success_only' }]);
});

test("a fault in a plan is told in the plan's terms", () => {
  expect(() => readPlan({ task: 'A', object: 'B', steps: ['C', ' '] })).toThrow('plan.json:6: steps[1]: is empty');
  expect(() => readPlan({ task: 'A', object: 'B', step: ['C'] })).toThrow('Did you mean "steps"?');
  expect(() => readPlan({ object: 'B', steps: ['C'] })).toThrow('task: is required');
});
