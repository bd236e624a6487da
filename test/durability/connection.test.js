import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { openConnection } from '../../client/connection.ts';
import { openSession } from '../../client/session.ts';
import { openLab } from '../support/lab.js';

test('closing a connection fails the calls that await a retry and those that come later, and nothing else', async () => {
  let hangUps = 0;
  const server = createServer((socket) => socket.destroy().once('close', () => hangUps++));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const connection = openConnection({ address: `127.0.0.1:${server.address().port}` });
  const call = () => connection.workflowService.getSystemInfo({}).catch(({ message }) => message);

  const retrying = call();
  await expect.poll(() => hangUps).toBeGreaterThan(0);
  await connection.close();
  expect(await retrying).toContain('shut down');
  expect(await call()).toContain('shut down');
});

test('a process that is too busy to hear Temporal answer does not take it for unreachable', async () => {
  const { sidereal } = await openLab();
  const opening = openSession(sidereal.settings, () => {});
  // For longer than Temporal is given to answer.
  setImmediate(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5500));
  const { client } = await opening;
  onTestFinished(() => client.connection.close());
  expect(await client.workflow.count()).toMatchObject({ count: expect.any(Number) });
});
