import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';

test('one setting has a worker serve Prometheus metrics, and a port in use is named', async () => {
  const holder = createServer().listen(0, '127.0.0.1');
  await once(holder, 'listening');
  const { port } = holder.address();
  const lab = await openLab({ settings: { metrics: port } });
  const refused = await lab.cli('worker').finally(() => once(holder.close(), 'close'));
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining(`with metrics on ${port}`)]);

  await lab.worker();
  lab.write('job.yaml', { tasks: [{ run: 'true' }] });
  const run = await lab.cli('run', 'job.yaml');
  expect(run.code, run.stderr).toBe(0);
  await lab.run([{ run: 'true' }], { serve: false });
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toMatch(/^temporal_activity_execution_latency_count\{.*activity_type="action_execution".*\} [12]$/m);
  expect(metrics).toMatch(/^temporal_worker_task_slots_available\{.*task_queue="sidereal.device.local"/m);
});
