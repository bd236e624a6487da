import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish, raw, shell } from '../support/model.js';

test('logs --json gives each step, and --prompts the exact prompt and raw replies', async () => {
  const reply = `Sure!\n\`\`\`json\n${JSON.stringify({ ...act(shell('touch made; echo hi')), plan: ['finish'] })}\n\`\`\``;
  const lab = await openLab({ model: [raw({ status: 503 }), 'not JSON', reply, finish('greeted')] });
  const running = lab.run([{ task_id: 'greet', description: 'Say hi' }], { id: 'job' });
  await expect.poll(() => lab.model.requests.length).toBe(3);
  await lab.until('job', ({ pending }) => pending.length > 0);
  await lab.sidereal.approve('job');
  const job = await running;

  const { rounds } = (await lab.cli('logs', 'job', '--json', '--prompts')).json;
  expect(rounds).toMatchObject([{ id: 'job/greet/1', device: 'local', agent: 'LinuxAgent', result: 'greeted' }]);
  const [{ steps, waits }] = rounds;
  expect(steps).toMatchObject([
    {
      ...{ step: 1, status: 'CONTINUE', thought: 'Acting.', plan: ['finish'] },
      results: [{ action: shell('touch made; echo hi'), status: 'success', text: 'hi', exit_code: 0 }],
      phases: [
        {
          phase: 'llm_interaction',
          attempts: 2,
          retried: { reason: expect.stringContaining('503'), worker_lost: false },
        },
        { phase: 'action_execution', attempts: 1, ms: expect.any(Number) },
        { phase: 'memory_update' },
      ],
      usage: { model_calls: 2, completion_tokens: 40 },
      warnings: [expect.stringContaining('Format fault')],
    },
    { step: 2, status: 'FINISH', result: 'greeted' },
  ]);
  expect(waits).toMatchObject([{ kind: 'approval', step: 1, ended: expect.any(Number), answer: { approved: true } }]);
  expect(steps[0].usage.prompt_tokens + steps[1].usage.prompt_tokens).toBe(job.usage.prompt_tokens);

  const { system, user } = lab.model.requests[1];
  expect(steps[0].prompt).toMatchObject({ system, user, replies: [{ content: 'not JSON' }, { content: reply }] });
  expect((await lab.sidereal.logs('job'))[0].steps[0].prompt).toBeUndefined();
  await expect(lab.sidereal.logs('job', { task: 'gret' })).rejects.toThrow('Did you mean "greet"?');
});

test('a worker that is lost between two phases is in the log, as a wait for the next one', async () => {
  const lab = await openLab({ model: [act(shell('touch made'), 'FINISH')] });
  const worker = await lab.worker();
  await lab.sidereal.start({ request: 'Make it' }, { id: 'job' });
  await lab.until('job', ({ pending }) => pending.length > 0);
  await worker.kill();
  await lab.sidereal.approve('job');
  await lab.sidereal.resume('job');
  const [{ waits }] = await lab.sidereal.logs('job');
  expect(waits.map(({ kind }) => kind)).toEqual(['approval', 'worker']);
});

test('a namespace with no room for our search attributes runs jobs without them', async () => {
  const lab = await openLab();
  const { connection, namespace, client } = lab.temporal;
  // A namespace holds three of type Bool.
  await connection.operatorService.addSearchAttributes({ namespace, searchAttributes: { A: 5, B: 5, C: 5 } });
  const { job_id, state } = await lab.run([{ task_id: 't', run: 'true' }]);
  expect(state).toBe('completed');
  expect((await client.workflow.getHandle(job_id).describe()).searchAttributes).not.toHaveProperty('SiderealJob');
});
