import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { openLab } from '../support/lab.js';
import { act, call, finish, shell } from '../support/model.js';
import { clientOf } from '../support/mcp.js';

const HOLD = 'touch begun; until test -e go; do sleep 0.05; done';
const TWO = { devices: { a: { workdir: 'a', capabilities: ['fetch'] }, b: { workdir: 'b' } } };

test('a running job takes edits, refuses bad ones whole, and can undo and redo', async () => {
  const lab = await openLab();
  const running = lab.run(
    [
      { task_id: 'first', run: HOLD },
      { task_id: 'last', run: 'echo old', after: 'first' },
    ],
    { id: 'job' },
  );
  await lab.untilFile('begun');
  const edit = (...given) => lab.sidereal.edit('job', ...given);

  await edit('batch', [
    call('add_task', { task_id: 'middle', run: 'echo new', after: 'first' }),
    call('add_dependency', { from_task_id: 'middle', to_task_id: 'last' }),
  ]);
  await expect(
    edit('batch', [
      call('add_task', { task_id: 'x', run: 'true' }),
      call('add_dependency', { from_task_id: 'last', to_task_id: 'middle' }),
    ]),
  ).rejects.toThrow('cycle');
  await expect(edit('update_task', { task_id: 'first', run: 'true' })).rejects.toThrow('"first" has started');
  await expect(edit('add_task', { task_id: 'x', run: 'true', target_device_id: 'nowhere' })).rejects.toThrow(
    'unknown device',
  );
  // The job's own validator refuses it too, for a client that does not check first.
  const direct = lab.temporal.client.workflow
    .getHandle('job')
    .executeUpdate('edit', { args: [{ edits: [{ op: 'remove_task', task_id: 'first' }] }] });
  await expect(direct).rejects.toMatchObject({ cause: { message: expect.stringContaining('has started') } });

  await edit('update_task', { task_id: 'last', run: 'cat "$SIDEREAL_INPUTS/middle/result"' });
  expect((await edit('undo')).tasks.last.run).toBe('echo old');
  await edit('redo');
  lab.write('go', '');
  const { tasks } = await running;
  expect([Object.keys(tasks), tasks.last.result]).toEqual([['first', 'last', 'middle'], 'new']);
});

const PLAN = [
  { task_id: 'fetch', description: 'Fetch from the main site', target_device_id: 'a' },
  { task_id: 'report', description: 'Report it', target_device_id: 'b', after: ['fetch'] },
];
const planning = (tasks) => ({ status: 'CONTINUE', constellation: { tasks } });

test('the planner mends its plan, repairs a failure, and outlives its worker in mid-edit', async () => {
  let reviews = 0;
  const lab = await openLab({
    // Its edits are one whole, whatever devices may do with a batch.
    settings: { ...TWO, multi_action: false },
    model({ system, user }) {
      if (user.includes('Every task has ended')) return finish(/## report \(completed\)\n(.*)/.exec(user)[1]);
      if (user.includes('Review: fetch has failed')) {
        if (++reviews === 1) return new Promise(() => {});
        return act([
          call('add_task', { task_id: 'mirror', description: 'Fetch from the mirror', target_device_id: 'a' }),
          call('remove_dependency', { dependency_id: 'fetch->report' }),
          call('add_dependency', { from_task_id: 'mirror', to_task_id: 'report', dependency_type: 'success_only' }),
        ]);
      }
      if (system.includes('You plan')) {
        return planning(user.includes('unknown device "c"') ? PLAN : [{ ...PLAN[0], target_device_id: 'c' }]);
      }
      if (user.includes('main site')) return { status: 'FAIL', comment: 'The site is down.' };
      return finish(user.includes('Report it') ? `Got ${/## mirror \(completed\)\n(.*)/.exec(user)[1]}` : 'the data');
    },
  });
  const first = lab.spawn(['run', 'Fetch and report', '--id', 'job']);
  await expect.poll(() => reviews).toBe(1);
  await first.kill();
  expect((await lab.sidereal.status('job')).tasks.report.status).toBe('waiting_dependency');

  const job = await lab.sidereal.resume('job');
  expect(job).toMatchObject({
    state: 'completed',
    result: 'Got the data',
    tasks: { fetch: { status: 'failed', repaired: true } },
  });
  expect(lab.model.requests[0].user).toMatch(/"id":"a".*"capabilities":\["fetch"\].*"online":true/);
});

test('a review holds back only what follows it, and the planner cannot write a script', async () => {
  const tasks = [
    { ...PLAN[0], review: true },
    PLAN[1],
    { task_id: 'aside', description: 'Aside one', target_device_id: 'b' },
    { task_id: 'more', description: 'Aside two', target_device_id: 'b', after: 'aside' },
  ];
  const lab = await openLab({
    settings: TWO,
    async model({ system, user }) {
      if (user.includes('no constellation yet')) {
        return planning(user.includes('has run, actions or verify') ? tasks : [{ task_id: 'x', run: 'touch ran' }]);
      }
      if (!user.includes('Review: fetch has completed')) {
        return finish(system.includes('You plan') ? 'All done.' : user.split('\n')[1]);
      }
      await lab.until(
        'job',
        ({ tasks }) => tasks.more.status === 'completed' && tasks.report.status === 'waiting_dependency',
      );
      return act(call('update_task', { task_id: 'report', description: 'Report it briefly' }));
    },
  });
  expect(await lab.run('Go', { id: 'job' })).toMatchObject({
    state: 'completed',
    tasks: { report: { result: 'Report it briefly' } },
  });
});

test('--plan-only prints a file that can be run, and runs nothing', async () => {
  const lab = await openLab({ settings: TWO, model: [finish(), planning(PLAN)] });
  const { code, stdout } = await lab.cli('run', 'Fetch and report', '--plan-only');
  expect([code, parse(stdout).tasks]).toEqual([0, PLAN]);
  expect(lab.model.requests[1].user).toContain('there are no tasks');
  expect((await lab.sidereal.validate(parse(stdout))).statistics.total_tasks).toBe(2);
});

test('any MCP client can build, start, read and cancel jobs', async () => {
  const lab = await openLab();
  const client = await clientOf(['constellation'], { cwd: lab.folder, env: lab.env });
  const tool = async (name, args) => {
    const {
      content: [{ text }],
      isError,
    } = await client.callTool({ name, arguments: args });
    return isError ? text : JSON.parse(text);
  };

  await tool('add_task', { task_id: 'a', run: 'echo hello' });
  await tool('build_constellation', {
    config: { tasks: [{ task_id: 'b', actions: [shell(HOLD)] }] },
    clear_existing: false,
  });
  expect(
    (await tool('add_dependency', { dependency_id: 'e', from_task_id: 'a', to_task_id: 'b' })).dependencies.e
      .dependency_type,
  ).toBe('unconditional');
  expect(await tool('add_dependency', { dependency_id: 'f', from_task_id: 'b', to_task_id: 'a' })).toContain('cycle');

  const { job_id } = await tool('start_job', {});
  await lab.untilFile('begun');
  expect((await tool('list_devices', {})).devices).toMatchObject([{ id: 'local', online: true }]);
  expect((await tool('get_job', { job_id })).tasks.a.result).toBe('hello');
  expect((await tool('cancel_job', { job_id })).state).toBe('cancelled');
});
