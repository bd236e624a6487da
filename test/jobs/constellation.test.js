import { expect, test } from 'vitest';
import { identify } from '../../common/process.ts';
import { openLab } from '../support/lab.js';
import { finish } from '../support/model.js';

const TWO = { devices: { a: { workdir: 'a' }, b: { workdir: 'b' } } };
const on = (target_device_id, task_id, run, more) => ({ task_id, target_device_id, run, ...more });
const task = (...given) => on('local', ...given);
const statuses = (job) => Object.fromEntries(Object.values(job.tasks).map(({ task_id, status }) => [task_id, status]));

test("tasks run as children on their device's queue, and hand results and files on", async () => {
  const lab = await openLab({ settings: TWO });
  const job = await lab.run([
    on(
      'a',
      'make',
      'mkdir out; printf "\\xff\\x00" > out/raw; echo "echo ran" > tool; chmod +x tool; echo \'$(touch hacked) é\'',
      { outputs: ['out', 'tool'] },
    ),
    on('b', 'use', 'cd "$SIDEREAL_INPUTS/make"; cat result; ./tool; od -An -tx1 out/raw; cat "$SIDEREAL_TASK_DATA"', {
      after: 'make',
      task_data: { n: 1 },
    }),
  ]);
  expect(job.state).toBe('completed');
  expect(job.tasks.use.result).toBe('$(touch hacked) éran\n ff 00\n{"n":1}');
  expect(lab.has('b/hacked')).toBe(false);

  const children = (await lab.temporal.history(job.job_id)).flatMap(
    (event) => event.startChildWorkflowExecutionInitiatedEventAttributes ?? [],
  );
  expect(
    children.map(({ workflowId, workflowType, taskQueue }) => [workflowId, workflowType.name, taskQueue.name]),
  ).toEqual([
    [`${job.job_id}/make/1`, 'round', 'sidereal.device.a'],
    [`${job.job_id}/use/1`, 'round', 'sidereal.device.b'],
  ]);
});

test('a task starts as soon as its own lines are met, whatever else is running', async () => {
  const lab = await openLab();
  const job = await lab.run([
    task('slow', 'until test -e opened; do sleep 0.05; done'),
    task('first', 'true'),
    task('second', 'touch opened', { after: 'first' }),
  ]);
  expect(job.state).toBe('completed');
});

test('ready tasks take a slot by priority', async () => {
  const lab = await openLab({ settings: { devices: { local: { slots: 1 } } } });
  await lab.run(
    ['low', 'MEDIUM', 'critical', 'High'].map((priority) => task(priority, `echo ${priority} >> order`, { priority })),
  );
  expect(lab.read('order')).toBe('critical\nHigh\nMEDIUM\nlow\n');
});

test('the four kinds of line, after a success and after a failure', async () => {
  const lab = await openLab();
  const kinds = ['unconditional', 'completion_only', 'success_only', 'conditional'];
  const pairs = ['good', 'bad'].flatMap((from) => kinds.map((kind) => [from, kind]));
  const job = await lab.run({
    tasks: [
      task('good', 'echo 7'),
      task('bad', 'echo broke >&2; exit 3'),
      ...pairs.map((pair) => task(pair.join('-'), 'cat "$SIDEREAL_INPUTS"/*/*')),
    ],
    dependencies: pairs.map(([from, kind]) => ({
      from_task_id: from,
      to_task_id: `${from}-${kind}`,
      dependency_type: kind,
      condition: kind === 'conditional' ? { greater_than: 5 } : null,
    })),
  });
  expect(statuses(job)).toEqual({
    ...Object.fromEntries(pairs.map((pair) => [pair.join('-'), 'completed'])),
    good: 'completed',
    bad: 'failed',
    'bad-success_only': 'cancelled',
    'bad-conditional': 'cancelled',
  });
  expect(job.state).toBe('partially_failed');
  expect(job.tasks.bad.error).toBe('exit code 3\nstderr: broke');
  expect(job.tasks['bad-unconditional'].result).toBe(job.tasks.bad.error);
  expect(job.tasks['bad-success_only'].error).toContain('bad failed');
});

test('a branch that is not taken is no failure, also when the result is too long to carry', async () => {
  const lab = await openLab();
  const when = (to_task_id, contains) => ({ from_task_id: 'long', to_task_id, condition: { contains } });
  const job = await lab.run({
    tasks: [
      task('long', 'seq 40000'),
      task('yes', 'wc -l < "$SIDEREAL_INPUTS/long/result"'),
      task('no', 'true'),
      task('behind', 'true', { after: 'no' }),
    ],
    dependencies: [when('yes', '\n20000\n'), when('no', 'absent')],
  });
  expect(statuses(job)).toEqual({ long: 'completed', yes: 'completed', no: 'cancelled', behind: 'cancelled' });
  expect(job.state).toBe('completed');
  expect(job.tasks.yes.result).toBe('40000');
  expect(job.tasks.long.result.split('\n')).toHaveLength(40000);
});

test('the model judges a line that has only a description', async () => {
  const lab = await openLab({
    model: ({ user }) => finish(user.includes('disk is full') && user.includes('99% used')),
  });
  const when = (to_task_id, condition_description) => ({
    from_task_id: 'look',
    to_task_id,
    dependency_type: 'conditional',
    condition_description,
  });
  const job = await lab.run({
    tasks: [task('look', 'echo 99% used'), task('clean', 'true'), task('relax', 'true')],
    dependencies: [when('clean', 'the disk is full'), when('relax', 'there is room')],
  });
  expect(statuses(job)).toEqual({ look: 'completed', clean: 'completed', relax: 'cancelled' });
  expect(job.usage.model_calls).toBe(2);
});

test('a timeout ends the whole process group, and retry_count runs the task again', async () => {
  const lab = await openLab();
  const job = await lab.run([
    task('hangs', 'sleep 600 & echo $! > child; wait', { timeout: '5s' }),
    task('flaky', 'echo try >> tries; test "$(wc -l < tries)" = 3', { retry_count: 5 }),
    task('hopeless', 'echo try >> futile; false', { retry_count: 1 }),
  ]);
  expect(job.tasks.hangs).toMatchObject({ status: 'failed', error: 'Timed out after 5 s' });
  expect(identify(Number(lab.read('child')))).toBeUndefined();
  expect(job.tasks.flaky).toMatchObject({ status: 'completed', current_retry: 2, error: null });
  expect([job.tasks.hopeless.status, lab.read('futile')]).toEqual(['failed', 'try\ntry\n']);
});

test('a task completes only with the type, the check and the files that it promised', async () => {
  const lab = await openLab();
  const { tasks } = await lab.run([
    task('typed', 'echo \'{"n": 2}\'', { expected_output_type: 'json' }),
    task('mistyped', 'echo many', { expected_output_type: 'number' }),
    task('unverified', 'echo claimed', { verify: 'test -e nothing' }),
    task('empty-handed', 'true', { outputs: ['report.txt'] }),
    task('leaky', 'ln -s /etc/passwd link', { outputs: ['link'] }),
  ]);
  expect(tasks.typed.result).toEqual({ n: 2 });
  expect(tasks.mistyped.error).toContain('"many" is not of the expected type, number');
  expect(tasks.unverified).toMatchObject({ status: 'failed', result: 'claimed', verified: false });
  expect(tasks['empty-handed'].error).toBe('The output report.txt was not made');
  expect(tasks.leaky.error).toContain('outside the working folder');
});

test('the same id attaches to the same job, and refuses another', async () => {
  const lab = await openLab();
  const tasks = [task('once', 'echo ran >> tally')];
  await Promise.all([lab.run(tasks, { id: 'nightly' }), lab.run(tasks, { id: 'nightly' })]);
  expect((await lab.run(tasks, { id: 'nightly' })).state).toBe('completed');
  expect(lab.read('tally')).toBe('ran\n');
  await expect(lab.run([task('other', 'true')], { id: 'nightly' })).rejects.toThrow('it is a different one');
  await expect(lab.run(tasks, { id: '../up' })).rejects.toThrow('an id has up to 100 letters');
});
