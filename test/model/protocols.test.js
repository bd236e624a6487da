// Whole jobs over each protocol, with its own tool calls and with the JSON reply.
import { describe, expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, call, finish, MODEL_KEY, raw, shell } from '../support/model.js';
import { API_TYPES, labWith, speaking, stepsOf } from './support.js';

const native = (api_type, more) => speaking(api_type, { tool_calls: 'native', ...more });
const fiveKilobytes = (number) => shell(`echo ${number} >> log; printf 'step-${number} %.0s' $(seq 700)`);
const steps = (count) => (seen) => (seen.number <= count ? act(fiveKilobytes(seen.number)) : finish());
const upTo = (count) => Array.from({ length: count }, (_, at) => `${at + 1}\n`).join('');

describe.each(API_TYPES)('%s', (api_type) => {
  test('native calls run, and go back with their results and their signatures, which hold a secret by chance', async () => {
    const lab = await labWith(
      native(api_type),
      [
        act([shell('echo {{secret:PIN}}'), shell('false'), shell('touch skipped')]),
        'All done!',
        { ...act(shell('touch missing/file'), 'FINISH'), result: 'too early' },
        { ...act(shell('echo 42'), 'FINISH'), result: '{{output}}' },
      ],
      { settings: { secrets: { PIN: 'mnopq' } } },
    );
    const job = await lab.run('Work', { yes: true });
    const { requests, refused } = lab.model;
    expect([job.tasks.request.result, lab.has('skipped'), refused]).toEqual(['42', false, []]);
    expect(requests[0].tools.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['execute_command', 'set_status']),
    );
    expect(requests[0].system).not.toContain('JSON object');
    expect(requests[2].text).toMatch(/All done![^]*it calls no tool/);
    expect(requests[3].results).toEqual(
      [/^success\n{{secret:PIN}}/, /^failure/, /^skipped/, /^failure[^]*No such file/, /Noted/].map((pattern) =>
        expect.stringMatching(pattern),
      ),
    );
    expect((await stepsOf(lab, job))[0].prompt.replies[0].content).toContain('execute_command({"command":"false"})');
  });

  test.each(['native', 'json'])(
    'a full context shrinks the prompt, and no step runs twice (%s)',
    async (tool_calls) => {
      const lab = await labWith(speaking(api_type, { tool_calls }), steps(6), { server: { context: 5000 } });
      const job = await lab.run('Print', { yes: true });
      expect([job.state, job.usage.model_calls, lab.read('log')]).toEqual(['completed', 7, upTo(6)]);
      expect(lab.model.refused.length).toBeGreaterThan(0);
      const { text, results } = lab.model.requests.at(-1);
      expect(text).toMatch(/The rest is masked[^]*(step-6 ){100}/);
      // Masking leaves each reply as it was. Only Anthropic refuses one whose past has changed.
      if (tool_calls === 'native' && api_type !== 'anthropic') expect(results).toHaveLength(6);
    },
  );
});

test.each(API_TYPES)('%s: each step brings its picture, and old ones are dropped together', async (api_type) => {
  const plugin = `import { askModel, defineAgent, executeActions, updateMemory } from 'sidereal';
    const prompter = async ({ step }, { artifacts }) => ({
      pictures: [{ caption: 'Now', image: await artifacts.put('picture ' + step, 'image/png') }],
    });
    export const agents = [defineAgent({
      name: 'Watcher', introduction: 'Watches.', tools: { default: { action: ['BashExecutor'] } },
      strategies: { llm_interaction: askModel({ prompter }), action_execution: executeActions(), memory_update: updateMemory },
    })];`;
  const lab = await labWith(native(api_type), ({ number }) => (number < 15 ? act(shell(`echo ${number}`)) : finish()), {
    settings: { plugins: ['watcher.mjs'], devices: { desk: { agent: 'Watcher' } } },
    files: { 'watcher.mjs': plugin },
  });
  expect((await lab.run('Watch', { yes: true })).state).toBe('completed');
  const seen = lab.model.requests.map(({ images }) => images.map((url) => atob(url.split(',')[1]).slice(8)).join());
  expect([seen[0], seen[2], seen[13], seen[14]]).toEqual(['1', '1,2,3', '14', '14,15']);
});

test('signed thinking outlasts kill -9, and the reply that was paid for is not bought again', async () => {
  const hold = shell('echo once >> log; until test -e go; do sleep 0.05; done');
  const lab = await labWith(native('anthropic'), [act(shell('echo first')), act(hold), finish()]);
  const running = lab.spawn(['run', 'Work', '--id', 'job', '--yes']);
  await lab.untilFile('log');
  await running.kill();
  lab.write('go', '');
  const { json: job } = await lab.cli('resume', 'job', '--json');
  expect([job.state, lab.read('log'), lab.model.refused]).toEqual(['completed', 'once\n', []]);
  expect(lab.model.requests.map(({ results }) => results.length)).toEqual([0, 1, 2]);
});

test('a backup of another protocol is told the steps as text, and the first model then its steps too', async () => {
  const down = raw({ status: 429, headers: { 'retry-after': '40000' } });
  const lab = await labWith(native('responses'), [act(shell('echo one')), down, act(shell('echo two')), finish()], {
    settings: { models: { backup: speaking('anthropic', { tool_calls: 'json' }) } },
  });
  expect((await lab.run('Work', { yes: true })).state).toBe('completed');
  const [, , backup, last] = lab.model.requests;
  expect([backup.protocol, backup.tools, last.protocol, last.results]).toEqual(['anthropic', [], 'responses', []]);
  expect(backup.user).toMatch(/echo one.*success\none/);
  expect(last.user).toMatch(/success\none[^]*success\ntwo/);
});

test.each([
  ['its server lists', {}, [{ id: 'other.gguf', meta: { n_ctx: 6000 } }]],
  ['the settings give', { context: 6000 }, []],
])('a prompt keeps within the context that %s', async (_, settings, listed) => {
  const lab = await labWith(speaking('openai', settings), steps(6), { server: { context: 4600, listed } });
  expect([(await lab.run('Print', { yes: true })).state, lab.model.refused]).toEqual(['completed', []]);
  expect(lab.model.requests.at(-1).body.max_tokens).toBe(1500);
});

test('one output or input that fills the context is cut, and a request that does is named', async () => {
  const lab = await labWith(speaking('openai'), [act(fiveKilobytes(1)), finish()], { server: { context: 1700 } });
  const tasks = [
    { id: 'large', run: 'seq 5000' },
    { id: 'read', needs: 'large', description: 'Read' },
    { id: 'wordy', needs: 'read', description: 'Read this. '.repeat(700) },
  ];
  const job = await lab.run(tasks, { yes: true });
  expect(job.tasks.read.status).toBe('completed');
  expect(job.tasks.wordy.error).toContain('cannot shrink further');
});

test('a tool whose name or schema a provider would refuse is still reached', async () => {
  const plugin = `import { defineServer, defineTool, z } from 'sidereal';
    const node = z.object({ get next() { return node.optional(); }, tags: z.array(z.any()).optional() });
    const tool = (name) => defineTool({ name, description: 'Odd', effect: 'read-only', input: z.object({ node }), run: () => name });
    export const servers = [defineServer({ name: 'Odd', tools: [tool('notes.find/all'), tool('set_status')] })];`;
  const settings = { plugins: ['odd.mjs'], tools: { LinuxAgent: { default: { action: [{ namespace: 'Odd' }] } } } };
  const script = [({ tools }) => act(tools.slice(0, 2).map(({ name }) => call(name, { node: {} }))), finish()];
  const lab = await labWith(native('anthropic'), script, { settings, files: { 'odd.mjs': plugin } });
  await lab.run('Look');
  expect(lab.model.requests[1].results).toEqual(['success\nnotes.find/all', 'success\nset_status']);
});

test("with only Anthropic's key and a model's name, a request runs, and the planner keeps its JSON", async () => {
  const task = { task_id: 'one', description: 'Say hi', target_device_id: 'a' };
  const lab = await openLab({
    settings: { devices: { a: {}, b: {} } },
    model: [{ status: 'CONTINUE', constellation: { tasks: [task] }, answer_from: 'one' }, finish('hi')],
    env: { SIDEREAL_MODEL: 'claude-haiku-4-5', OPENAI_API_KEY: '', OPENAI_BASE_URL: '', ANTHROPIC_API_KEY: MODEL_KEY },
  });
  lab.env.ANTHROPIC_BASE_URL = new URL(lab.model.url).origin;
  const job = await lab.run('Greet');
  expect(lab.model.requests.map(({ protocol, tools }) => [protocol, tools.length > 0])).toEqual([
    ['anthropic', false],
    ['anthropic', true],
  ]);
  expect([job.result, job.usage.cost > 0, job.usage.unpriced_calls]).toEqual(['hi', true, undefined]);
});

test('a reported cost stops a job at max_cost; an unknown one is said, and warned of', async () => {
  const costing = (usage) => raw({ text: JSON.stringify(act(shell('date +%N'))), usage });
  const script = [...Array(2).fill(costing({ prompt_tokens: 9, cost: 0.3 })), finish()];
  const lab = await labWith(speaking('openai'), script, { settings: { limits: { max_cost: 0.5 } } });
  const stopped = await lab.run('Spend', { yes: true });
  expect([stopped.usage.cost, stopped.tasks.request.error]).toEqual([0.6, expect.stringContaining('max_cost')]);
  const { stdout, stderr } = await lab.cli('run', 'Spend');
  expect(stdout + stderr).toMatch(/cost of scripted is not known, so limits.max_cost \(\$0.50\) does not hold it/);
  expect(stdout + stderr).toContain('no known cost');
});

test('doctor makes one small call to each model, and says what to change', async () => {
  const models = {
    HostAgent: native('responses', { name: 'chatty' }),
    backup: native('anthropic', { name: 'gone' }),
  };
  const answers = { scripted: finish(), chatty: 'Hello!', gone: raw({ status: 404 }) };
  const lab = await labWith(speaking('openai', { price: { input: 0, output: 0 } }), ({ body }) => answers[body.model], {
    settings: { models },
    server: {
      listed: [
        { id: 'scripted', max_model_len: 32_000 },
        { id: 'chatty', context_length: 2048 },
      ],
    },
  });
  const { checks } = (await lab.cli('doctor', '--json')).json;
  const found = (role) => Object.values(checks.find(({ check }) => check === `model ${role}`)).join(' ');
  expect(found('default')).toMatch(/ ok .*a context of 32000 tokens$/);
  expect(found('HostAgent')).toMatch(
    / note .*called no tool.*tool_calls: json.*A context this small.*price is not known/,
  );
  expect(found('backup')).toMatch(/ problem .*404.*Check its name/);
  expect(lab.model.requests).toHaveLength(3);
});
