import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { identify } from '../../common/process.ts';
import { loadSettings } from '../../config/settings.ts';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { outside, OUTSIDE_SERVER } from '../support/outside.js';
import { openTools, scratchFolder } from '../support/tools.js';

function open(entry, folder = scratchFolder()) {
  const { tools } = loadSettings({ cwd: folder, config: { tools: { Any: { default: { action: [entry] } } } } });
  return openTools(tools.Any.default.action, { folder });
}

async function overHttp(folder, port = 0) {
  const child = spawn(process.execPath, [OUTSIDE_SERVER, '--http', port], { cwd: folder });
  onTestFinished(() => child.kill());
  const [printed] = await once(child.stdout, 'data');
  function stop() {
    child.kill('SIGKILL');
    return once(child, 'exit');
  }
  return { port: Number(printed), stop };
}

test('every page of tools is listed, arguments are checked, and the key goes along', async () => {
  const { list, call } = open(outside());
  const tools = await list();
  expect(tools).toHaveLength(8);
  expect(tools[0].check({ mark: 1 })).toContain('mark must be string');
  expect((await call('key', {}, { key: 'job/round/1' })).data).toBe('job/round/1');
});

test('progress resets the timeout, silence runs it out, and max_time caps the whole', async () => {
  const { call } = open(outside({ timeout: 2, max_time: 3 }));
  await call('pid');
  await Promise.all([
    expect(call('mute')).rejects.toThrow('no sign of life for 2 s'),
    expect(call('tally', { mark: 'a', until: 'never' })).rejects.toThrow('had not finished after 3 s'),
  ]);
});

test('a server that dies in a call gives an unknown outcome, and the next call starts another', async () => {
  const { call, toolbox } = open(outside());
  await expect(call('die')).rejects.toThrow(OutcomeUnknown);
  const pid = Number((await call('pid')).data);
  await toolbox.close();
  await expect.poll(() => identify(pid)).toBeUndefined();
});

test('`reset` starts a server afresh for each round', async () => {
  const { list } = open(outside({ reset: true }));
  const pidIn = async (round) =>
    (await (await list(round)).at(-1).call({}, { signal: new AbortController().signal, progress() {} })).data;
  const pids = [await pidIn('a'), await pidIn('a'), await pidIn('b')];
  expect([pids[1] === pids[0], pids[2] === pids[0]]).toEqual([true, false]);
});

test('a server that cannot start is named, with its last words', async () => {
  await expect(open(outside({ start_args: ['-e', 'console.error("no licence")'] })).list()).rejects.toThrow(
    /Outside.*no licence/,
  );
});

test('over HTTP, only a call that is known not to have run is sent again', async () => {
  const folder = scratchFolder();
  let server = await overHttp(folder);
  const { call, list } = open({ namespace: 'Outside', type: 'http', host: '127.0.0.1', port: server.port }, folder);
  await call('tally', { mark: 'a' });

  // The new server answers 404 to the old session.
  await server.stop();
  server = await overHttp(folder, server.port);
  expect((await call('tally', { mark: 'b' })).ok).toBe(true);

  const cutOff = expect(call('tally', { mark: 'c', until: 'never' })).rejects.toThrow(OutcomeUnknown);
  await expect.poll(() => readFileSync(join(folder, 'tally'), 'utf8')).toBe('a\nb\nc\n');
  await server.stop();
  await cutOff;
  await expect(list()).rejects.toThrow(PassingTrouble);
});

test('the model sees only action tools, as text, so no dialect of schema is refused', async () => {
  const tools = { LinuxAgent: { default: { action: [outside()], data_collection: [{ namespace: 'BashExecutor' }] } } };
  const lab = await openLab({ settings: { tools }, model: [act(call('label', { tags: ['a', 'b'] })), finish()] });
  await lab.run('Label it');
  const [{ system, body }, { user }] = lab.model.requests;
  expect(system).toContain(
    '- tally(mark: string, until?: string): Append a mark to the tally.\n    mark: what to write',
  );
  expect(system).toContain('label(tags?: Array<any>)');
  expect([system.includes('execute_command('), body.tools]).toEqual([false, undefined]);
  expect(user).toContain('a+b');
});

test('the shell gives exit codes and both streams, and keeps to its folder and its time', async () => {
  const { call, folder } = openTools(['BashExecutor']);
  const run = async (args, options) => (await call('execute_command', args, options)).data;
  expect(await run({ command: 'pwd; echo é >&2; exit 4' })).toEqual({
    success: false,
    exit_code: 4,
    stdout: `${folder}\n`,
    stderr: 'é\n',
  });
  expect(await run({ command: 'sleep 600', timeout: 0.2 })).toMatchObject({
    success: false,
    error: 'The command timed out after 0.2 s.',
  });
  expect((await run({ command: 'ls', cwd: 'nowhere' })).error).toContain('There is no folder');
  expect(Object.keys((await call('get_system_info')).data)).toEqual(['uname', 'uptime', 'memory', 'disk']);

  writeFileSync(join(folder, 'tally'), '');
  await Promise.all([1, 2, 3].map(() => run({ command: 'echo a >> tally' }, { key: '../../same' })));
  expect([readFileSync(join(folder, 'tally'), 'utf8'), existsSync(join(folder, 'same'))]).toEqual(['a\n', false]);
});
