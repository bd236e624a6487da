// workers/sandbox/ overrides protected methods of Temporal's Worker, and reaches into what they return. If a new
// version of the SDK no longer calls them, or keeps its threads elsewhere, this is what fails.
import { NativeConnection } from '@temporalio/worker';
import { expect, onTestFinished, test } from 'vitest';
import { openSandbox } from '../../workers/sandbox/sandbox.ts';
import { openLab } from '../support/lab.js';

test("the SDK's private parts still let Workers share one thread, and hand it on", async () => {
  const lab = await openLab();
  // A job's first act on a device is a local activity, whose name the shared thread must not refuse.
  expect((await lab.run([{ id: 't', run: 'true' }])).state).toBe('completed');
  const connection = await NativeConnection.connect({ address: lab.env.TEMPORAL_ADDRESS });
  const threads = [];
  const count = (thread) => threads.push(thread);
  process.on('worker', count);
  onTestFinished(async () => {
    process.off('worker', count);
    await connection.close();
  });

  async function serve(queues) {
    // No other test in this process leaves a thread of this kind idle.
    const sandbox = openSandbox({ callStacks: true });
    const options = { connection, namespace: lab.temporal.namespace };
    for (const taskQueue of queues) {
      await (await sandbox.Worker.create({ ...options, taskQueue })).runUntil(async () => {});
    }
    sandbox.release();
  }
  await serve(['a']);
  await serve(['b', 'c']);
  expect(threads.map(({ threadId }) => threadId > 0)).toEqual([true]);
});

test("a workflow's call stack can be asked for only where SIDEREAL_LOG is debug", async () => {
  const [plain, debugging] = await Promise.all([openLab(), openLab({ env: { SIDEREAL_LOG: 'debug' } })]);
  await Promise.all([plain.worker(), debugging.worker()]);
  const stackIn = ({ temporal }) => temporal.client.workflow.getHandle('@device/local').query('__stack_trace');
  expect(String(await stackIn(debugging))).toContain('workflows/device.ts');
  await expect(stackIn(plain)).rejects.toThrow('not enabled');
});
