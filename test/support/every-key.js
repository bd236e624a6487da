// A job and settings that use every key, in every form. The product accepts both.
const condition = { path: 'a[0]', equals: { a: 1 }, contains: 'x', greater_than: 1, less_than: '2.5', digest: 'ab' };

const action = {
  ...{ function: 'select', arguments: { id: 1 }, target: { name: 'Save' }, on_screen: 'ab', expect_text: 'Total' },
  expect: { ...condition, fails: false, exit_code: 0, stderr: '' },
  ...{ subtask: 'Type', answer: [1], expect_screen: 'cd', actions: { function: 'type', actions: [{ function: 'x' }] } },
};
const script = { actions: [action], answer: 2, expect_inputs: { build: condition }, expect_screen: 'ef' };

export const EVERY_JOB_KEY = {
  ...{ name: 2030, constellation_id: 'c', description: 'All of it', metadata: { a: [null] }, strict: 'yes' },
  inputs: {
    version: { type: 'String', required: true, default: 'a', enum: ['a', 'b'], description: 'The tag' },
    hosts: { type: 'json', default: ['a'] },
    bare: null,
  },
  env: { N: 1, ON: true, EMPTY: null },
  schedule: { cron: '0 3 * * *', every: null, timezone: 'Europe/Berlin', overlap: 'buffer_one', catch_up: '1 hour' },
  tasks: [
    {
      id: 'build',
      device: 'local',
      run: true,
      outputs: 'dist',
      verify: 'true',
      judge: 'It is built',
      undo: 'true',
      strict: 0,
      tips: null,
    },
    { task_id: 1, target_device_id: 'local', after: ['build'], task_description: 'Think', dependencies: ['build'] },
    { id: 'a', needs: 'build', name: 'A', description: 'Replay', tips: 'Look', heal: true, review: false, ...script },
    { id: 'b', description: 'Replay', recordings: [{ given: { ITEM: 1 }, ...script }], task_data: { a: 1 } },
    { id: 'c', run: 'x', device_type: 'LINUX', capabilities: 'web', priority: 'HIGH', expected_output_type: 'number' },
    { id: 'd', run: 'x', priority: 4, timeout: 30, retry_count: '2', start_within: '1h30m', lost_after: '90' },
    { id: 'e', run: 'x', for_each: [1, { a: 2 }], max_parallel: 2, max_failures: 0, env: { A: 'b' } },
    { id: 'f', run: 'x', needs: ['build', 1], for_each: { result: 'build' }, retry: 3, approval: 'Go?' },
    { id: 'g', run: 'x', for_each: { input: 'hosts' }, approval: true, retry: { limit: 1, delay: 0 } },
    { id: 'h', run: 'x', for_each: { devices: ['a', 'b'] }, approval: { text: 'Go?', timeout: '1d' } },
    { id: 'i', run: 'x', for_each: { devices: 'a' }, retry: { limit: 3, delay: '5s', factor: 1.5, max_delay: '1m' } },
    { id: 'j', run: 'x', for_each: { devices: { device_type: 'linux', capabilities: ['web'] } } },
    ...[0, '0s', 0.5, '500ms', '2030-01-31', '2030-01-31 09:00', '2030-01-31T09:00:00+01:00'].map((wait) => ({ wait })),
    { id: 'k', job: 'sub.yaml' },
    {
      id: 'l',
      job: { inputs: { tag: {} }, tasks: { inner: { job: { schedule: { every: '15m' }, tasks: [{ run: 'x' }] } } } },
      with: { tag: { input: 'version' } },
    },
  ],
  dependencies: [
    { line_id: 'one', from_task_id: 'a', to_task_id: 'b', dependency_type: 'SUCCESS_ONLY', metadata: {} },
    { dependency_id: 'two', from_task_id: 'b', to_task_id: 'c', condition },
    {
      ...{ from_task_id: 'c', to_task_id: 'd', dependency_type: 'conditional', condition_description: 'It is big' },
      judged: { expect: condition, holds: true },
    },
  ],
  on_failure: [{ id: 'page', run: 'x' }],
  finally: { unlock: { run: 'x' } },
};

export const VARIABLES = { N: '3', ON: 'true', URL: 'http://127.0.0.1:1', MODE: 'auto' };

export const EVERY_SETTINGS_FORM = {
  models: { default: { name: 4, base_url: '${URL}/v1', api_type: 'Azure', timeout: '${N}m', visual: '${ON}' } },
  limits: { max_steps: '${N}', max_cost: '${COST:-0.5}', max_repeats: '3', max_retries: null },
  devices: {
    bare: null,
    shop: {
      allow_origins: '${URL}',
      browser: { headless: '${ON}', width: '800', resource_origins: ['*'], idle_timeout: '1m' },
    },
    'web-1': { approvals: '${MODE}', allow: 'ls*', remote: 'no', env: { N: 1 }, slots: 2, sandbox: 'workdir' },
    bench: {
      rig: {
        ...{ port: 'COM3', data_bits: 7, stop_bits: '${BITS:-2}', line_ending: 'CRLF' },
        commands: { go: { description: 'Go', send: '{x} {y} {z}', parameters: { x: 'integer', y: {}, z: null } } },
      },
    },
  },
  agents: { LinuxAgent: true, HardwareAgent: '${ON}', Notes: { introduction: 'Notes', observe: 'look' } },
  tools: { LinuxAgent: { default: { action: { namespace: 'Web', type: 'http', port: '${N}' } } } },
  mcpServers: {
    notes: {
      command: 'node',
      args: ['notes.mjs', 1],
      env: { N: 1 },
      autoApprove: 'add',
      description: 'Notes',
      timeout: 60_000,
    },
    web: {
      type: 'streamable-http',
      url: '${URL}',
      headers: { 'X-Key': '${env:N}' },
      oauth: { clientId: 'a', scopes: 'b' },
    },
    old: { transport: 'SSE', serverUrl: 'http://127.0.0.1:1/sse', auth: 'oauth', disabled: false },
  },
  notify: [{ url: '${URL}/hook' }, { url: 'http://127.0.0.1:1', on: 'Completed' }],
  console_url: '${URL}',
  desktop: { control_backend: ['uia', 'omniparser'], omniparser: { endpoint: 'http://127.0.0.1:1' } },
  knowledge: { documents: false, demonstrations: null, experience: { top_k: 1, paths: 'notes' } },
  ...{ screen: null, metrics: 9464, evaluate: true, encrypt: true, plugins: [], strict: 'off' },
};
