import { Worker } from '@temporalio/worker';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { gateOf } from '../flow/support.js';
import { openLab } from '../support/lab.js';
import { ALL, allHistories, openReceiver, settled, TOKEN } from './support.js';

const files = { 'job.yaml': { tasks: [{ id: 't', run: 'true' }] } };
const settings = { notify: [{ url: '${HOOK_URL}', on: ALL }] };

test('a run delivers before it exits, and leaves what it cannot to the next worker', async () => {
  const receiver = await openReceiver();
  const lab = await openLab({ files, settings, env: { HOOK_URL: receiver.url } });
  const live = await lab.cli('run', 'job.yaml', '--id', 'live', '--json');
  expect(receiver.posts).toMatchObject([{ event: 'completed', job_id: 'live', link: live.json.ui }]);
  expect([live.json.ui, live.stderr]).toEqual([
    expect.stringContaining('/live'),
    expect.not.stringContaining('Warning'),
  ]);

  receiver.answer = () => {};
  const slow = await lab.cli('run', 'job.yaml', '--id', 'slow');
  expect([slow.code, slow.stderr]).toEqual([0, expect.stringContaining('of slow to notify[0] is not delivered yet')]);
  expect((await lab.temporal.client.workflow.getHandle('slow').describe()).status.name).toBe('COMPLETED');

  receiver.answer = () => [410, 'channel_is_archived'];
  const refused = 'The "completed" notification of slow to notify[0] was not delivered. The receiver answered 410';
  const resumed = await lab.cli('resume');
  expect(resumed.stderr).toContain(refused);
  const [first, ...repeats] = receiver.posts.slice(1).map(({ body }) => body);
  expect(repeats.at(-1)).toEqual(first);

  const count = receiver.posts.length;
  const shown = [await lab.cli('status', 'slow'), await lab.cli('doctor'), await lab.cli('config')];
  expect(shown.map(({ stdout }) => stdout.includes(refused))).toEqual([true, true, false]);
  expect(shown[1].stdout).toMatch(/✓ notify\[0\] +on failed, pending, completed, cancelled/);
  expect(receiver.posts).toHaveLength(count);

  const { histories, text } = await allHistories(lab);
  const said = JSON.stringify([text, lab.read('.sidereal/worker.log'), live, slow, resumed, shown]);
  expect([text.includes('channel_is_archived'), said.includes(TOKEN)]).toEqual([true, false]);
  const replay = {
    workflowBundle: { codePath: packageFile('dist/workflows.js') },
    sinks: { spans: { ended: { fn() {} } } },
  };
  const ours = histories.filter(({ workflowId }) => !workflowId.startsWith('@'));
  expect(ours.map(({ workflowId }) => workflowId)).toContain('slow/notify/n1');
  for await (const { error } of Worker.runReplayHistories(replay, ours)) expect(error).toBeUndefined();
});

test('kill -9 of the worker and the server in the middle of a post loses nothing, and the repeat has the same id', async () => {
  const receiver = await openReceiver(() => {});
  const lab = await openLab({ embedded: true, settings, env: { HOOK_URL: receiver.url } });
  const worker = await lab.worker();
  await lab.sidereal.start({ tasks: [{ id: 'gate', approval: 'Go?' }] }, { id: 'job' });
  await receiver.until(1);
  await lab.sidereal.approve('job', await gateOf(lab, 'gate'));
  await receiver.until(2);
  const { pid } = (await lab.cli('server', 'status', '--json')).json;
  await worker.kill();
  process.kill(pid, 'SIGKILL');

  const taken = new Map();
  const before = new Set(receiver.posts.map(({ id }) => id));
  receiver.answer = ({ id, event }) => {
    const isFirst = !taken.has(event) && taken.set(event, id);
    return isFirst ? [429, '', { 'retry-after': '1' }] : [200];
  };
  await lab.worker();
  await expect.poll(() => new Set(taken.values())).toEqual(before);
  expect(await settled(lab, 'job')).toMatchObject([
    { event: 'pending', state: 'delivered', id: taken.get('pending') },
    { event: 'completed', state: 'delivered', id: taken.get('completed') },
  ]);
});

test('a job that goes on in a new run tells of its open gate once, and a job that tells nobody starts nothing', async () => {
  const receiver = await openReceiver();
  const lab = await openLab({ settings: { notify: [{ url: receiver.url, on: 'pending' }] } });
  const tasks = [
    { id: 'first', approval: 'One?' },
    { id: 'second', needs: 'first', approval: 'Two?' },
  ];
  const running = lab.run(tasks, { id: 'job' });
  await receiver.until(1);
  const handle = lab.temporal.client.workflow.getHandle('job');
  const { runId } = await handle.describe();
  // Temporal suggests a new run once the history is large.
  for (let count = 0; count < 12; count++) await handle.signal('order', { padding: 'x'.repeat(400_000) });
  await lab.sidereal.edit('job', 'add_task', { id: 'nap', wait: 0 });
  await expect.poll(async () => (await handle.describe()).runId).not.toBe(runId);
  await lab.sidereal.approve('job', '1');
  await receiver.until(2);
  await lab.sidereal.approve('job', '2');
  await running;
  expect(await settled(lab, 'job')).toHaveLength(2);
  expect(receiver.posts.map(({ pending }) => pending.task_id)).toEqual(['first', 'second']);

  const silent = await openLab({ beside: lab });
  const { notifications } = await silent.run([{ id: 'nap', wait: 0 }], { id: 'silent' });
  const children = (await lab.temporal.history('silent')).filter(
    (event) => event.startChildWorkflowExecutionInitiatedEventAttributes,
  );
  expect([notifications, children]).toEqual([undefined, []]);
});

test('a crowd of undelivered messages holds back the next until there is room, and never the job', async () => {
  const receiver = await openReceiver(() => [429, '', { 'retry-after': '3600' }]);
  const notify = [1, 2, 3, 4].map((nth) => ({ url: `${receiver.url}?${nth}`, on: ALL }));
  const lab = await openLab({ settings: { notify } });
  const gates = Array.from({ length: 52 }, (_, at) => ({ id: `g${at + 1}`, approval: 'Go?' }));
  const running = lab.run(gates, { id: 'job' });
  await receiver.until(200);
  receiver.answer = () => [200];
  await lab.sidereal.approve('job', '1');
  await gateOf(lab, 'g51');
  // A gate that is settled while there is no room is never told of.
  await lab.sidereal.approve('job', '51');
  await gateOf(lab, 'g52');
  await lab.temporal.client.workflow.getHandle('job/notify/n1').terminate();
  await receiver.until(204);
  await Promise.all([lab.sidereal.cancel('job'), running, receiver.until(208)]);
  expect(receiver.posts.slice(200).map(({ event, pending }) => pending?.task_id ?? event)).toEqual([
    ...Array(4).fill('g52'),
    ...Array(4).fill('cancelled'),
  ]);
});
