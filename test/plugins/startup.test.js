import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BUILT_IN_AGENTS } from '../../agents/index.ts';
import { pluginSchema } from '../../agents/plugin-schema.ts';
import { loadRegistry } from '../../agents/registry.ts';
import { InputError, PassingTrouble } from '../../common/errors.ts';
import { check } from '../../common/schema.ts';
import { loadSettings } from '../../config/settings.ts';
import { scratchFolder } from '../support/tools.js';

const KIT = `import { askModel, compose, DEVICE_STATES, PassingTrouble, z } from 'sidereal';
const agent = { name: 'Oven', introduction: 'Bakes.', strategies: { llm_interaction: askModel() } };
const tool = { name: 'heat', description: 'Heat.', input: z.object({}), run() {} };
`;

/** The registry of a folder with these files. Messages come without the folder's name. */
async function start(files) {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  try {
    return { cwd, ...(await loadRegistry(loadSettings({ cwd, env: {} }))) };
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return { refusal: error.message.replaceAll(`${cwd}/`, '') };
  }
}

const withPlugin = (code, settings = '', files = {}) =>
  start({ 'sidereal.yaml': `plugins: [mine.mjs]\n${settings}`, 'mine.mjs': KIT + code, ...files });
const oven = (changes) => `export const agents = [{ ...agent, ${changes} }]`;
const phases = (more) => oven(`strategies: { ...agent.strategies, ${more} }`);
const server = (tools) => `export const servers = [{ name: 'Kitchen', tools: ${tools} }]`;

describe('a malformed plug-in is refused, by file and cause', () => {
  test.each([
    ['', 'it exports none of: agents, servers, middleware, strategies, states, prompters'],
    ['export { agent }', 'it exports "agent", which nothing reads. Did you mean "agents"?'],
    ['export const middlewares = []', 'Did you mean "middleware"?'],
    ['export default agent', 'it exports an agent by itself'],
    ['throw new Error("no licence")', 'no licence'],
    ['compose("both", [askModel])', 'part 1 of both is no strategy'],
    ['export const agents = agent', 'agents: expected a list'],
    ['export const agents = [undefined]', 'agents[0]: is required'],
    ['export const agents = [class Oven {}]', 'agents[0]: expected keys and values, but found the function Oven'],
    ['export const agents = [agent, agent]', 'agents[1].name: "Oven" is taken by mine.mjs'],
    [oven('name: "LinuxAgent"'), '"LinuxAgent" is taken by a built-in one'],
    [oven('name: "my oven"'), 'agents[0].name: an agent is named in'],
    [oven('introduction: " "'), 'agents[0].introduction: must not be empty'],
    [oven('third_party: true'), 'unknown key "third_party". Did you mean "thirdParty"?'],
    [oven('prompt: "oven.yaml"'), 'Cannot read oven.yaml: there is no such file'],
    [oven('strategies: {}'), 'nothing decides its steps'],
    [phases('data_colection: {}'), 'Did you mean "data_collection"?'],
    [phases('llm_interaction: askModel'), 'the function askModel. Did you mean to call it?'],
    [phases('setup: { name: "s", provides: [] }'), 'strategies.setup.run: is required'],
    [phases('setup: { name: "s", provides: "heat", run() {} }'), 'setup.provides: expected a list'],
    [
      phases('llm_interaction: askModel({ needs: ["heat"] })'),
      'askModel (llm_interaction) needs "heat", which no earlier',
    ],
    [oven('states: { FINISH: "complete" }'), 'states.FINISH: expected keys and values'],
    [oven('states: { FAIL: { next: "fail" } }'), 'no state completes the round'],
    [oven('states: { ...DEVICE_STATES, ASSIGN: { next: "assign" } }'), 'no phase provides "assignment"'],
    [oven('tools: { action: ["BashExecutor"] }'), 'tools.action: expected keys and values'],
    [oven('tools: { default: { action: ["BashExecutor"] } }'), 'nothing calls its tools'],
    [oven('tools: { default: { action: [tool] } }'), 'action[0]: is a tool. List its server here'],
    [oven('tools: { default: { data_collection: ["BashExecuter"] } }'), 'Did you mean "BashExecutor"?'],
    [oven('tools: { default: { action: [{ namespace: "N", type: "stdio" }] } }'), 'a stdio server needs a "command"'],
    [server('[{ ...tool, input: { degrees: z.number() } }]'), 'servers[0].tools[0].input: must be a z.object'],
    [server('[{ ...tool, effect: "readonly" }]'), 'effect: must be read-only, idempotent or resumable'],
    [server('[{ ...tool, command: "line" }]'), 'command: must name one of the arguments'],
    [server('[tool, tool]'), 'two tools are named "heat"'],
    [server('[tool], resource: { close() {} }'), 'resource.open: is required'],
    [server('[tool], name: "BashExecutor"'), '"BashExecutor" is taken by a built-in one'],
    ['export const middleware = [{ name: "m", onerror() {} }]', 'Did you mean "onError"?'],
    ['export const middleware = [{ name: "m", before: 1n }]', 'middleware[0].before: must be a function'],
    ['const loop = {}; loop.loop = loop; export const servers = loop', 'servers: expected a list'],
    ['export const prompters = { LinuxAgent: "Be brief." }', 'prompters.LinuxAgent: must be a function'],
    ['export const states = { LinuxAgnet: {} }', 'states.LinuxAgnet: no agent is named "LinuxAgnet"'],
    ['export const states = { LinuxAgent: { REST: { next: "wait" } } }', 'state REST needs "seconds"'],
    ['export const strategies = { LinuxAgent: { llm_interaction: undefined } }', 'needs "decision"'],
  ])('%s', async (code, cause) => {
    const { refusal } = await withPlugin(code);
    expect(refusal).toContain('mine.mjs');
    expect(refusal).toContain(cause);
  });

  test('also when its tools depend on the device', async () => {
    const { servers } = await withPlugin(server('() => [{ ...tool, run: undefined }]'));
    const { tools } = await servers.Kitchen();
    expect(() => tools({})).toThrow('mine.mjs: tools[0].run: is required');
  });
});

test.each([
  ['plugins: [gone.mjs]', 'Cannot load the plug-in gone.mjs: there is no such file'],
  ['devices: { a: { agent: Oven } }', /^sidereal.yaml:1: devices.a.agent: no agent is named "Oven".*under "plugins"/],
  ['agents: { LinuxAgnet: true }', 'Did you mean "LinuxAgent"?'],
  ['agents: { Oven: { visual: false } }', 'give it an introduction'],
  ['agents: { LinuxAgent: { observe: uptime } }', 'LinuxAgent.observe: is only for the HardwareAgent'],
  ['agents: { HostAgent: true }', 'HostAgent cannot be enabled'],
  ['agents: { Oven: { introduction: Bakes., examples: gone.yaml } }', 'Cannot read gone.yaml: there is no such file'],
  ['agents: { LinuxAgent: { examples: sidereal.yaml } }', 'no key that starts with "example"'],
  ['prompts: { LinuxAgent: gone.yaml }', 'sidereal.yaml:1: prompts.LinuxAgent: Cannot read gone.yaml'],
  ['prompts: { LinuxAgent: sidereal.yaml }', 'system: is required'],
  ['tools: { LinuxAgent: { default: { action: { namespace: Nope } } } }', 'no local tool server is named "Nope"'],
  ['devices: { bench: { agent: HardwareAgent } }', 'devices.bench: HardwareAgent needs a "rig"'],
])('the settings `%s` are refused', async (settings, cause) => {
  expect((await start({ 'sidereal.yaml': settings })).refusal).toMatch(cause);
});

describe('who is a target for the HostAgent', () => {
  const targets = ({ agents }) => Object.keys(agents).filter((name) => agents[name].thirdParty);
  const HOST = `
    const delegate = { name: 'delegate', provides: ['assignment'], run() {} };
    const host = { ...agent, name: 'Boss', thirdParty: false, states: { ...DEVICE_STATES, ASSIGN: { next: 'assign' } } };
    export const agents = [{ ...agent, ...more }, { ...host, strategies: { ...agent.strategies, cleanup: delegate } }];`;
  const warningsOf = async (settings, more = '{}') =>
    (await withPlugin(`const more = ${more}; ${HOST}`, `devices: { desk: { agent: Boss } }\n${settings}`)).warnings;

  test("the user's own agents are, and built-in ones once enabled", async () => {
    const usual = targets(await start({}));
    const settings = 'agents: { Grill: { introduction: Grills. }, HardwareAgent: true, LinuxAgent: { visual: no } }';
    expect(usual).not.toContain('HardwareAgent');
    expect(targets(await withPlugin(oven(''), settings)).sort()).toEqual(
      [...usual, 'Grill', 'HardwareAgent', 'Oven'].sort(),
    );
    expect(targets(await withPlugin(oven(''), 'agents: { Oven: false }'))).toEqual(usual);
  });

  test('there is a warning for one that nothing can choose', async () => {
    expect((await withPlugin(oven(''))).warnings).toEqual([
      expect.stringMatching(/^Oven .* no device has a HostAgent/),
    ]);
    expect(await warningsOf('', '{ thirdParty: false }')).toEqual([expect.stringMatching(/Set agents.Oven.enabled/)]);
    expect(await warningsOf('agents: { Grill: { introduction: Bakes. } }')).toEqual([
      'Grill has the introduction of Oven, so the HostAgent cannot tell them apart.',
    ]);
    expect(await warningsOf('agents: { HardwareAgent: true }')).toEqual([expect.stringMatching(/has a "rig"/)]);
    expect(await warningsOf('')).toEqual([]);
    expect(await warningsOf('agents: { Oven: false }')).toEqual([]);
  });
});

describe('a sound plug-in', () => {
  test('gets the classes of the code that loaded it', async () => {
    const { agents } = await withPlugin(oven('onCompleted: () => PassingTrouble'));
    expect(agents.Oven.onCompleted()).toBe(PassingTrouble);
  });

  test('has paths relative to itself, and the defaults of a server in settings', async () => {
    const code = oven(
      `prompt: 'oven.yaml', tools: { default: { data_collection: [{ namespace: 'N', type: 'http' }] } }`,
    );
    const { agents, cwd } = await withPlugin(code, '', { 'oven.yaml': '{ system: s, user: u }' });
    expect(agents.Oven.prompt).toBe(join(cwd, 'oven.yaml'));
    expect(agents.Oven.tools.default.data_collection[0]).toMatchObject({ port: 8000, path: '/mcp', cwd });
  });

  test('can share one resource between servers', async () => {
    const { servers } = await withPlugin(
      `const resource = { open() {} }; export const servers = ['A', 'B'].map((name) => ({ name, resource, tools: [tool] }))`,
    );
    expect((await servers.A()).resource).toBe((await servers.B()).resource);
  });

  test('can start from any built-in agent', () => {
    expect(check(pluginSchema('mine.mjs'), { agents: BUILT_IN_AGENTS }).faults).toBeUndefined();
  });
});
