import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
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

/** Runs a task that fills the home folder's disk, and then another. The disk is freed once the log shows `freeAt`. */
async function runOnFullDisk(more, freeAt, next = { run: 'echo once >> ran' }) {
  const tasks = [
    { task_id: 'fill', run: 'cat /dev/zero > home/filler' },
    { task_id: 'next', ...next },
  ];
  const lab = await openLab({
    ...more,
    files: { 'job.yaml': { tasks, dependencies: [{ from_task_id: 'fill', to_task_id: 'next' }] } },
  });
  mkdirSync(lab.path('home'));
  const script = `mount -t tmpfs -o size=1m tmpfs home || exit
    { "$0" "$1" run job.yaml --json 2>&1 >&3 | while read -r line; do case $line in *"$2"*) rm -f home/filler;; esac; done; } 3>&1`;
  const { stdout } = await promisify(execFile)('unshare', ['-rm', 'sh', '-c', script, process.execPath, CLI, freeAt], {
    cwd: lab.folder,
    env: { ...lab.env, SIDEREAL_HOME: 'home' },
    timeout: 150_000,
  });
  return { lab, job: JSON.parse(stdout) };
}

test.runIf(canMount)('a task waits for room on a full disk, saying so, and then runs once', async () => {
  const { lab, job } = await runOnFullDisk({}, "retrying: The device's disk is full");
  expect(job.tasks.next.status).toBe('completed');
  expect(lab.read('ran')).toBe('once\n');
});

test.runIf(canMount)('a reply that a full disk would not take is not paid for again', async () => {
  const more = { model: () => finish() };
  const { lab, job } = await runOnFullDisk(more, "retrying: The device's disk is full", { description: 'Say so' });
  expect([job.tasks.next.status, lab.model.requests.length]).toEqual(['completed', 1]);
});

test.runIf(canMount)('a disk that stays full fails the task, which runs nothing that it cannot record', async () => {
  const { lab, job } = await runOnFullDisk({ settings: { limits: { max_retries: 1 } } }, 'never');
  expect(job.tasks.fill.error).toContain('disk is full');
  expect(job.tasks.next.error).toContain("The device's disk is full");
  expect(lab.has('ran')).toBe(false);
});
