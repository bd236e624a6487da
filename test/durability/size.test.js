import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, call, finish, shell } from '../support/model.js';
import { withOutside } from '../support/outside.js';
import { CLI } from '../support/processes.js';

test('a long round continues as new, stays small, and can still be asked, paused and cancelled', async () => {
  const STEPS = 70;
  const lab = await openLab({
    settings: { limits: { max_steps: 500 } },
    model: ({ number }) =>
      number <= STEPS ? act(shell(`seq ${number}00000 ${number}00999`)) : { status: 'PENDING', questions: ['More?'] },
  });
  const running = lab.run('Print', { id: 'job' });
  await expect.poll(() => lab.model.requests.length, { timeout: 170_000 }).toBe(STEPS + 1);
  await lab.until('job', ({ pending }) => pending.length === 1);
  await lab.sidereal.pause('job');
  await lab.sidereal.answer('job', 'yes');
  await lab.sidereal.cancel('job');
  expect(await running).toMatchObject({ state: 'cancelled', usage: { model_calls: STEPS + 1 } });

  expect((await lab.temporal.client.workflow.getHandle('job/request/1').describe()).status.name).toBe('CANCELLED');

  const runs = [];
  for await (const run of lab.temporal.client.workflow.list({ query: "WorkflowId = 'job/request/1'" })) runs.push(run);
  expect(runs.length).toBeGreaterThan(1);
  expect(Math.max(...runs.map(({ historySize = 0 }) => historySize))).toBeLessThan(3e6);
  expect(lab.model.requests[STEPS].text.length).toBeLessThan(2 * lab.model.requests[19].text.length);
  expect((await lab.sidereal.logs('job'))[0].steps).toHaveLength(STEPS + 1);
});

test('a result of 50 MB reaches the model as its head and tail', async () => {
  const lab = await openLab({
    settings: { tools: withOutside() },
    model: [act([call('flood'), shell('head -c 50000000 /dev/zero | tr "\\0" y')]), finish()],
  });
  const job = await lab.run('Flood');
  expect(job.state).toBe('completed');
  expect(lab.model.requests[1].user.length).toBeLessThan(14_000);
  const [{ steps }] = await lab.sidereal.logs(job.job_id);
  expect(steps[0].results.map(({ artifact }) => artifact.size)).toEqual([50e6, 50e6]);
});

// A mount of its own, which needs no privileges where user namespaces are allowed.
const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'tmpfs', '/tmp']).status === 0;

test.runIf(canMount)('a full disk fails the task, says so, and runs nothing that it cannot record', async () => {
  const tasks = [
    { task_id: 'fill', run: 'cat /dev/zero > home/filler' },
    { task_id: 'next', run: 'touch ran' },
  ];
  const lab = await openLab({
    files: { 'job.yaml': { tasks, dependencies: [{ from_task_id: 'fill', to_task_id: 'next' }] } },
  });
  mkdirSync(lab.path('home'));
  const script = 'mount -t tmpfs -o size=1m tmpfs home && exec "$0" "$1" run job.yaml --json';
  const { stdout } = spawnSync('unshare', ['-rm', 'sh', '-c', script, process.execPath, CLI], {
    cwd: lab.folder,
    env: { ...lab.env, SIDEREAL_HOME: 'home' },
    timeout: 150_000,
  });
  const job = JSON.parse(stdout);
  expect(job.tasks.fill.error).toContain('disk is full');
  expect(job.tasks.next.error).toContain("The device's disk is full");
  expect(lab.has('ran')).toBe(false);
});
