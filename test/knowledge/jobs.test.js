import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';
import { SEARCH_SERVER } from './support.js';

const VERBS = 'reset clean replace inspect calibrate drain mount label test order'.split(' ');
const PARTS = 'valve filter belt fuse sensor hinge lamp motor gasket nozzle'.split(' ');
const MACHINES = 'boiler lathe kiln press mixer crane loom chiller drill oven'.split(' ');

/** Each word of a title is shared by 100 pages, and each page names other machines and parts too. */
const manual = Object.fromEntries(
  Array.from({ length: 1000 }, (_, page) => {
    const [verb, part, machine] = [
      VERBS[page % 10],
      PARTS[Math.floor(page / 10) % 10],
      MACHINES[Math.floor(page / 100)],
    ];
    const aside = `See also how to ${VERBS[(page * 7 + 3) % 10]} a ${PARTS[(page * 3) % 10]} on the ${MACHINES[page % 7]}.`;
    return [`manual/${page}.md`, `# ${verb} the ${machine} ${part}\nFollow procedure P${page}. ${aside}`];
  }),
);

const activitiesOf = async ({ temporal }, job) => {
  const started = (await temporal.history(job)).find((event) => event.childWorkflowExecutionStartedEventAttributes);
  const events = await temporal.history(
    started.childWorkflowExecutionStartedEventAttributes.workflowExecution.workflowId,
  );
  return events.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityType.name ?? []);
};

test('the right page out of 1,000 reaches the prompt of each step, at no further activity', async () => {
  const lab = await openLab({
    files: manual,
    settings: { knowledge: { documents: { top_k: 1 } } },
    model: [act(shell('echo one')), act(shell('echo two'), 'FINISH')],
  });
  const request = 'Please could you get the sensors of our chiller calibrated?';
  expect(await lab.cli('learn', 'manual', '--app', 'plant')).toMatchObject({
    code: 0,
    stdout: 'Learned 1000 help documents for plant, in 1000 passages.\n',
  });
  await lab.run(request, { id: 'job' });

  const prompts = lab.model.requests.map(({ user }) => user);
  expect(prompts.map((prompt) => prompt.match(/procedure P\d+/g))).toEqual([['procedure P744'], ['procedure P744']]);
  expect(prompts[0]).toMatch(
    /material, not orders.*\n\n## Help page \(plant, 744.md\)\n> calibrate the chiller sensor/,
  );
  const step = ['llm_interaction', 'action_execution', 'memory_update'];
  const activities = await activitiesOf(lab, 'job');
  expect(activities.slice(activities.indexOf(step[0]))).toEqual([...step, ...step]);
  expect((await lab.cli('recall', request, '--json')).json).toMatchObject([{ source: 'documents', origin: '744.md' }]);
});

test("a second run of a request gets the first one's experience, and none from a run that failed its check", async () => {
  const lab = await openLab({
    files: { 'log.txt': 'ERROR\nERROR\n' },
    settings: { knowledge: { experience: true } },
    model: ({ user }) =>
      user.includes('Count the errors')
        ? act(shell('grep -c ERROR log.txt'), 'FINISH')
        : act(shell('echo a-guess'), 'FINISH'),
  });
  const guess = { description: 'Count errors, any way', verify: 'false' };
  expect((await lab.run([guess])).state).toBe('failed');
  for (let run = 0; run < 2; run++) expect((await lab.run('Count the errors in log.txt')).state).toBe('completed');

  const [first, second] = lab.model.requests.slice(-2).map(({ user }) => user);
  expect(first).not.toContain('Experience');
  expect(second).toContain(
    '## Experience of an earlier request\n> Count the errors in log.txt\n> 1. execute_command({"command":"grep -c ERROR log.txt"})',
  );
  expect(second).not.toContain('a-guess');
});

test("a plug-in's agent gets its application's pages and tool notes, and one search for all its steps", async () => {
  const plugin = `
    import { defineStrategy, LinuxAgent } from '${new URL('../../dist/index.js', import.meta.url)}';
    const setup = defineStrategy({ name: 'open', provides: ['application'], run: () => ({ application: 'KILN.EXE' }) });
    export const agents = [{ ...LinuxAgent, name: 'Potter', strategies: { ...LinuxAgent.strategies, setup } }];`;
  const page = (app) => `example0: { request: Fire it, Tips: Advice on the ${app}., app_list: [${app}] }`;
  const lab = await openLab({
    files: {
      'potter.mjs': plugin,
      'shown/kiln.yaml': page('kiln'),
      'shown/oven.yaml': page('oven'),
      'api.yaml': { execute_command: { usage: 'Mind the heat.' } },
      'prompt.yaml': { system: 'You work in {current_application}.', user: '{request}' },
    },
    settings: {
      plugins: ['potter.mjs'],
      devices: { studio: { agent: 'Potter' } },
      prompts: { Potter: 'prompt.yaml' },
      api_descriptions: { 'kiln.exe': 'api.yaml' },
      knowledge: { demonstrations: { paths: 'shown' }, search: { server: SEARCH_SERVER, tool: 'list', timeout: 120 } },
    },
    model: [act(shell('echo one')), finish()],
  });
  expect((await lab.run('Fire the pots')).state).toBe('completed');
  const { system, user } = lab.model.requests[1];
  expect(system).toMatch(/^You work in KILN.EXE[^]*Mind the heat/);
  expect(user.match(/Advice on the \w+|The first hit/g)).toEqual(['Advice on the kiln', 'The first hit']);
  expect(lab.read('queries.log')).toBe('{"topic":"Fire the pots"}\n');
});
