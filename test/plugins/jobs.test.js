import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { plugRig, PNG } from '../hardware/rig.js';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { cleanEnv } from '../support/processes.js';
import { describeWith } from '../support/system.js';
import { scratchFolder } from '../support/tools.js';

const plugin = (code) => ({ files: { 'mine.mjs': code }, settings: { plugins: ['mine.mjs'] } });

test('a plug-in throws the error classes of the worker, even with another copy of the package beside it', async () => {
  const code = `
    import { appendFileSync } from 'node:fs';
    import { generalAgent, OutcomeUnknown, PassingTrouble, z } from 'sidereal';
    const errors = [new PassingTrouble('warming up', 1), new OutcomeUnknown('the line went dead')];
    const run = () => (appendFileSync('calls', 'x'), Promise.reject(errors.shift()));
    const server = { name: 'Bank', tools: [{ name: 'pay', description: 'Pay.', input: z.object({}), run }] };
    export const agents = [generalAgent({ name: 'Payer', introduction: 'Pays.', tools: { default: { action: [server] } } })];`;
  const lab = await openLab({
    settings: {
      agents: { Idle: { introduction: 'Waits.' } },
      plugins: ['my plug-ins #1/pay.mjs'],
      devices: { till: { agent: 'Payer' } },
    },
    files: {
      'my plug-ins #1/pay.mjs': code,
      'node_modules/sidereal/index.js': 'throw new Error("the wrong copy")',
      'job.yaml': { tasks: [{ task_id: 'pay', actions: [call('pay')] }] },
    },
  });
  const { json, stderr } = await lab.cli('run', 'job.yaml', '--json');
  expect(stderr).toContain('Idle will get no work');
  expect(json.tasks.pay.error).toMatch(/^The outcome is unknown: the line went dead/);
  expect(lab.read('calls')).toBe('xx');
});

test('a module that Node cannot load is refused with its line and a way out', async () => {
  const cases = {
    'syntax.mjs': ['\n\nexport const agents = [;', /syntax\.mjs: line 3: Unexpected token/],
    'throws.mjs': ['\nnull.agents;', /throws\.mjs: line 2: Cannot read properties of null/],
    'typo.mjs': ["import { defineAgnet } from 'sidereal';", /typo\.mjs: line 1: .* export named 'defineAgnet'/],
    'zod.mjs': ["import { z } from 'zod';", /zod\.mjs: .*Import \{ z \} from 'sidereal' instead/],
    'common.cjs': ['module.exports = { agents: [{}] };', /common\.cjs: agents\[0\]\.name: is required/],
  };
  const cwd = scratchFolder();
  for (const [name, [source]] of Object.entries(cases)) writeFileSync(join(cwd, name), source);
  // In a process of its own, since vitest has a module loader of its own.
  const script = `
    import { openSidereal } from '${pathToFileURL(packageFile('dist/index.js'))}';
    const refusal = (name) => openSidereal({ config: { plugins: [name] } }).run({ request: 'x' }).catch(String);
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(Object.keys(cases))}.map(refusal))));`;
  writeFileSync(join(cwd, 'main.mjs'), script);
  const { stdout } = await promisify(execFile)(process.execPath, ['main.mjs'], { cwd, env: cleanEnv() });
  expect(JSON.parse(stdout)).toEqual(Object.values(cases).map(([, message]) => expect.stringMatching(message)));
});

test('a plug-in adds a strategy, a state, a prompter, middleware and a server to a built-in agent', async () => {
  const { files, settings } = plugin(`
    import { appendFileSync } from 'node:fs';
    import { z } from 'sidereal';
    const recall = { name: 'recall', provides: ['knowledge'], run: () => ({ knowledge: 'The fuse is blue.' }) };
    export const strategies = { LinuxAgent: { data_collection: recall } };
    export const states = { LinuxAgent: { COOLING: { next: 'wait', seconds: 0.01, meaning: 'it is too hot.' } } };
    export const prompters = { LinuxAgent: ({ step }) => ({ sections: { lap: { title: 'Lap', text: 'No. ' + step } } }) };
    const before = ({ phase, services }) => appendFileSync(services.device.workdir + '/phases', phase + ' ');
    export const middleware = [{ name: 'trace', before }];
    export const servers = [{ name: 'Oven', tools: [{ name: 'heat', description: 'Heat.', input: z.object({}), run: () => '180 C' }] }];`);
  const lab = await openLab({
    files,
    settings: { ...settings, tools: { LinuxAgent: { default: { action: [{ namespace: 'Oven' }] } } } },
    model: [act(call('heat'), 'COOLING'), finish()],
  });
  expect((await lab.run('Bake')).state).toBe('completed');
  const { system, user } = lab.model.requests[1];
  expect(system).toContain('COOLING: it is too hot.');
  for (const part of ['The fuse is blue.', '# Lap\nNo. 2', '180 C']) expect(user).toContain(part);
  expect(lab.read('phases')).toBe('data_collection llm_interaction action_execution memory_update '.repeat(2));
});

test('an agent in settings has its own prompt and examples, and sees images only in visual mode', async () => {
  const { files, settings } = plugin(`
    import { z } from 'sidereal';
    const tool = (name, result) => ({ name, description: 'Look.', input: z.object({}), run: () => result });
    const png = '${PNG.toString('base64')}';
    export const servers = [
      { name: 'Eyes', tools: [tool('take_screenshot', 'data:image/png;base64,' + png)] },
      { name: 'Hands', tools: [tool('zoom', { bytes: Buffer.from(png, 'base64'), mime: 'image/png' })] },
    ];`);
  const toolsets = () => ({ default: { data_collection: [{ namespace: 'Eyes' }], action: [{ namespace: 'Hands' }] } });
  const lab = await openLab({
    files: {
      ...files,
      'prompt.yaml': { system: 'Sighted. {examples}', system_nonvisual: 'Blind.', user: '{user_request}' },
      'examples.yaml': { version: 1, example1: { Request: 'Look', Response: { status: 'FINISH' } } },
    },
    settings: {
      ...settings,
      agents: { A: { introduction: 'Sees.', examples: 'examples.yaml' }, B: { introduction: 'Feels.', visual: false } },
      prompts: { A: 'prompt.yaml', B: 'prompt.yaml' },
      tools: { A: toolsets(), B: toolsets() },
      devices: { a: { agent: 'A' }, b: { agent: 'B' } },
    },
    model: ({ user }) => (user.includes('zoom(') ? finish() : act(call('zoom'))),
  });
  await lab.run(['a', 'b'].map((id) => ({ task_id: id, target_device_id: id, description: 'Look closely' })));
  const seen = lab.model.requests.map(({ system, images }) => [system.split('\n\n# Tools')[0], images.length]);
  expect(seen.sort()).toEqual([
    ['Blind.', 0],
    ['Blind.', 0],
    ['Sighted. Request: Look\nResponse: {"status":"FINISH"}', 1],
    ['Sighted. Request: Look\nResponse: {"status":"FINISH"}', 2],
  ]);
});

describeWith({ ...DESKTOP_PACKAGES, socat: 'socat' })('the HostAgent', () => {
  test('is offered the agents that are enabled, and hands them work', async () => {
    const [desktop, rig] = [await startDesktop(), await plugRig()];
    onTestFinished(desktop.stop);
    const commands = { ring: { description: 'Ring the bell.', send: 'RING', timeout: 120 } };
    const assign = (name) => ({
      ...act(call('select_application_window', { id: '', name }), 'ASSIGN'),
      current_subtask: 'Go',
    });
    const lab = await openLab({
      settings: {
        agents: { HardwareAgent: true, Poet: { introduction: 'Writes verse.' } },
        devices: { desk: { agent: 'HostAgent', env: desktop.env, rig: { port: rig.port, commands } } },
      },
      model: [assign('HardwareAgent'), act(call('ring'), 'FINISH'), assign('Poet'), finish('Ding, dong.'), finish()],
    });
    expect((await lab.run('Ring the bell, and write a poem about it')).state).toBe('completed');
    const { user } = lab.model.requests.at(-1);
    expect(user.match(/(?<=\] Agent ")\w+/g)).toEqual(['HardwareAgent', 'Poet']);
    expect(user).toContain('Poet completed "Go": Ding, dong.');
    expect(rig.heard).toEqual(['RING']);
  });
});
