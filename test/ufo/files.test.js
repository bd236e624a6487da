// Inputs of our own, in the shapes that UFO writes.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConstellation } from '../../constellation/file.ts';
import { parseReply } from '../../model/reply.ts';
import { writeFiles } from '../knowledge/support.js';
import { openLab } from '../support/lab.js';
import { finish } from '../support/model.js';
import { scratchFolder } from '../support/tools.js';

const asJson = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, data]) => [name, JSON.stringify(data, null, 1)]));

function read(files, name = Object.keys(files)[0]) {
  const folder = scratchFolder();
  writeFiles(folder, asJson(files));
  return readConstellation(join(folder, name));
}

const TIMES = { created_at: null, updated_at: '2030-01-31T09:00:00.123456+00:00', execution_duration: null };
const star = (task_id, fields) => ({
  ...{
    task_id,
    name: `Do ${task_id}`,
    description: 'Weigh the flour',
    task_description: 'Weigh the flour',
    tips: null,
  },
  ...{ target_device_id: null, device_type: 'LINUX', priority: 'HIGH', status: 'PENDING', result: null, error: null },
  ...{ timeout: null, retry_count: 0, current_retry: 0, task_data: {}, dependencies: [], dependents: [], ...TIMES },
  ...fields,
});
const planOf = (task, fields) => ({ task, object: 'list.txt', ...fields });

test('a saved constellation loads, with its tasks by id or in a list', () => {
  const line = {
    line_id: 'l',
    from_task_id: 'a',
    to_task_id: 'b',
    dependency_type: 'SUCCESS_ONLY',
    is_satisfied: false,
  };
  const [a, b] = [star('a', { dependents: ['b'] }), star('b', { dependencies: ['a'] })];
  const saved = { constellation_id: 'c', state: 'CREATED', enable_visualization: true, metadata: {}, ...TIMES };
  for (const parts of [
    { tasks: { a, b }, dependencies: { l: line } },
    { tasks: [a, b], dependencies: [line] },
  ]) {
    expect(read({ 'saved.json': { ...saved, ...parts } }).graph).toMatchObject({
      tasks: [{ task_id: 'a', priority: 3, device_type: 'linux' }, { task_id: 'b' }],
      lines: [{ line_id: 'l', dependency_type: 'success_only' }],
    });
  }
});

test('one saved task is a job, which says what it no longer waits for', () => {
  expect(read({ 'star.json': star('a') })).toMatchObject({
    name: 'Do a',
    graph: { tasks: [{ task_id: 'a' }] },
    warnings: [],
  });
  expect(read({ 'star.json': star('b', { dependencies: ['a'], status: 'failed' }) }).warnings).toEqual([
    expect.stringMatching(/star.json:\d+: the task runs alone, without waiting for a$/),
  ]);
  expect(() => read({ 'star.json': star('a', { priority: 9 }) })).toThrow(/star.json:9: .*priority: must be LOW/);
});

test('ERROR gives up as FAIL does, unless the agent has a state of that name', () => {
  const statusOf = (reply, statuses = ['CONTINUE', 'FAIL']) => parseReply(reply, statuses).status;
  expect([statusOf({ status: 'ERROR' }), statusOf({ action: { function: '', status: 'error' } })]).toEqual([
    'FAIL',
    'FAIL',
  ]);
  expect(statusOf({ status: 'ERROR' }, ['FAIL', 'ERROR'])).toBe('ERROR');
  expect(() => statusOf({ status: 'ERROR' }, ['FINISH'])).toThrow('"status" is "ERROR"');
});

test('a folder of plans runs in order, past one that fails, and a retry runs only that one', async () => {
  const lab = await openLab({
    files: asJson({
      'tasks/10.json': planOf('Print'),
      'tasks/2.json': planOf('Tidy', { steps: ['Sort', 'Number'] }),
      'tasks/1.json': planOf('Old'),
      'tasks_status.json': { 1: true, 2: false },
    }),
    model: [finish(), { status: 'ERROR', comment: 'It is locked' }, finish(), finish()],
  });
  const asked = () => lab.model.requests.map(({ user }) => /# Request\n(\w+)/.exec(user)[1]);
  const { state, tasks } = await lab.run({ file: 'tasks' }, { id: 'batch' });
  expect([state, tasks[2].error, tasks[10].status]).toEqual([
    'partially_failed',
    expect.stringContaining('It is locked'),
    'completed',
  ]);
  expect(lab.notices).toContainEqual(expect.stringContaining('tasks_status.json marks 1 plan as done'));
  expect((await lab.sidereal.retry('batch')).state).toBe('completed');
  expect(asked()).toEqual(['Sort', 'Number', 'Print', 'Number']);
});

test('a fault in a folder of plans names its file, before any plan runs', () => {
  const batch = (files) => () => read({ 'tasks/a.json': planOf('A'), ...files }, 'tasks');
  expect(batch({ 'tasks/b.json': planOf('B', { steps: [' '] }) })).toThrow(/b.json:\d+: steps\[0\]: is empty/);
  expect(batch({ 'tasks/notes.json': { a: 1 } })).toThrow('notes.json is not a plan');
  expect(batch({ 'tasks/tasks_status.json': { a: true } })).toThrow('marks every plan');
  expect(() => read({ 'src/package.json': {} }, 'src')).toThrow(/folder/);
});

test("a prompt in Galaxy's manner is shown its marks, and may answer with no constellation", async () => {
  const task = (task_id) => ({
    task_id,
    name: task_id,
    description: `Do ${task_id}\nwell`,
    tips: ['Look'],
    target_device_id: 'a',
  });
  const line = { line_id: 'l', from_task_id: 'one', to_task_id: 'two', condition_description: 'It is there' };
  const prompt = (system) => ({
    system: `${system} Answer in JSON, with a status.`,
    user: '{request}\n{device_info}\n{constellation}',
  });
  const lab = await openLab({
    files: { 'make.yaml': prompt('Read device_info_list.'), 'edit.yaml': prompt('Change only what is [MODIFIABLE].') },
    settings: {
      devices: { a: {}, b: {} },
      planner: { creation: { prompt: 'make.yaml' }, editing: { prompt: 'edit.yaml' } },
    },
    model: [
      { thought: 'Easy.', status: 'FINISH', constellation: null, results: 'Four.' },
      { thought: 'Nothing is asked.', status: 'FINISH' },
      { status: 'CONTINUE', constellation: { tasks: [task('one'), task('two')], dependencies: [line] } },
      { status: 'FAIL', comment: 'No flour' },
      { status: 'FAIL', action: [], results: 'The flour is gone.' },
      finish(),
    ],
  });
  const answered = await lab.run('What is 2 + 2?');
  expect([answered.state, answered.result, answered.tasks]).toEqual(['completed', 'Four.', {}]);
  expect(await lab.run('Hello')).toMatchObject({ state: 'completed', result: 'Nothing is asked.' });
  expect((await lab.run('Bake')).error).toContain('The flour is gone.');

  const [creation, , , , review] = lab.model.requests;
  expect(creation.user).toContain('{"device_id":"a","os":');
  expect(review.user).toContain(
    [
      '  [one] one 🔒 [READ-ONLY]\n    Status: FAILED\n    Device: a\n    Description: Do one\n        well',
      '    Tips:\n      - Look\n    Error: see one under "Results of earlier tasks"',
      '  [two] two ✏️ [MODIFIABLE]\n    Status: PENDING',
    ].join('\n'),
  );
  expect(review.user).toMatch(/\[l\] one → two ✏️ \[MODIFIABLE\] - It is there[^]*2 total, 1 modifiable[^]*No flour/);
});

test('under the built-in prompt, only a null constellation says that no task is needed', async () => {
  const lab = await openLab({
    settings: { devices: { a: {}, b: {} } },
    model: [finish('I did it all'), { ...finish('Four.'), constellation: null }],
  });
  expect(await lab.run('What is 2 + 2?')).toMatchObject({ state: 'completed', result: 'Four.' });
  expect(lab.model.requests[1].user).toContain('there are no tasks');
});
