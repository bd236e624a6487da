import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { identify } from '../../common/process.ts';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

const LINGER = 'sleep 600 & echo $! > pid.new; mv pid.new pid; wait';
const isLingering = (lab) => identify(Number(lab.read('pid'))) !== undefined;
const gate = (name) => `touch ${name}.begun; until test -e ${name}; do sleep 0.05; done`;

test('a cancel from the Temporal UI ends the running command, starts no later action, and reports what ran', async () => {
  const lab = await openLab({ model: [act([shell('echo 1 >> tally'), shell(LINGER), shell('echo 3 >> tally')])] });
  const running = lab.run(
    [
      { task_id: 'batch', description: 'Go' },
      { task_id: 'next', run: 'touch next', after: 'batch' },
    ],
    { id: 'job', yes: true },
  );
  await lab.untilFile('pid');
  await lab.temporal.client.workflow.getHandle('job').cancel();
  const job = await running;
  expect([job.state, job.tasks.batch.status, job.tasks.next.status, job.usage.model_calls]).toEqual([
    'cancelled',
    'cancelled',
    'cancelled',
    1,
  ]);
  await expect.poll(() => isLingering(lab)).toBe(false);
  expect(lab.read('tally')).toBe('1\n');
  expect((await lab.sidereal.logs('job'))[0].steps[0].results[0].status).toBe('success');
  expect((await lab.temporal.client.workflow.getHandle('job').describe()).status.name).toBe('CANCELLED');
});

test('cancelling one task hangs up on its model call, and leaves the others be', async () => {
  const lab = await openLab({ model: () => new Promise(() => {}) });
  const running = lab.run(
    [
      { task_id: 'think', description: 'Ponder' },
      { task_id: 'other', run: gate('go') },
    ],
    { id: 'job' },
  );
  await expect.poll(() => lab.model.requests.length).toBe(1);
  await lab.sidereal.cancel('job', 'think');
  await lab.model.requests[0].closed;
  lab.write('go', '');
  expect((await running).tasks).toMatchObject({
    think: { status: 'cancelled', error: 'Cancelled by a person' },
    other: { status: 'completed' },
  });
});

test('with no worker left, cancel still ends the command that outlived it', async () => {
  const lab = await openLab({
    files: { 'job.yaml': { tasks: [{ task_id: 't', actions: [shell(LINGER), shell('touch later')] }] } },
  });
  const first = lab.spawn(['run', 'job.yaml', '--id', 'job']);
  await lab.untilFile('pid');
  expect((await first.kill('SIGINT')).stderr).toContain('sidereal resume job');
  expect(isLingering(lab)).toBe(true);
  const { code, json } = await lab.cli('cancel', 'job', '--json');
  expect([code, json.state, isLingering(lab), lab.has('later')]).toEqual([0, 'cancelled', false, false]);
});

test('a pause holds the next step and the next task until resume', async () => {
  const lab = await openLab();
  const tasks = [
    { task_id: 'a', actions: [shell(gate('go')), shell('echo step >> tally')] },
    { task_id: 'b', run: gate('go') },
    { task_id: 'c', run: 'echo task >> tally', after: 'b' },
  ];
  const running = lab.run(tasks, { id: 'job' });
  await lab.until('job', ({ tasks }) => tasks.a.status === 'running' && tasks.b.status === 'running');
  await lab.untilFile('go.begun');
  await lab.sidereal.pause('job');
  await expect
    .poll(async () =>
      (await lab.temporal.history('job/a/1')).some((event) => event.workflowExecutionSignaledEventAttributes),
    )
    .toBe(true);
  lab.write('go', '');

  await lab.until('job', ({ paused, tasks }) => paused && tasks.c.activity === 'paused');
  await expect
    .poll(async () => (await lab.sidereal.logs('job', { task: 'a' }))[0].steps[0].phases[1]?.ended)
    .toBeDefined();
  expect(lab.has('tally')).toBe(false);
  await Promise.all([running, lab.sidereal.resume('job')]);
  expect(lab.read('tally').split('\n').sort()).toEqual(['', 'step', 'task']);
});

test('retry runs only what did not complete, with the results that were kept', async () => {
  const lab = await openLab();
  const tasks = [
    { task_id: 'a', run: 'echo a >> tally; echo kept | tee file', outputs: 'file' },
    { task_id: 'b', after: 'a', run: 'test -e mended && cat "$SIDEREAL_INPUTS"/a/{file,result}' },
    { task_id: 'c', after: 'b', run: 'true' },
  ];
  expect((await lab.run(tasks, { id: 'job' })).state).toBe('partially_failed');
  lab.write('mended', '');
  const { code, json: job } = await lab.cli('retry', 'job', '--json');
  expect([code, job.tasks.b.result, job.tasks.c.status, lab.read('tally')]).toEqual([
    0,
    'kept\nkept',
    'completed',
    'a\n',
  ]);
  expect((await lab.sidereal.logs('job', { task: 'b' })).map(({ closed }) => closed.status)).toEqual([
    'failed',
    'completed',
  ]);
});

test('two runs share a folder: the first to end hands its work over, and the second says what it woke', async () => {
  const job = (name) => ({ tasks: [{ task_id: 't', run: `echo ${name} >> tally; ${gate(name)}` }] });
  const lab = await openLab({ files: { 'one.yaml': job('one'), 'two.yaml': job('two') } });
  const one = lab.spawn(['run', 'one.yaml', '--id', 'one']);
  await lab.untilFile('one.begun');
  const two = lab.spawn(['run', 'two.yaml', '--id', 'two']);
  await lab.untilFile('two.begun');
  lab.write('one', '');
  expect((await one.ended).code).toBe(0);
  lab.write('two', '');
  expect(await two.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('also works on other unfinished jobs: one'),
  });
  expect(lab.read('tally')).toBe('one\ntwo\n');
});

test('prune deletes what finished jobs left, and nothing of an unfinished one', async () => {
  const lab = await openLab({ model: [finish()] });
  await lab.run([
    { task_id: 'a', run: 'true' },
    { task_id: 'b', description: 'Think' },
  ]);
  const running = lab.run([{ task_id: 't', run: `echo once >> tally; ${gate('go')}` }]);
  await lab.untilFile('go.begun');
  await expect.poll(async () => (await lab.sidereal.jobs({ unfinished: true })).length).toBe(1);
  expect((await lab.sidereal.prune()).removed).toBe(0);
  expect((await lab.sidereal.prune({ olderThan: 0 })).removed).toBe(4);
  expect([readdirSync(lab.path('.sidereal/commands')).length, readdirSync(lab.path('.sidereal/artifacts'))]).toEqual([
    1,
    ['.id'],
  ]);
  lab.write('go', '');
  expect([(await running).state, lab.read('tally')]).toEqual(['completed', 'once\n']);
});
