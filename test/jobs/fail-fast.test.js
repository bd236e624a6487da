// Each cell of the table in docs/durability.md, as Temporal's history shows it.
import { describe, expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

/** An agent whose `setup` strategy does `fault` on each attempt that `when` picks, counted from 1. */
const labWith = (failFast, when, fault, limits) =>
  openLab({
    settings: { plugins: ['plugin.mjs'], devices: { local: { agent: 'Shaky' } }, limits },
    files: {
      'plugin.mjs': `
        import { appendFileSync, statSync } from 'node:fs';
        import { defineAgent, defineStrategy, executeActions, askModel, PassingTrouble } from 'sidereal';
        const setup = defineStrategy({ name: 'shaky', provides: [], failFast: ${failFast}, run(_, { device }) {
          appendFileSync(device.workdir + '/attempts', '.');
          const attempt = statSync(device.workdir + '/attempts').size;
          if (${when}) { ${fault} }
          return {};
        } });
        export const agents = [defineAgent({ name: 'Shaky', introduction: 'Fails on purpose.',
          strategies: { setup, llm_interaction: askModel(), action_execution: executeActions() }, tools: { default: { action: ['BashExecutor'] } } })];`,
      'job.yaml': { tasks: [{ task_id: 't', target_device_id: 'local', run: 'echo went on' }] },
    },
  });

const run = (lab) => lab.cli('run', 'job.yaml', '--id', 'job', '--json');

async function setupIn(lab) {
  const events = await lab.temporal.history('job/t/1');
  const first = (name) => events.map((event) => event[`activityTask${name}EventAttributes`]).find(Boolean);
  return {
    policy: first('Scheduled').retryPolicy,
    attempt: first('Started').attempt,
    before: first('Started').lastFailure,
    failure: first('Failed')?.failure,
  };
}

const OWN = "throw new Error('bad sensor')";
const PASSING = "throw new PassingTrouble('it blinked', 10)";
const LOSS = "process.kill(process.pid, 'SIGKILL')";

describe("the strategy's own error", () => {
  test('failFast: not retried, and the task fails', async () => {
    const lab = await labWith(true, 'true', OWN);
    expect((await run(lab)).json.tasks.t).toMatchObject({ status: 'failed', error: 'bad sensor' });
    expect(await setupIn(lab)).toMatchObject({ attempt: 1, policy: { nonRetryableErrorTypes: ['StrategyError'] } });
  });

  test('otherwise: 3 attempts, then recorded, and the pipeline goes on', async () => {
    const lab = await labWith(false, 'true', OWN);
    expect((await run(lab)).json.tasks.t).toMatchObject({ status: 'completed', result: 'went on' });
    expect(await setupIn(lab)).toMatchObject({
      attempt: 3,
      policy: { nonRetryableErrorTypes: [] },
      failure: { message: 'bad sensor' },
    });
  });
});

describe.each([true, false])('with failFast %s', (failFast) => {
  test('passing trouble is retried, past 3 attempts', async () => {
    const lab = await labWith(failFast, 'attempt <= 5', PASSING);
    expect((await run(lab)).json.state).toBe('completed');
    expect(await setupIn(lab)).toMatchObject({ attempt: 6, before: { message: 'it blinked' }, failure: undefined });
  });

  test('a lost worker is retried, and not charged to the strategy', async () => {
    // Without failFast, two errors of its own follow the loss. A third would use up its attempts.
    const lab = await labWith(failFast, `attempt <= ${failFast ? 1 : 3}`, `if (attempt === 1) ${LOSS}; ${OWN}`);
    expect((await run(lab)).signal).toBe('SIGKILL');
    expect((await run(lab)).json.state).toBe('completed');
    expect(await setupIn(lab)).toMatchObject({ attempt: failFast ? 2 : 4, failure: undefined });
  });
});

test('passing trouble that does not pass ends the task', async () => {
  const lab = await labWith(true, 'true', PASSING, { max_retries: 2 });
  expect((await run(lab)).json.tasks.t.error).toBe('it blinked');
  expect((await setupIn(lab)).attempt).toBe(3);
});

test('when a phase is passed over half way, the model is told of the actions that did run', async () => {
  const lab = await openLab({
    settings: { plugins: ['plugin.mjs'], devices: { local: { agent: 'Halting' } } },
    files: {
      'plugin.mjs': `
        import { executeActions, LinuxAgent } from 'sidereal';
        const aim = async (action) => (action.arguments.command === 'echo second' ? Promise.reject(new Error('bad aim')) : action);
        const action_execution = { ...executeActions({ aim }), failFast: false };
        export const agents = [{ ...LinuxAgent, name: 'Halting', strategies: { ...LinuxAgent.strategies, action_execution } }];`,
    },
    model: [act([shell('echo first | tee -a tally'), shell('echo second')]), finish()],
  });
  await lab.run('Go', { yes: true });
  expect(lab.read('tally')).toBe('first\n');
  expect(lab.model.requests[1].user).toMatch(/-> success\nfirst[^]*bad aim/);
});
