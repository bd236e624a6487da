import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';

const ONE_SLOT = { devices: { local: { slots: 1 } } };
const job = (run, more) => [{ task_id: 't', target_device_id: 'local', run, ...more }];
const HOLD = 'touch begun; until test -e go; do sleep 0.05; done';
const localDevice = async (lab) => (await lab.sidereal.devices()).find(({ id }) => id === 'local');

test('jobs never overlap on a single slot, and CRITICAL goes first', async () => {
  const lab = await openLab({ settings: ONE_SLOT });
  const alone = (name, body = 'sleep 0.1') => `echo +${name} >> order; ${body}; echo -${name} >> order`;
  const jobs = [lab.run(job(alone('first', HOLD)), { id: 'first' })];
  await lab.untilFile('begun');
  for (const priority of ['low', 'critical']) {
    const waiting = jobs.push(lab.run(job(alone(priority), { priority }))) - 1;
    await expect
      .poll(() => localDevice(lab))
      .toMatchObject({ online: true, waiting, running: [{ job_id: 'first', task_id: 't' }] });
  }
  lab.write('go', '');
  await Promise.all(jobs);
  expect(lab.read('order').trim().split('\n')).toEqual(['+first', '-first', '+critical', '-critical', '+low', '-low']);
});

test('a job passes its slot from task to task, but not past another job that has come to wait', async () => {
  const lab = await openLab({ settings: ONE_SLOT });
  const chain = ['true', 'true', 'true', HOLD, 'true'].map((body, at) => ({
    id: `t${at}`,
    device: 'local',
    needs: at > 0 ? [`t${at - 1}`] : [],
    run: `echo ${at} >> order; ${body}`,
  }));
  const jobs = [lab.run(chain, { id: 'chain' })];
  await expect.poll(() => localDevice(lab)).toMatchObject({ running: [{ job_id: 'chain', task_id: 't3' }] });
  const grants = async () =>
    (await lab.temporal.history('chain')).filter((e) => e.workflowExecutionSignaledEventAttributes);
  const before = (await grants()).length;
  expect(before).toBeLessThan(4);

  jobs.push(lab.run(job('echo other >> order')));
  await expect.poll(async () => (await grants()).length).toBeGreaterThan(before);
  lab.write('go', '');
  await Promise.all(jobs);
  expect(lab.read('order').trim().split('\n')).toEqual(['0', '1', '2', '3', 'other', '4']);
  await expect.poll(() => localDevice(lab)).toMatchObject({ running: [], waiting: 0 });
});

test('slots that are passed on stay within their number, and go to the most urgent task', async () => {
  const lab = await openLab({ settings: { devices: { local: { slots: 2 } } } });
  const counting = 'mkdir -p in; touch in/$SIDEREAL_TASK; ls in | wc -l >> counts; sleep 0.05; rm in/$SIDEREAL_TASK';
  const plain = Array.from({ length: 10 }, (_, at) => ({ id: `t${at}`, run: counting }));
  const { tasks } = await lab.run([...plain, { id: 'urgent', needs: ['t0'], priority: 'high', run: counting }]);
  expect(Math.max(...lab.read('counts').trim().split('\n'))).toBeLessThanOrEqual(2);
  expect(tasks.urgent.execution_start_time < tasks.t9.execution_start_time).toBe(true);
  await expect.poll(() => localDevice(lab)).toMatchObject({ running: [], waiting: 0 });
});

test('a slot whose holder was terminated comes back, and its command is ended', async () => {
  const lab = await openLab({ settings: ONE_SLOT });
  const doomed = lab.run(job(`trap "touch ended" EXIT; ${HOLD}`), { id: 'doomed' });
  await lab.untilFile('begun');
  await lab.temporal.client.workflow.getHandle('doomed').terminate();
  expect((await doomed).tasks.t).toMatchObject({ status: 'cancelled', error: 'The job was terminated in Temporal' });
  expect((await lab.run(job('test -e ended'))).state).toBe('completed');
});

test('a task for an offline device waits, says so, and can be moved or cancelled', async () => {
  const lab = await openLab({ settings: { devices: { local: {}, away: { remote: true } } } });
  const running = lab.run(
    ['moved', 'dropped'].map((task_id) => ({ task_id, target_device_id: 'away', run: 'echo here' })),
    { id: 'job' },
  );
  await lab.until('job', ({ tasks }) => tasks.moved.activity === 'waiting for away, which is offline');
  expect((await lab.cli('devices', '--json')).json).toMatchObject([{ id: 'local' }, { id: 'away', online: false }]);
  expect((await lab.cli('status', 'job')).stdout).toContain('On its machine, run: sidereal resume job');
  await lab.sidereal.cancel('job', 'dropped');
  expect((await lab.cli('edit', 'job', 'update_task', '{"task_id": "moved", "target_device_id": "local"}')).code).toBe(
    0,
  );
  expect((await running).tasks).toMatchObject({
    moved: { status: 'completed', result: 'here' },
    dropped: { status: 'cancelled' },
  });
});

test('a chain asks which devices are online before each task only if it has a choice', async () => {
  const chain = [0, 1, 2, 3, 4].map((at) => ({ id: `t${at}`, run: 'true', needs: at > 0 ? [`t${at - 1}`] : [] }));
  async function surveysWith(devices) {
    const lab = await openLab({ settings: { devices } });
    expect((await lab.run(chain, { id: 'job' })).state).toBe('completed');
    const names = (await lab.temporal.history('job')).map(
      (event) => event.activityTaskScheduledEventAttributes?.activityType.name,
    );
    return names.filter((name) => name === 'survey_devices').length;
  }
  expect(await surveysWith({ one: {} })).toBeLessThan(chain.length);
  expect(await surveysWith({ one: {}, two: {} })).toBeGreaterThanOrEqual(chain.length);
});

test('a task that names no device goes to the least busy online match', async () => {
  const gpu = { capabilities: ['GPU'] };
  const lab = await openLab({
    settings: { devices: { away: { ...gpu, remote: true }, busy: gpu, idle: gpu, plain: {} } },
  });
  const { tasks } = await lab.run([
    { task_id: 'hold', target_device_id: 'busy', run: HOLD },
    { task_id: 'wait', target_device_id: 'plain', run: 'until test -e begun; do sleep 0.05; done' },
    { task_id: 'train', capabilities: 'gpu', device_type: 'Linux', after: 'wait', run: 'touch go' },
  ]);
  expect(tasks.train).toMatchObject({ status: 'completed', target_device_id: 'idle' });
  await expect(lab.run([{ run: 'true', device_type: 'android' }])).rejects.toThrow(
    'needs a device of type android, and there is none',
  );
});

test("a device's history stays short enough to replay on a busy machine, and its queue outlasts each renewal", async () => {
  const lab = await openLab({ settings: ONE_SLOT });
  const jobs = [lab.run(job(HOLD), { id: 'first' })];
  await lab.untilFile('begun');
  jobs.push(lab.run(job('true'), { id: 'second' }));
  await expect.poll(() => localDevice(lab)).toMatchObject({ waiting: 1 });
  const device = lab.temporal.client.workflow.getHandle('@device/local');
  const before = await device.describe();
  for (let count = 0; count < 500; count++) await device.signal('nothing');
  await expect.poll(async () => (await device.describe()).runId).not.toBe(before.runId);
  lab.write('go', '');
  expect((await Promise.all(jobs)).map(({ state }) => state)).toEqual(['completed', 'completed']);
});
