import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';

test('ten lost workers in a row in one phase fail the task, and end its command', async () => {
  const lab = await openLab();
  const { connection, namespace, client } = lab.temporal;
  const worker = await lab.worker();
  await lab.sidereal.start(
    { tasks: [{ task_id: 't', target_device_id: 'local', run: 'trap "touch ended" EXIT; touch begun; sleep 600' }] },
    { id: 'job' },
  );
  await lab.untilFile('begun');
  await worker.kill();

  // Each real loss costs a heartbeat timeout. This takes the attempts and drops them, leaving no word, as a loss does.
  for (let attempt = 0; attempt < 10;) {
    const taken = await connection.withDeadline(Date.now() + 30_000, () =>
      connection.workflowService.pollActivityTaskQueue({ namespace, taskQueue: { name: 'sidereal.device.local' } }),
    );
    if (!taken.taskToken.length) continue;
    attempt = taken.attempt;
    await connection.workflowService.respondActivityTaskFailed({
      namespace,
      taskToken: taken.taskToken,
      failure: { message: 'lost', applicationFailureInfo: {} },
    });
  }
  const job = await lab.sidereal.resume('job');
  expect(job.tasks.t.error).toBe('The worker was lost 10 times in a row during action_execution');
  expect(lab.has('ended')).toBe(true);
  expect((await client.workflow.getHandle('job').describe()).status.name).toBe('FAILED');
});
