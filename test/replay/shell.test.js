import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { act, call, finish, shell } from '../support/model.js';
import { openStudio, resultOf, told } from './support.js';

const ask = (description, more) => [{ task_id: 'ask', description, ...more }];

test('a job is recorded, replayed with no model call, healed, and exported again', async () => {
  const lab = await openStudio({ files: { 'app.log': 'ERROR a\nok\nERROR b\n' } });
  const count = shell('grep -c ERROR app.log');
  const note = (errors) => shell(`echo ${errors} errors > verdict.txt`);
  const first = await lab.play(
    ask('Count the errors', { verify: 'test -s verdict.txt' }),
    act(shell('echo begun >> trail.txt')),
    act(call('no_such_tool')),
    act(count),
    act(note(2)),
    finish('2 errors'),
  );
  const { stdout } = await lab.cli('export', first.job_id);
  const recording = await lab.save(first);
  expect(stdout).toBe(recording.text);
  expect(recording.tasks).toEqual([
    {
      task_id: 'ask',
      description: 'Count the errors',
      verify: 'test -s verdict.txt',
      heal: true,
      answer: '2 errors',
      actions: [
        { ...shell('echo begun >> trail.txt'), expect: { equals: '', stderr: '' } },
        { ...count, expect: { equals: '2', stderr: '' } },
        { ...note(2), expect: { equals: '', stderr: '' } },
      ],
    },
  ]);

  for (const name of ['verdict.txt', 'trail.txt']) rmSync(lab.path(name));
  const again = await lab.play(recording.work);
  expect([resultOf(again), lab.read('verdict.txt')]).toEqual(['2 errors', '2 errors\n']);
  expect((await lab.save(again)).text).toBe(recording.text);

  lab.write('app.log', 'ERROR\n'.repeat(3));
  const healed = await lab.play(recording.work, told('"3" does not equal "2"', act(note(3))), finish('3 errors'));
  expect([resultOf(healed), lab.read('verdict.txt')]).toEqual(['3 errors', '3 errors\n']);
  // The model took over from the action that differed, not from the start.
  expect(lab.read('trail.txt')).toBe('begun\n'.repeat(2));

  const mended = await lab.save(healed);
  expect(mended.text).not.toContain('2 errors');
  rmSync(lab.path('verdict.txt'));
  expect([resultOf(await lab.play(mended.work)), lab.read('verdict.txt')]).toEqual(['3 errors', '3 errors\n']);
});

test('with no model a replay runs, and after a change it fails and says what changed', async () => {
  const studio = await openStudio({ files: { 'stock.txt': '7' } });
  const replies = [act(shell('cat stock.txt')), act(shell('echo 3 >> order.txt')), finish('Ordered 3')];
  const { text } = await studio.save(await studio.play(ask('Top the stock up to 10'), ...replies));

  const lab = await openStudio({ model: false, files: { 'stock.txt': '7', 'job.yaml': text } });
  expect(resultOf(await lab.play({ file: lab.path('job.yaml') }))).toBe('Ordered 3');
  lab.write('stock.txt', '9');
  const { state, tasks } = await lab.play({ file: lab.path('job.yaml') });
  expect([state, tasks.ask.result, lab.read('order.txt')]).toEqual(['failed', null, '3\n']);
  expect(tasks.ask.error).toBe(
    'The result of execute_command cat stock.txt has changed: "9" does not equal "7"\n' +
      'There is no model on this device to take over.',
  );
});

describe('a stale answer is never reported as fresh', () => {
  const long = (middle) => `${'x\n'.repeat(50_000)}${middle}\n${'y\n'.repeat(50_000)}`;
  const CHANGES = [
    ['a grep that found nothing finds something', 'grep ERROR data', 'ok', 'ERROR', 'it had failed'],
    ['a grep that found something finds nothing', 'grep ERROR data', 'ERROR', 'ok', 'exit code 1'],
    ['a check that failed passes', 'bash data', 'echo 1 failed; exit 1', 'echo passed', 'it had failed'],
    ['a check fails in another way', 'bash data', 'exit 1', 'exit 2', 'it had exit code 1'],
    ['only stderr differs', 'cat data >&2', 'version 1', 'version 2', 'its stderr was "version 1"'],
    [
      'the middle of a page of output differs',
      'cat data',
      long(1).slice(99_000, 101_000),
      long(2).slice(99_000, 101_000),
      'not what was recorded',
    ],
    ['the middle of very long output differs', 'cat data', long(1), long(2), 'not what was recorded'],
  ];

  test('when a result differs', async () => {
    const lab = await openStudio();
    for (const [name, command, before, after, reason] of CHANGES) {
      lab.write('data', before);
      const { work } = await lab.save(
        await lab.play(ask(name), act(shell(command)), act(shell('true')), finish('old')),
      );
      expect(resultOf(await lab.play(work)), name).toBe('old');
      lab.write('data', after);
      expect(resultOf(await lab.play(work, told(reason, finish('new')))), name).toBe('new');
    }
  });

  test.each([
    ['result', 'cat data', '"9" does not equal "7"'],
    ['error', 'cat data; exit 1', 'The result of read has changed'],
  ])("when an earlier task's %s differs", async (_, run, reason) => {
    const lab = await openStudio({ files: { data: '7' } });
    const tasks = [{ task_id: 'read', run }, ...ask('Is that a lot?')];
    const dependencies = [{ from_task_id: 'read', to_task_id: 'ask', dependency_type: 'completion_only' }];
    const first = await lab.play({ tasks, dependencies }, finish('no'));
    lab.write('job.yaml', await lab.sidereal.export(first.job_id));
    const work = { file: lab.path('job.yaml') };
    expect(resultOf(await lab.play(work))).toBe('no');
    lab.write('data', '9');
    expect(resultOf(await lab.play(work, told(reason, finish('yes'))))).toBe('yes');
  });

  test('when the model had judged a line', async () => {
    const lab = await openStudio({ files: { data: 'calm' } });
    const tasks = [
      { task_id: 'read', run: 'cat data' },
      { task_id: 'page', run: 'echo paged' },
    ];
    const line = { dependency_type: 'conditional', condition_description: 'Something is wrong' };
    const dependencies = [{ from_task_id: 'read', to_task_id: 'page', ...line }];
    const { work } = await lab.save(await lab.play({ tasks, dependencies }, finish(false)));
    expect((await lab.play(work)).tasks.page.status).toBe('cancelled');
    lab.write('data', 'on fire');
    const healed = await lab.play(work, finish(true));
    expect(resultOf(healed)).toBe('paged');
    expect(resultOf(await lab.play((await lab.save(healed)).work))).toBe('paged');
  });
});

test('results of any kind replay, and reach the tasks that follow as they did', async () => {
  const lab = await openStudio();
  const answers = [null, { rows: [1, '007'] }, 'long '.repeat(500), '\x1b[31m\x9b\u202e: #\n  null'];
  const tasks = answers.map((_, at) => ({ task_id: `t${at}`, description: 'Say', after: at ? [`t${at - 1}`] : [] }));
  const first = await lab.play([...tasks, ...ask('Sum up', { after: ['t3'] })], ...answers.map(finish), finish('all'));
  const again = await lab.play((await lab.save(first)).work);
  expect(Object.values(again.tasks).map(({ result }) => result)).toEqual(['', ...answers.slice(1), 'all']);
});

test('a failure that was simply tried again is left out, and a task that failed is not recorded', async () => {
  const lab = await openStudio();
  const flaky = act(shell('test -e warm || { touch warm; false; }'));
  const job = await lab.play(
    [...ask('Try'), { task_id: 'lost', description: 'Give up', after: ['ask'] }],
    ...[flaky, flaky, finish(), act(shell('echo wrong')), { status: 'FAIL', comment: 'No.' }],
  );
  const { tasks } = (await lab.cli('export', job.job_id, '--json')).json;
  expect(tasks[0].actions).toEqual([{ ...flaky.action, expect: { equals: '', stderr: '' } }]);
  expect(tasks[1]).toEqual({ task_id: 'lost', description: 'Give up', after: ['ask'] });
});

test('a fault in a driver fails the task, and is not taken for a change to heal', async () => {
  const plugin = `
    import { executeActions, LinuxAgent } from 'sidereal';
    const action_execution = executeActions({ aim: async () => undefined.lookUp() });
    export default { agents: [{ ...LinuxAgent, name: 'Broken', strategies: { ...LinuxAgent.strategies, action_execution } }] };`;
  const settings = { plugins: ['./broken.mjs'], devices: { box: { agent: 'Broken' } } };
  const lab = await openStudio({ settings, files: { 'broken.mjs': plugin } });
  const { tasks } = await lab.play(ask('Look', { heal: true, answer: 'old', actions: [shell('true')] }));
  expect(tasks.ask).toMatchObject({ status: 'failed', error: expect.stringContaining("reading 'lookUp'") });
});
