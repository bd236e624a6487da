import { Client } from '@temporalio/client';
import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

test('a client without the key can make nothing run, and harms no job', async () => {
  const lab = await openLab({ model: [act(shell('echo approved >> tally')), finish()] });
  const { connection, namespace, history } = lab.temporal;
  await lab.run([{ task_id: 't', run: 'echo owner >> tally' }], { id: 'done' });
  const waiting = lab.run('Ask first', { id: 'live' });
  await lab.until('live', ({ pending }) => pending.length === 1);

  const inputOf = async (id, kind) => (await history(id)).map((event) => event[kind]?.input).find(Boolean);
  const unsigned = ({ payloads: [{ metadata, data }] }, id) => ({
    payloads: [
      { metadata: { encoding: metadata.encoding }, data: Buffer.from(data.toString().replaceAll('"done"', `"${id}"`)) },
    ],
  });
  const stranger = new Client({ connection, namespace });
  const start = (type, workflowId, queue, input) =>
    connection.workflowService.startWorkflowExecution({
      namespace,
      workflowId,
      workflowType: { name: type },
      taskQueue: { name: queue },
      input,
      requestId: crypto.randomUUID(),
    });
  const causeOf = (result) =>
    result.then(
      () => 'it ran',
      (error) => error.cause?.message,
    );

  for (const [type, source, queue] of [
    ['constellation', 'done', 'sidereal'],
    ['round', 'done/t/1', 'sidereal.device.local'],
  ]) {
    const copied = await inputOf(source, 'workflowExecutionStartedEventAttributes');
    for (const [id, input] of [
      [`own-${type}`, unsigned(copied, `own-${type}`)],
      [`copied-${type}`, copied],
      [`empty-${type}`, undefined],
    ]) {
      await start(type, id, queue, input);
      expect(await causeOf(stranger.workflow.getHandle(id).result())).toContain('not signed');
    }
  }
  // Even under its own id, a round's input is no use without its job.
  await start(
    'round',
    'done/t/1',
    'sidereal.device.local',
    await inputOf('done/t/1', 'workflowExecutionStartedEventAttributes'),
  );
  expect(await causeOf(stranger.workflow.getHandle('done/t/1').result())).toContain('not signed');

  const phase = await inputOf('live/request/1', 'activityTaskScheduledEventAttributes');
  for (const [activityId, input] of [
    ['own', unsigned(phase)],
    ['copied', phase],
  ]) {
    await connection.workflowService.startActivityExecution({
      namespace,
      activityId,
      input,
      requestId: activityId,
      activityType: { name: 'llm_interaction' },
      taskQueue: { name: 'sidereal.device.local' },
      startToCloseTimeout: { seconds: 60 },
    });
    expect(await causeOf(stranger.activity.getHandle(activityId).result())).toContain('not signed');
  }

  await stranger.workflow.getHandle('live').signal('order', { settle: { id: '1', approved: true } });
  await stranger.workflow
    .getHandle('live/request/1')
    .signal('steer', { settle: { key: 'live/request/1#1.approval.0', approved: true } });
  await expect(stranger.workflow.getHandle('live').executeUpdate('edit', { args: [{ op: 'undo' }] })).rejects.toThrow();
  await start('constellation', 'done', 'sidereal', undefined);
  await expect.poll(async () => (await lab.sidereal.status('done').catch(() => ({}))).state).toBe('completed');

  await lab.sidereal.deny('live');
  expect([(await waiting).state, lab.read('tally')]).toEqual(['completed', 'owner\n']);
});

test.each([
  ['another', 'is not the one that this fleet uses'],
  ['', 'this machine has no key'],
])('a worker whose key is %j is told so before it takes any work', async (key, message) => {
  const lab = await openLab();
  await lab.run([{ run: 'true' }]);
  expect(await lab.spawn(['worker'], { env: { SIDEREAL_KEY: key } }).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('on a cluster the key is optional', async () => {
  const lab = await openLab({ env: { SIDEREAL_KEY: '' } });
  expect((await lab.run([{ run: 'true' }])).state).toBe('completed');
});
