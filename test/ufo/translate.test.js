import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { loadRegistry } from '../../agents/registry.ts';
import { loadSettings } from '../../config/settings.ts';
import { AS_SHIPPED, markOf } from '../../config/ufo/prompts.ts';
import { writeFiles } from '../knowledge/support.js';
import { scratchFolder } from '../support/tools.js';

const CHECKOUT = join(import.meta.dirname, 'checkout');
const STOREROOM = { STOREROOM_MODEL: 'http://127.0.0.1:8000/v1', STOREROOM_KEY: 'key-of-the-storeroom', HOME: '/home' };
const notesOf = (settings) => settings.notes.map(({ text }) => text).join('\n');

/** The settings of a checkout with these files. An object stands for its YAML. */
function translate(files, { config = 'config', env = {} } = {}) {
  const cwd = scratchFolder();
  const texts = Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? data : stringify(data)]);
  writeFiles(cwd, Object.fromEntries(texts));
  return { ...loadSettings({ config, cwd, env }), root: cwd };
}
const system = (keys, options) => translate({ 'config/ufo/system.yaml': keys }, options);
const modelOf = (block) => system({ APP_AGENT: { API_MODEL: 'm', API_KEY: 'k', ...block } }).models.default;

test('every file of a UFO folder becomes our settings', () => {
  const settings = loadSettings({ config: 'config', cwd: CHECKOUT, env: STOREROOM });
  const server = {
    base_url: STOREROOM.STOREROOM_MODEL,
    api_key: STOREROOM.STOREROOM_KEY,
    api_type: 'openai',
    timeout: 90,
  };
  expect(settings.models).toEqual({
    default: { ...server, name: 'small', visual: false, temperature: 0.2, price: { input: 0.15, output: 0.6 } },
    HostAgent: { ...server, name: 'large', visual: true },
    ConstellationAgent: { ...server, name: 'planner', visual: true, temperature: 0.2 },
  });
  expect(settings).toMatchObject({
    limits: { max_steps: 12, max_retries: 4 },
    history_keys: ['step', 'subtask'],
    screen: { include_last_screenshot: false },
    desktop: { control_backend: ['accessibility'] },
    devices: {
      storeroom: {
        agent: 'LinuxAgent',
        remote: false,
        approvals: 'ask',
        workdir: CHECKOUT,
        metadata: { shelf: '$HOME/shelf' },
      },
      office: { agent: 'HostAgent', remote: true, device_type: 'windows' },
    },
    agents: {
      LinuxAgent: {
        enabled: true,
        introduction: 'Keeps the stock lists.',
        examples: join(CHECKOUT, 'prompts/nonvisual/examples.yaml'),
      },
      MobileAgent: { enabled: false },
    },
    tools: {
      LinuxAgent: {
        default: { action: [{ namespace: 'BashExecutor', type: 'local' }, { namespace: 'PDFReaderExecutor' }] },
      },
    },
    knowledge: {
      documents: { enabled: false },
      experience: { enabled: true, save: true, top_k: 4 },
      demonstrations: { enabled: true, top_k: 1, paths: [join(CHECKOUT, 'vectordb/demonstration/demonstration.yaml')] },
    },
  });
  expect(settings.prompts).toEqual({ LinuxAgent: join(CHECKOUT, 'prompts/storekeeper.yaml') });
  expect(settings.notes.map(({ text }) => text)).toEqual([
    expect.stringMatching(/agents.yaml:17 \(BACKUP_AGENT\): this model is not used: .*placeholder/),
    expect.stringMatching(/office is not served from here.*worker --device office/),
    expect.stringMatching(/this machine serves storeroom\./),
    "These keys of UFO's have no effect here: HOST_AGENT.PROMPT, MAX_TOKENS, TOP_P, SLEEP_TIME, OMNIPARSER, " +
      'galaxy/CONSTELLATION_ID, galaxy/MAX_STEP, devices[].max_retries.',
  ]);
});

test('the checkout stands for its config folder, and config/ufo for this machine alone', () => {
  const load = (config) => loadSettings({ config, cwd: CHECKOUT, env: STOREROOM });
  expect(Object.keys(load('.').devices)).toEqual(['storeroom', 'office']);
  expect(Object.keys(load('config/ufo').devices)).toEqual(['local']);
  expect(load('config/ufo').prompts).toEqual(load('config').prompts);
  expect(load('config/galaxy').models.default.name).toBe('planner');
});

test('later files win over earlier and legacy ones, and UFO_ENV adds its overlays', () => {
  const files = {
    'ufo/config/config_dev.yaml': { MAX_STEP: 1, MAX_RETRY: 7 },
    'config/ufo/agents.yaml': { MAX_STEP: 2 },
    'config/ufo/agents_test.yaml': { MAX_STEP: 4 },
    'config/ufo/system.yaml': { MAX_STEP: 3 },
    'config/ufo/system.yaml.template': 'not: [yaml',
    'config/ufo/empty.yaml': '# nothing yet',
  };
  expect(translate(files).limits).toMatchObject({ max_steps: 3, max_retries: 7 });
  expect(translate(files, { env: { UFO_ENV: 'test' } }).limits.max_steps).toBe(4);
});

test("the older layout loads as Python's reader takes it: braces, comments and a key given twice", () => {
  const text = `version: 0.1
APP_AGENT: {
  API_TYPE: "aoai", # first
  API_TYPE: "openai",
# API_BASE: "unused",
  API_KEY: 00123,
  API_MODEL: 4.10,
}
SAFE_GUARD: off
`;
  const settings = translate({ 'ufo/config/config.yaml': text }, { config: 'ufo/config' });
  expect(settings.models.default).toMatchObject({ api_type: 'openai', api_key: '00123', name: '4.10' });
  expect(settings.devices.local.approvals).toBe('auto');
  expect(notesOf(settings)).toContain('run without approval');
});

test.each([
  [
    { API_TYPE: 'AOAI', API_BASE: 'https://r.invalid/', API_VERSION: '2025-01-01', API_DEPLOYMENT_ID: 'd' },
    { api_type: 'azure', base_url: 'https://r.invalid', api_version: '2025-01-01', deployment: 'd' },
  ],
  [
    { API_TYPE: 'ollama', API_BASE: 'http://127.0.0.1:9999', API_KEY: 'YOUR_KEY' },
    { base_url: 'http://127.0.0.1:9999/v1' },
  ],
  [
    { API_TYPE: 'deepseek', API_BASE: 'https://api.openai.com/v1/chat/completions' },
    { base_url: 'https://api.deepseek.com/v1' },
  ],
  [{ API_TYPE: 'claude', API_BASE: 'https://proxy.invalid/claude' }, { base_url: 'https://proxy.invalid/claude' }],
  [
    {
      API_TYPE: 'azure_ad',
      API_BASE: 'https://mine.invalid',
      API_KEY: 'YOUR_KEY',
      AAD_TENANT_ID: 't',
      AAD_API_SCOPE_BASE: 'app',
    },
    { api_type: 'azure', entra: { tenant_id: 't', scope: 'api://app/.default' } },
  ],
  [{ USE_RESPONSES: true }, { api_type: 'responses' }],
  [{ API_KEY: 'pa$$word$1x' }, { api_key: 'pa$$word$1x' }],
])('the model %j', (block, model) => expect(modelOf(block)).toMatchObject(model));

test.each([
  [{ API_TYPE: 'operator' }, 'the API_TYPE "operator" is not supported'],
  [{ API_KEY: '${NO_SUCH_KEY}' }, 'the environment variable NO_SUCH_KEY is not set'],
  [{ API_MODEL: '' }, 'it has no API_MODEL'],
])('the model %j is left out, with a warning', (block, why) => {
  const { models, notes } = system({ APP_AGENT: { API_MODEL: 'm', ...block } });
  expect(models).toEqual({});
  expect(notes).toEqual([{ text: expect.stringContaining(why), warning: true }]);
});

test("the user's own agents and servers carry over, and what needs UFO's Python is named", async () => {
  const action = [
    { namespace: 'Scales', type: 'stdio', start_args: ['scales.py', 7], cwd: 'tools' },
    { namespace: 'BashExecutor', type: 'http', host: 'shop.invalid', port: 8010 },
    { namespace: 'InProcess', type: 'local' },
  ];
  const settings = translate({
    'config/ufo/mcp.yaml': { ShopAgent: { default: { action } }, OldAgent: { default: { action } } },
    'config/ufo/third_party.yaml': {
      ENABLED_THIRD_PARTY_AGENTS: ['ShopAgent', 'OldAgent'],
      THIRD_PARTY_AGENT_CONFIG: { ShopAgent: { INTRODUCTION: 'Weighs things.' } },
    },
  });
  const { agents } = await loadRegistry(settings);
  expect(agents.ShopAgent.thirdParty).toBe(true);
  expect(agents.ShopAgent.tools.default.action).toMatchObject([
    { type: 'stdio', command: 'python', start_args: ['scales.py', '7'], cwd: join(settings.root, 'tools') },
    { type: 'http', host: 'shop.invalid', port: 8010 },
  ]);
  expect(notesOf(settings)).toMatch(/OldAgent is left out[^]*InProcess is left out[^]*no effect here: mcp.OldAgent\./);
});

test('OmniParser carries over when it is a backend', () => {
  const { desktop } = system({
    CONTROL_BACKEND: ['uia', 'omniparser'],
    OMNIPARSER: { ENDPOINT: 'http://127.0.0.1:7860', IMGSZ: 800 },
  });
  expect(desktop.omniparser).toMatchObject({ endpoint: 'http://127.0.0.1:7860', imgsz: 800 });
});

test('a folder of our own is not taken for one of UFO, and an older checkout is', () => {
  const ours = translate(
    { 'sidereal.yaml': { devices: { web: {} } }, 'constellation.yaml': { tasks: [] } },
    { config: '.' },
  );
  expect([Object.keys(ours.devices), ours.notes]).toEqual([['web'], undefined]);
  expect(translate({ 'ufo/config/config.yaml': { MAX_STEP: 3 } }, { config: '.' }).limits.max_steps).toBe(3);
});

test('a sidereal.yaml in the folder adds to the translation', () => {
  const files = { 'config/ufo/system.yaml': { MAX_STEP: 3, MAX_RETRY: 2 } };
  const settings = translate({
    ...files,
    'config/sidereal.yaml': 'limits: { max_steps: 9 }\ndevices: { local: { deny: [reboot] } }',
  });
  expect(settings).toMatchObject({
    limits: { max_steps: 9, max_retries: 2 },
    devices: { local: { deny: ['reboot'] } },
  });
  expect(() => translate({ ...files, 'config/sidereal.yaml': '\nlimits: { max_steps: x }' })).toThrow(
    'sidereal.yaml:2: limits.max_steps',
  );
});

test.each([
  ['ufo/system.yaml', '\nMAX_STEP: many', /system.yaml:2 \(MAX_STEP\): limits.max_steps: expected a number/],
  ['ufo/system.yaml', 'SAFE_GUARD: perhaps', /system.yaml:1 \(SAFE_GUARD\): expected True or False/],
  ['ufo/system.yaml', 'APPAGENT_PROMPT: mine.yaml', /\(APPAGENT_PROMPT\): there is no file .*mine.yaml/],
  ['ufo/system.yaml', 'SAVE_EXPERIENCE: auto.', /"auto." is not known. Did you mean "auto"/],
  ['ufo/system.yaml', 'A:\u00a01\nB: 2', /system.yaml:1: .*no-break space/],
  ['ufo/system.yaml', 'A: [1', /system.yaml:1: /],
  ['ufo/system.yaml', '- a list', /system.yaml:1: expected keys and values/],
  ['ufo/mcp.yaml', 'LinuxAgent:\n  default:\n    action:\n      - type: http', /mcp.yaml:4 .*needs a "namespace"/],
  ['galaxy/devices.yaml', 'devices:\n- device_id: a\n- device_id: a', /devices.yaml:3 .*"a" is listed twice/],
  ['galaxy/devices.yaml', 'devices:\n- device_id: a/b', /devices.yaml:2 .*an id has up to/],
  ['galaxy/constellation.yaml', 'DEVICE_INFO: fleet.yaml', /\(DEVICE_INFO\): there is no file .*fleet.yaml/],
  ['notes.txt', '', /holds neither a sidereal.yaml nor UFO's YAML files/],
])('a fault in %s is told in its own terms: %s', (file, text, message) => {
  expect(() => translate({ [`config/${file}`]: text })).toThrow(message);
});

test('agent_mcp.yaml and config_prices.yaml each make a folder a UFO folder, and a file that lies astray is named', () => {
  const mcp = { LinuxAgent: { default: { action: [{ namespace: 'Notes', type: 'http', port: 9001 }] } } };
  for (const [file, config] of [
    ['config/agent_mcp.yaml', 'config'],
    ['config/ufo/agent_mcp.yaml', 'config/ufo'],
    ['ufo/config/agent_mcp.yaml', 'ufo/config'],
  ]) {
    expect(translate({ [file]: mcp }, { config }).tools).toMatchObject(mcp);
  }
  expect(notesOf(translate({ 'config/config_prices.yaml': { PRICES: { m: { input: 1 } } } }))).toContain('PRICES');
  const astray = translate({ 'config/ufo/system.yaml': { MAX_STEP: 3 }, 'config/agent_mcp.yaml': mcp });
  expect(notesOf(astray)).toContain('agent_mcp.yaml is not read');
});

test("a prompt that was edited where it lies is used, and one that is still UFO's own is not", async () => {
  const [shipped, examples] = ['system: As shipped\nuser: "{user_request}"\n', 'example1: As shipped\n'];
  for (const text of [shipped, examples]) AS_SHIPPED.add(markOf(text));
  const [host, app] = ['host', 'app'].map((agent) => `ufo/prompts/share/base/${agent}_agent.yaml`);
  const [ofHost, ofApp] = ['visual/host_agent_example', 'nonvisual/app_agent_example_as'].map(
    (name) => `ufo/prompts/examples/${name}.yaml`,
  );
  const keys = { ACTION_SEQUENCE: true, APP_AGENT: { VISUAL_MODE: false, PROMPT: app } };
  const checkout = { [host]: shipped, [app]: shipped.replaceAll('\n', '\r\n'), [ofHost]: examples, [ofApp]: examples };
  function filesUsed(changes, more) {
    const settings = translate({ ...checkout, 'config/ufo/system.yaml': { ...keys, ...more }, ...changes });
    const { prompts, agents, root } = settings;
    const used = [prompts.HostAgent, agents.HostAgent?.examples, prompts.AppAgent, agents.AppAgent?.examples];
    return Object.assign(settings, { used: used.flatMap((file) => file?.slice(root.length + 1) ?? []) });
  }
  const edited = shipped.replace('As shipped', 'Speak French');

  expect(filesUsed({}).used).toEqual([]);
  const withHost = filesUsed({ [host]: edited });
  expect([withHost.used, notesOf(withHost)]).toEqual([
    [host, ofHost],
    expect.stringContaining('used as prompts.HostAgent'),
  ]);
  expect((await loadRegistry(withHost)).agents.HostAgent).toMatchObject({
    prompt: join(withHost.root, host),
    examples: 'As shipped',
  });
  expect(filesUsed({ [app]: edited }).used).toEqual([app, ofApp]);
  expect(filesUsed({ [ofApp]: 'example1: Mine' }).used).toEqual([ofApp]);
  expect(filesUsed({ 'mine.yaml': edited }, { HOST_AGENT: { PROMPT: 'mine.yaml' } }).used).toEqual([
    'mine.yaml',
    ofHost,
  ]);
  expect(filesUsed({}, { HOSTAGENT_PROMPT: host }).used).toEqual([host]);

  expect(notesOf(filesUsed({}, { APPAGENT_PROMPT: 'ufo/prompts/mine.yaml' }))).toMatch(
    /no file .*mine.yaml, so the built-in/,
  );
  expect(notesOf(filesUsed({ 'ufo/prompts/evaluation/evaluate.yaml': edited }))).toContain(
    'nothing here uses that prompt',
  );
});
