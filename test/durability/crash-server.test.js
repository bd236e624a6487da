import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { readServer } from '../../embedded/record.ts';
import { portsAfter } from '../../embedded/ports.ts';
import { openLab } from '../support/lab.js';

const tasks = [
  { task_id: 'a', run: 'echo a >> tally; until test -e go; do sleep 0.05; done' },
  { task_id: 'b', after: 'a', run: 'echo b >> tally; until test -e again; do sleep 0.05; done' },
];

async function midJob() {
  const lab = await openLab({ embedded: true, files: { 'job.yaml': { tasks }, tally: '' } });
  const run = lab.spawn(['run', 'job.yaml', '--id', 'job']);
  await expect.poll(() => lab.read('tally')).toBe('a\n');
  return { lab, run, server: () => readServer(lab.path('.sidereal')) };
}

async function occupy(port) {
  const squatter = createServer((socket) => socket.destroy());
  onTestFinished(() => void squatter.close());
  await once(squatter.listen(port, '127.0.0.1'), 'listening');
  return squatter;
}

test('a crash of the Temporal server, alone or with everything else, loses nothing', async () => {
  const { lab, run, server } = await midJob();
  process.kill(server().process.pid, 'SIGKILL');
  lab.write('go', '');

  await expect.poll(() => lab.read('tally')).toBe('a\nb\n');
  await run.kill();
  process.kill(server().process.pid, 'SIGKILL');
  lab.write('again', '');
  expect((await lab.cli('resume', 'job')).code).toBe(0);
  expect(lab.read('tally')).toBe('a\nb\n');
});

test('a server that cannot be started again at once, as on a full disk, is started as soon as it can be', async () => {
  const { lab, run, server } = await midJob();
  const log = lab.path('.sidereal/server.log');
  rmSync(log);
  mkdirSync(log);
  process.kill(server().process.pid, 'SIGKILL');
  await expect.poll(() => run.stderr).toMatch(/will keep trying: .*server\.log/);

  rmSync(log, { recursive: true });
  for (const name of ['go', 'again']) lab.write(name, '');
  expect((await run.ended).code).toBe(0);
  expect(lab.read('tally')).toBe('a\nb\n');
});

test('after a crash the server waits for its own port, and a spare one is never an ephemeral one', async () => {
  const [dying, other] = [await occupy(0), await occupy(0)];
  const last = { port: dying.address().port, ui_port: other.address().port };
  const afterCrash = portsAfter({ ...last, process: { pid: 0, start: '' } });
  const afterStop = await portsAfter(last);
  dying.close();
  expect((await afterCrash).port).toBe(last.port);
  expect(Math.max(afterStop.port, afterStop.ui_port)).toBeLessThan(32_768);
});

test('when the server has to move, a run says so and ends, and the job carries on from there', async () => {
  const { lab, run, server } = await midJob();
  await lab.cli('server', 'stop');
  await occupy(server().port);
  const { json: moved } = await lab.cli('server', 'start', '--json');
  const { code, stderr } = await run.ended;
  expect([code, stderr]).toEqual([1, expect.stringContaining(`has moved to ${moved.address}`)]);

  for (const name of ['go', 'again']) lab.write(name, '');
  expect((await lab.sidereal.resume('job')).state).toBe('completed');
  expect(lab.read('tally')).toBe('a\nb\n');
});
