import { spawnSync } from 'node:child_process';
import { cpSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile, VERSION } from '../../common/package.ts';
import manifest from '../../package.json' with { type: 'json' };
import { openLab } from '../support/lab.js';
import { finish } from '../support/model.js';

test('npm start runs the example from nothing, on a server that stays up until it is stopped', async () => {
  const lab = await openLab({ embedded: true });
  cpSync(packageFile('examples/audit'), lab.path('audit'), { recursive: true });
  const { status, stdout } = spawnSync(process.execPath, [packageFile('scripts/start.js'), 'audit/job.yaml'], {
    env: { ...lab.env, INIT_CWD: lab.folder },
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  expect(stdout).toMatch(/web-1: 5 errors in 60 requests[^]*9 502 \/api\/checkout[^]*sidereal server stop/);
  expect((await fetch(/Temporal UI: (\S+)/.exec(stdout)[1])).status).toBe(200);
  expect(statSync(lab.path('.sidereal/key')).mode & 0o777).toBe(0o600);

  expect((await lab.cli('server', 'stop', '--json')).json).toEqual({
    running: false,
    address: null,
    ui: null,
    pid: null,
  });
  const {
    json: [listed],
  } = await lab.cli('status', '--json');
  expect(listed).toMatchObject({ name: 'Log audit', state: 'completed' });
  expect((await lab.cli('logs', listed.job_id, 'merge')).stdout).toMatch(
    /merge\/1 +LinuxAgent on desk[^]*✓ execute_command/,
  );
});

test('commands that start the server at once share one, on free ports when the last ones are taken', async () => {
  const lab = await openLab({ embedded: true });
  const taken = createServer();
  await once(taken.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void taken.close());
  const { port } = taken.address();
  lab.write('.sidereal/server.json', JSON.stringify({ version: '1.9.1', port, ui_port: port }));

  const servers = await Promise.all([1, 2, 3].map(async () => (await lab.cli('server', 'start', '--json')).json));
  expect(servers).toEqual(Array(3).fill({ ...servers[0], running: true }));
  expect(`${servers[0].address} ${servers[0].ui}`).not.toContain(`:${port}`);
});

const JOB = 'tasks:\n  - run: "true"\n';

test.each([
  [['run', 'Tidy up'], {}, 'Set SIDEREAL_MODEL and OPENAI_API_KEY'],
  ...['jbo.yaml', 'job.ymal', 'my job.yaml'].map((name) => [['run', name], {}, 'there is no such file']),
  [['prune', '--older-than', '7'], {}, 'needs a unit, such as 7d'],
  [['edit', 'job', 'add_task', '{bad'], {}, 'not valid JSON'],
  [['run', 'list', 'the', 'files', '--json'], {}, 'several words in quotes'],
  [
    ['run', 'job.yaml'],
    { 'job.yaml': `${JOB}    target_device_id: lcoal\n` },
    'job.yaml:3: tasks[0].target_device_id: unknown device "lcoal". Did you mean "local"?',
  ],
  [['validate', 'job.yaml'], { 'job.yaml': 'tasks:\n  - description: Think\n' }, 'job.yaml:2: tasks[0]: task'],
  [
    ['config'],
    { 'sidereal.yaml': 'limits:\n  max_step: 3\n' },
    'sidereal.yaml:2: limits.max_step: unknown key "max_step". Did you mean "max_steps"?',
  ],
  [
    ['config'],
    { 'sidereal.yaml': 'models:\n  default: { name: "${NOT_SET}" }\n' },
    'sidereal.yaml:2: models.default.name: the environment variable NOT_SET is not set',
  ],
  [['run', 'job.yaml'], { 'job.yaml': JOB, '.sidereal/home.json': '{"format": 99}' }, 'is in format 99'],
  ...['../up', 'a/b', 'my job'].map((id) => [['run', 'job.yaml', '--id', id], { 'job.yaml': JOB }, 'an id has up to']),
  [['status', 'nothing'], {}, 'There is no job "nothing"'],
  [['frobnicate'], {}, 'unknown command'],
])('%j is refused with exit code 2, a cause and no stack trace', async (args, files, cause) => {
  const lab = await openLab({ embedded: true, files });
  const { code, stderr, json } = await lab.cli(...args);
  expect(json?.error !== undefined).toBe(args.includes('--json'));
  expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining(cause) });
  expect(stderr).not.toMatch(/\n\s+at /);
  expect(lab.has('.sidereal/temporal.db')).toBe(false);
});

test('an unreachable Temporal, and a missing namespace, are named', async () => {
  const lab = await openLab({ files: { 'job.yaml': JOB } });
  const closed = createServer((socket) => socket.destroy());
  await once(closed.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void closed.close());
  const withEnv = (env) => lab.spawn(['run', 'job.yaml'], { env }).ended;
  const ended = await Promise.all([
    withEnv({ TEMPORAL_ADDRESS: `127.0.0.1:${closed.address().port}` }),
    withEnv({ TEMPORAL_NAMESPACE: 'absent' }),
  ]);
  expect(ended).toMatchObject([
    { code: 2, stderr: expect.stringMatching(/^Cannot reach Temporal at 127.0.0.1.*\n$/) },
    { code: 2, stderr: expect.stringMatching(/has no namespace "absent".*\n$/) },
  ]);
});

test('init writes settings that load, config masks their secrets, and doctor passes them', async () => {
  const lab = await openLab({ model: [finish()] });
  expect((await lab.cli('init')).code).toBe(0);
  const [again, config, doctor] = await Promise.all([
    lab.cli('init'),
    lab.cli('config', '--json'),
    lab.cli('doctor', '--json'),
  ]);
  expect(again).toMatchObject({ code: 2, stderr: expect.stringContaining('left as it is') });
  expect(config.json).toMatchObject({
    models: { default: { name: 'scripted', api_key: '***' } },
    devices: { local: { slots: 4 } },
  });
  expect(doctor.json.checks.map(({ check, status }) => `${check}: ${status}`)).toEqual([
    'settings: ok',
    'home: ok',
    'temporal: ok',
    'retention: ok',
    'model default: note',
    expect.stringMatching(/^sandbox: (ok|note)$/),
    'device local: ok',
  ]);
});

test('a detached job waits for a worker, and watch follows it to its exit code', async () => {
  const lab = await openLab({ files: { 'job.yaml': 'tasks:\n  - { task_id: t, run: "false" }\n' } });
  expect(await lab.cli('run', 'job.yaml', '--detach', '--id', 'job', '--json')).toMatchObject({
    code: 0,
    json: { job_id: 'job', state: 'ready' },
  });
  const [watched, worker] = await Promise.all([lab.cli('watch', 'job'), lab.worker()]);
  expect(watched).toMatchObject({ code: 1, stdout: expect.stringContaining('t failed') });
  expect((await worker.kill('SIGTERM')).code).toBe(0);
});

test('the code and the package agree on the version', () => expect(VERSION).toBe(manifest.version));
