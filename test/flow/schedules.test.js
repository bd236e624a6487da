import { cpSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { openLab } from '../support/lab.js';
import { logOf, note, WAIT } from './support.js';

const jobOf = (schedule, run = note('$SIDEREAL_JOB $INPUT_TAG')) => ({
  schedule,
  inputs: { tag: {} },
  tasks: [{ id: 't', run }],
});
const YEARLY = { cron: '30 3 1 1 *', timezone: 'asia/tokyo' };

test('a schedule runs its job again and again, through a restart of the server and the worker', async () => {
  const lab = await openLab({ embedded: true, files: { 'tick.yaml': jobOf({ every: '2s' }) } });
  const added = await lab.cli('schedule', 'add', 'tick.yaml', '--input', 'tag=1.10');
  expect([added.code, added.stderr]).toEqual([0, expect.stringMatching(/no worker serves local.*sidereal worker/)]);
  const worker = await lab.worker();
  await expect.poll(() => logOf(lab).length).toBeGreaterThan(1);
  await worker.kill();
  process.kill((await lab.cli('server', 'status', '--json')).json.pid, 'SIGKILL');

  const before = logOf(lab).length;
  await lab.worker();
  await expect.poll(() => logOf(lab).length).toBeGreaterThan(before + 1);
  expect((await lab.cli('schedule', 'pause', 'tick', '--json')).json).toMatchObject({ paused: true, next_run: null });
  await expect.poll(() => lab.sidereal.jobs({ unfinished: true })).toEqual([]);
  const lines = logOf(lab);
  expect([new Set(lines).size, lines[0]]).toEqual([lines.length, expect.stringMatching(/^tick-\S+Z 1\.10$/)]);

  const [{ job_id }] = await lab.sidereal.jobs();
  expect(await lab.sidereal.status(job_id)).toMatchObject({ job_id, state: 'completed', schedule_id: 'tick' });
  expect((await lab.cli('schedule', 'list')).stdout).toMatch(/tick +every 2s +paused +tick-/);
  await lab.cli('schedule', 'resume', 'tick');
  await expect.poll(() => logOf(lab).length).toBeGreaterThan(lines.length);
  await lab.cli('schedule', 'remove', 'tick');
  expect((await lab.cli('schedule', 'list', '--json')).json).toEqual([]);
  expect(await lab.cli('schedule', 'trigger', 'tick')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no schedule'),
  });
});

test('a trigger obeys overlap, a scheduled job can be retried, and adding again replaces', async () => {
  const lab = await openLab({ files: { 'job.yaml': jobOf(YEARLY, `${note('$INPUT_TAG')}; ${WAIT}; test -e mended`) } });
  const { schedules } = lab.sidereal;
  const add = (tag) => schedules.add({ file: 'job.yaml' }, { id: 'yearly', inputs: { tag } });
  expect(await add('old')).toMatchObject({
    replaced: false,
    timezone: 'Asia/Tokyo',
    next_run: expect.stringMatching(/-12-31T18:30/),
  });
  const { job_id } = await schedules.trigger('yearly');
  expect(await schedules.trigger('yearly')).toMatchObject({ job_id: null, skipped: 1 });

  lab.write('go', '');
  expect((await lab.sidereal.resume(job_id)).state).toBe('failed');
  lab.write('mended', '');
  expect((await lab.sidereal.retry(job_id)).state).toBe('completed');

  await schedules.pause('yearly');
  expect(await add('new')).toMatchObject({ replaced: true, paused: true });
  await lab.sidereal.resume((await schedules.trigger('yearly')).job_id);
  expect(logOf(lab)).toEqual(['old', 'old', 'new']);
  lab.write('other/yearly.yaml', jobOf(YEARLY));
  await expect(schedules.add({ file: 'other/yearly.yaml' })).rejects.toThrow('There is already a schedule "yearly"');
  await expect(schedules.add({ tasks: [{ run: 'true' }] })).rejects.toThrow('has no "schedule"');
});

test('without the key, what a schedule runs can be neither changed nor started under another id', async () => {
  const lab = await openLab({ files: { 'job.yaml': jobOf(YEARLY, note('honest')) } });
  await Promise.all([lab.sidereal.schedules.add({ file: 'job.yaml' }, { id: 'yearly' }), lab.worker()]);
  const { namespace, connection, client } = lab.temporal;
  const { schedule } = await connection.workflowService.describeSchedule({ namespace, scheduleId: 'yearly' });
  const { startWorkflow } = schedule.action;
  const [honest] = startWorkflow.input.payloads;
  const forged = { ...honest, data: Buffer.from(Buffer.from(honest.data).toString().replaceAll('honest', 'forged')) };

  for (const [workflowId, payload] of [
    ['yearly-2030-01-01T00:00:00Z', forged],
    ['yearly', honest],
    ['other-2030-01-01T00:00:00Z', honest],
    ['yearly-mine', honest],
  ]) {
    const request = { ...startWorkflow, namespace, workflowId, requestId: workflowId, input: { payloads: [payload] } };
    await connection.workflowService.startWorkflowExecution(request);
    await expect.poll(async () => (await client.workflow.getHandle(workflowId).describe()).status.name).toBe('FAILED');
  }
  expect(logOf(lab)).toEqual([]);
});

test('the nightly example backs up each folder', async () => {
  const lab = await openLab();
  cpSync(packageFile('examples/nightly'), lab.folder, {
    recursive: true,
    filter: (path) => !/\/(backups|\.sidereal)$/.test(path),
  });
  const { stdout } = await lab.cli('schedule', 'add', 'job.yaml', '--id', 'nightly');
  expect(stdout).toMatch(/Its next run is at \d{4}-\d\d-\d\d \d\d:\d\d:00 /);
  const { json } = await lab.cli('schedule', 'trigger', 'nightly', '--json');
  expect((await lab.sidereal.resume(json.job_id)).state).toBe('completed');
  expect(readdirSync(lab.path('backups')).map((name) => name.split('-')[0])).toEqual(['letters', 'orders']);
});
