// Each adapter against a real server. This shows the protocol, not skill: the model only copies a call that its template shows it.
import Ajv from 'ajv';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { loadSettings } from '../../config/settings.ts';
import { contextTold } from '../../model/learned.ts';
import { complete } from '../../model/complete.ts';
import { replySchema } from '../../model/schemas.ts';
import { API_TYPES, HELLO, labWith, stepsOf } from '../model/support.js';
import { startLlama } from './server.js';

const CONTEXT = 2048;
const STEPS = 5;
const MINUTES = 60_000;

const READER = `import { appendFileSync } from 'node:fs';
import { askModel, defineAgent, defineServer, defineTool, executeActions, updateMemory, z } from 'sidereal';
let page = 0;
const next_page = defineTool({
  name: 'next_page', description: 'Read the next page.', input: z.object({}),
  run(_, { device }) {
    appendFileSync(device.workdir + '/pages', ++page + ' ');
    return \`Page \${page}. \` + 'The story goes on, and there is more to read. '.repeat(40);
  },
});
export const agents = [defineAgent({
  name: 'Reader', introduction: 'Reads a book.', knowledge: 'none',
  strategies: { llm_interaction: askModel(), action_execution: executeActions(), memory_update: updateMemory },
  states: { CONTINUE: { next: 'step' }, FINISH: { next: 'complete' } },
  tools: { default: { action: [defineServer({ name: 'Book', tools: [next_page] })] } },
})];`;

let llama;
beforeAll(async () => void (llama = await startLlama(CONTEXT)), 30 * MINUTES);
afterAll(() => llama?.stop());

const smol = (api_type, more) => ({
  name: 'smol',
  api_type,
  base_url: llama.url,
  temperature: 0,
  max_tokens: 40,
  ...more,
});
const loaded = (model) => loadSettings({ config: { models: { default: model } }, env: {} }).models.default;
const ask = (model, request) => complete(loaded(model), request, { signal: new AbortController().signal });

test.each(API_TYPES)(
  '%s: the server tells its context, and counts a reply and its cache',
  { timeout: 10 * MINUTES },
  async (api_type) => {
    const model = smol(api_type, { max_tokens: 8 });
    expect(await contextTold(loaded(model))).toBe(CONTEXT);
    const { content, usage } = await ask(model, HELLO).then(() => ask(model, HELLO));
    expect(content).not.toBe('');
    expect(Math.min(usage.prompt_tokens, usage.completion_tokens, usage.cached_tokens)).toBeGreaterThan(0);
  },
);

test.each(API_TYPES)(
  '%s: native calls go on through an overflow of the context',
  { timeout: 20 * MINUTES },
  async (api_type) => {
    // The settings promise more than the server has, so that it is the server that refuses.
    const model = smol(api_type, { tool_calls: 'native', context: 100_000 });
    const lab = await labWith(model, undefined, {
      settings: { plugins: ['reader.mjs'], devices: { desk: { agent: 'Reader' } }, limits: { max_steps: STEPS } },
      files: { 'reader.mjs': READER },
    });
    const job = await lab.run('Call next_page, again and again.', { yes: true });
    expect(job.tasks.request.error).toContain('The step limit was reached');
    expect(lab.read('pages')).toBe('1 2 3 4 5 ');
    const warnings = (await stepsOf(lab, job)).flatMap((step) => step.warnings);
    expect(warnings.join('\n')).toMatch(/400 .*exceeds the available context size.*It is asked again/);
  },
);

test("the server holds a JSON reply to each tool's own arguments", { timeout: 10 * MINUTES }, async () => {
  const tools = [
    { name: 'list', schema: { type: 'object', properties: { all: { type: 'boolean' } }, required: ['all'] } },
  ];
  const schema = replySchema(['CONTINUE'], tools).properties.action.items;
  const messages = [{ role: 'user', parts: [{ text: 'Call delete with the arguments path and force, in JSON.' }] }];
  const { content } = await ask(smol('openai'), { system: 'You call tools.', messages, schema });
  expect(new Ajv().validate(schema, JSON.parse(content)), content).toBe(true);
  // The whole schema of a reply becomes a grammar too: had it been refused, a plainer format would have been asked for.
  await ask(smol('openai', { max_tokens: 4 }), { ...HELLO, schema: replySchema(['CONTINUE'], tools) });
  expect(llama.log()).not.toMatch(/failed to parse grammar|schema conversion failed/i);
});
