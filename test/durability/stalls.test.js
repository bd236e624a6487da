import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { call } from '../support/model.js';
import { withOutside } from '../support/outside.js';

const script = (...actions) => ({ tasks: [{ task_id: 't', target_device_id: 'local', actions }] });

test('an event loop that stalls past the heartbeat timeout loses no task and repeats no action', async () => {
  const plugin = `
    import { appendFileSync, existsSync } from 'node:fs';
    import { z } from 'sidereal';
    export const servers = [{ name: 'Heavy', tools: [{ name: 'grind', description: 'Blocks.', input: z.object({}), run() {
      appendFileSync('tally', 'a');
      while (!existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
      return 'ground';
    } }] }];`;
  const lab = await openLab({
    settings: { plugins: ['plugin.mjs'], tools: { LinuxAgent: { default: { action: [{ namespace: 'Heavy' }] } } } },
    files: { 'plugin.mjs': plugin, 'job.yaml': script(call('grind')) },
  });
  const running = lab.cli('run', 'job.yaml', '--id', 'job', '--json');
  await lab.untilFile('tally');
  const round = lab.temporal.client.workflow.getHandle('job/t/1');
  await expect.poll(async () => (await round.describe()).raw.pendingActivities[0].attempt).toBeGreaterThan(1);
  lab.write('go', '');
  expect([(await running).json.tasks.t.result, lab.read('tally')]).toEqual(['ground', 'a']);
});

test('a phase heartbeats while its tool server is still starting', async () => {
  const lab = await openLab({ settings: { tools: withOutside({ env: { START_AFTER: 'go' } }) } });
  const running = lab.run(script(call('tally', { mark: 'a' })), { id: 'job' });
  await lab.untilFile('starting');
  const round = lab.temporal.client.workflow.getHandle('job/t/1');
  await expect.poll(async () => (await round.describe()).raw.pendingActivities[0].heartbeatDetails).toBeTruthy();
  lab.write('go', '');
  expect((await running).state).toBe('completed');
});
