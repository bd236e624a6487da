import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';
import { gateOf, logOf, note, statusesOf, untilNoted, WAIT } from './support.js';

const undoable = (id, more) => ({ id, run: note(id), undo: note(`undo-${id}`), ...more });
const ENDINGS = {
  on_failure: [{ id: 'page', run: note('page-$SIDEREAL_JOB_STATE') }],
  finally: [{ id: 'unlock', run: note('unlock-$SIDEREAL_JOB_STATE') }],
};

test('a failure undoes, last first, then pages and unlocks; a retry does again what was undone', async () => {
  const lab = await openLab();
  const tasks = [
    undoable('a', { run: `test -e mended && sleep 1; ${note('a')}` }),
    { id: 'kept', needs: 'a', run: note('kept') },
    undoable('each', {
      needs: 'kept',
      for_each: ['x', 'y'],
      max_parallel: 1,
      run: note('$ITEM'),
      undo: note('undo-$ITEM'),
    }),
    undoable('check', { needs: 'each', run: 'test -e mended' }),
  ];
  const job = await lab.run({ tasks, ...ENDINGS }, { id: 'job' });
  expect(logOf(lab).join(' ')).toBe('a kept x y undo-y undo-x undo-a page-failed unlock-failed');
  expect([job.state, job.error, job.tasks.a.undone]).toEqual([
    'partially_failed',
    expect.stringContaining('check'),
    true,
  ]);

  lab.write('log', '');
  lab.write('mended', '');
  const again = await lab.sidereal.retry('job');
  expect([again.state, again.tasks.a.undone, logOf(lab).join(' ')]).toEqual([
    'completed',
    undefined,
    'a x y unlock-completed',
  ]);
  expect((await lab.sidereal.logs('job')).map(({ id }) => id)).toContain('job/a/undo/1');
});

test('an undo runs where its task did, with its result, and on_failure is given the error', async () => {
  const lab = await openLab({
    settings: { devices: { a: {}, b: {} } },
    model: [act(shell('true')), finish('ticket-7')],
  });
  const job = await lab.run({
    tasks: [
      {
        id: 'open',
        description: 'Open a ticket',
        undo: note('$SIDEREAL_TASK $SIDEREAL_DEVICE $(cat "$SIDEREAL_INPUTS/open/result")'),
      },
      { id: 'break', needs: 'open', run: 'exit 7' },
    ],
    on_failure: [{ id: 'tell', run: note('$(cat "$SIDEREAL_INPUTS/break/error")') }],
  });
  expect(logOf(lab)).toEqual([`open ${job.tasks.open.target_device_id} ticket-7`, 'exit code 7']);
});

test('a failure in cleaning up fails the job, stops no other cleaning and hides no earlier failure', async () => {
  const lab = await openLab();
  const alone = await lab.run({ tasks: [undoable('fine')], finally: [{ id: 'z', run: 'exit 3' }] });
  expect([alone.state, alone.error, logOf(lab)]).toEqual(['failed', 'Task z failed: exit code 3', ['fine']]);

  lab.write('log', '');
  const tasks = [
    undoable('a'),
    undoable('b', { needs: 'a', undo: 'exit 4' }),
    { id: 'c', needs: 'b', run: 'test -e mended' },
  ];
  const job = await lab.run({ tasks, ...ENDINGS }, { id: 'job' });
  expect([job.error, logOf(lab).join(' ')]).toEqual([
    'Task c failed (and 1 more): exit code 1',
    'a b undo-a page-failed unlock-failed',
  ]);
  lab.write('mended', '');
  const { b } = (await lab.sidereal.retry('job')).tasks;
  expect([b.attempts, b.warnings]).toEqual([1, [expect.stringContaining('Its undo did not complete')]]);
});

test('a cancel cleans up, even while paused and with no worker, and --force does not', async () => {
  const tasks = [undoable('a'), { id: 'long', needs: 'a', run: `${note('long')}; sleep 600` }];
  const lab = await openLab({ files: { 'job.yaml': { tasks, ...ENDINGS } } });
  for (const [id, flags, after] of [
    ['gently', [], ['undo-a', 'unlock-cancelled']],
    ['forced', ['--force'], []],
  ]) {
    lab.write('log', '');
    const running = lab.spawn(['run', 'job.yaml', '--id', id]);
    await untilNoted(lab, 'long');
    await running.kill();
    await lab.sidereal.pause(id);
    const { json } = await lab.cli('cancel', id, ...flags, '--json');
    expect([json.state, logOf(lab)]).toEqual(['cancelled', ['a', 'long', ...after]]);
    expect((await lab.temporal.client.workflow.getHandle(id).describe()).status.name).toBe('CANCELLED');
  }
});

test('a cancel does not reach an undo that is running, and a forced one does', async () => {
  const lab = await openLab();
  const tasks = [
    undoable('a', { undo: `${note('undoing')}; ${WAIT}; ${note('undone')}` }),
    { id: 'b', needs: 'a', run: 'false' },
  ];
  const running = lab.run({ tasks, finally: [{ id: 'z', run: `${note('z')}; sleep 600` }] }, { id: 'job' });
  await untilNoted(lab, 'undoing');
  await lab.temporal.client.workflow.getHandle('job').cancel();
  await expect(lab.sidereal.edit('job', 'add_task', { run: 'true' })).rejects.toThrow('cancelled');
  lab.write('go', '');
  await untilNoted(lab, 'z');
  await lab.sidereal.cancel('job', undefined, { force: true });
  expect(statusesOf(await running)).toEqual({ a: 'completed', b: 'failed', 'a/undo': 'completed', z: 'cancelled' });
});

test('a saved job with every kind of task loads, and so does its export', async () => {
  const lab = await openLab({
    files: { 'sub.yaml': { inputs: { n: {} }, tasks: [undoable('inner', { run: note('$INPUT_N$REGION') })] } },
  });
  const tasks = [
    { id: 'nap', wait: '10ms' },
    {
      id: 'each',
      needs: 'nap',
      for_each: [1],
      retry: { limit: 1, delay: 0 },
      job: 'sub.yaml',
      with: { n: { input: 'tag' } },
    },
    { id: 'break', needs: 'each', run: 'false' },
  ];
  const job = await lab.run(
    { inputs: { tag: { required: true } }, env: { REGION: 'eu' }, tasks, ...ENDINGS },
    { inputs: { tag: '1.10' } },
  );
  const once = ['1.10eu', 'undo-inner', 'page-failed', 'unlock-failed'];
  lab.write('elsewhere/saved.json', JSON.stringify(job));
  lab.write('elsewhere/exported.yaml', await lab.sidereal.export(job.job_id));
  for (const name of ['saved.json', 'exported.yaml']) await lab.run({ file: `elsewhere/${name}` });
  expect(logOf(lab)).toEqual([...once, ...once, ...once]);
});

test('the release example rolls back its first two servers once each, though it is killed as it undoes', async () => {
  const lab = await openLab();
  cpSync(packageFile('examples/release'), lab.folder, {
    recursive: true,
    filter: (path) => !/\/(work|\.sidereal)$/.test(path),
  });
  const release = (id, ...inputs) => ['run', 'job.yaml', '--id', id, ...inputs.flatMap((each) => ['--input', each])];
  const historyOf = (server) => (lab.has(`work/${server}/history.log`) ? lab.read(`work/${server}/history.log`) : '');

  const { stdout } = await lab.cli(...release('good', 'version=1.10'), '--dry-run');
  expect(stdout).toMatch(
    /3\. deploy on each of web-1, web-2, web-3; after build\n +first asks[^]*If the job fails:[^]*unlock/,
  );
  expect([lab.has('work'), await lab.sidereal.jobs()]).toEqual([false, []]);

  const good = lab.spawn(release('good', 'version=1.10'));
  await expect.poll(() => good.stdout).toContain('sidereal approve good 1');
  await lab.sidereal.approve('good');
  expect((await good.ended).code).toBe(0);

  const bad = lab.spawn(release('bad', 'version=2.0', 'broken=web-3'));
  await expect.poll(() => bad.stdout).toContain('sidereal approve bad 1');
  await lab.sidereal.approve('bad', await gateOf(lab, 'deploy', 'bad'));
  await expect.poll(() => historyOf('web-2'), { interval: 5 }).toContain('rolled back');
  await bad.kill();
  const resumed = await lab.spawn(['resume', 'bad']).ended;
  expect(resumed.stdout).toMatch(/^deploy\/0 was undone$.* · 3 undone · .*The health check failed on web-3/ms);
  const rolledBack = 'good released 1.10\nbad released 2.0\nbad rolled back 2.0\n';
  expect(['web-1', 'web-2', 'web-3'].map(historyOf)).toEqual([rolledBack, rolledBack, 'good released 1.10\n']);
  expect([lab.read('work/web-1/live.txt'), lab.has('work/desk/release.lock')]).toEqual(['version 1.10\n', false]);
});

test("run and undo use the machine's shell under the deny list, open no browser or desktop, and spare a phone's host", async () => {
  const devices = {
    web: { agent: 'BrowserAgent', browser: { executable: 'no-such-browser' }, deny: ['touch'] },
    phone: { agent: 'MobileAgent', adb_path: 'no-such-adb' },
    desk: { agent: 'HostAgent' },
    own: { agent: 'Clerk' },
    tablet: { agent: 'Tapper', adb_path: 'no-such-adb' },
  };
  const agents = { Clerk: { introduction: 'Has no tools.' }, Tapper: { introduction: 'Drives a phone.' } };
  const tools = { Tapper: { default: { action: [{ namespace: 'MobileExecutor' }] } } };
  const lab = await openLab({ settings: { devices, agents, tools } });
  const ids = ['web', 'desk', 'own'];
  const job = await lab.run({
    tasks: [
      ...ids.map((id, at) => undoable(id, { device: id, needs: ids.slice(0, at) })),
      { id: 'denied', device: 'web', needs: ids, run: 'touch made' },
      { id: 'meant', device: 'phone', needs: ids, run: note('phone') },
      { id: 'also', device: 'tablet', needs: ids, run: note('tablet') },
    ],
  });
  expect(logOf(lab).join(' ')).toBe('web desk own undo-own undo-desk undo-web');
  expect([job.tasks.meant.status, job.tasks.also.status]).toEqual(['failed', 'failed']);
  expect(job.tasks.denied.error).toContain('deny list has "touch"');
});
