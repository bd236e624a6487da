import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { mcp as command } from '../../cli/mcp.ts';
import { MCP_OFFERS } from '../../servers/index.ts';
import { clientOf, connect } from '../support/mcp.js';
import { cleanEnv, spawnCli } from '../support/processes.js';
import { scratchFolder } from '../support/tools.js';

/** Tools are listed here and no phone is called, so any file will do for adb. */
const NO_ADB = ['--adb-path', 'sidereal.yaml'];
const DEVICES = {
  desk: { agent: 'HostAgent' },
  shell: { workdir: 'here', deny: ['rm*'] },
  bench: { agent: 'HardwareAgent', rig: { port: 'none', commands: { beep: { description: 'Beep.', send: 'BEEP' } } } },
};

function project() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'sidereal.yaml'), JSON.stringify({ devices: DEVICES }));
  return cwd;
}

function mcp(args, env) {
  const running = spawnCli(['mcp', ...args], { cwd: project(), env: { ...cleanEnv(), ...env } });
  onTestFinished(() => running.kill());
  return running;
}

const onStdio = (...args) => clientOf(args, { cwd: project() });

async function overHttp(args, token) {
  const running = mcp([...args, '--http'], token && { SIDEREAL_MCP_TOKEN: token });
  await expect.poll(() => running.stdout || running.stderr.replace(/^Using.*\n/, '')).not.toBe('');
  const requestInit = token && { headers: { authorization: `Bearer ${token}` } };
  const urls = running.stdout.match(/http:\S+/g) ?? expect.unreachable(running.stderr);
  const clients = urls.map((url) => connect(new StreamableHTTPClientTransport(new URL(url), { requestInit })));
  return { running, urls, clients: await Promise.all(clients) };
}

const namesOf = async (client) => (await client.listTools()).tools.map(({ name }) => name);
const run = (client, command) => client.callTool({ name: 'execute_command', arguments: { command } });

test.each(Object.keys(MCP_OFFERS).filter((name) => name !== 'mobile'))('%s is served', async (name) => {
  const { clients } = await overHttp([name, '--port', '0']);
  expect(await namesOf(clients[0])).not.toEqual([]);
});

test('mobile is two servers over HTTP and one on stdio, and --server picks one', async () => {
  const { clients } = await overHttp(['mobile', ...NO_ADB, '--data-port', '0', '--action-port', '0']);
  const [data, action] = await Promise.all(clients.map(namesOf));
  expect([data.length, action.length]).toEqual([5, 8]);
  expect(await namesOf(await onStdio('mobile', ...NO_ADB))).toEqual([...data, ...action]);
  expect(await namesOf(await onStdio('mobile', ...NO_ADB, '--server', 'action'))).toEqual(action);
});

test("commands run in the suitable device's folder, under its deny list, and never see the token", async () => {
  const { running, urls, clients } = await overHttp(['bash', '--port', '0'], 'a-token-for-this-test');
  const { structuredContent } = await run(clients[0], 'basename "$PWD"; echo "[$SIDEREAL_MCP_TOKEN]"');
  expect(structuredContent.stdout).toBe('here\n[]\n');
  expect(await run(clients[0], 'true; rm x')).toMatchObject({
    isError: true,
    content: [{ text: 'Not run: the device\'s deny list has "rm*".' }],
  });
  expect((await fetch(urls[0], { method: 'POST' })).status).toBe(401);
  expect((await running.kill('SIGINT')).code).toBe(0);
});

test('a taken port is named, and the other server does not stay up', async () => {
  const taken = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => taken.close());
  await once(taken, 'listening');
  const { port } = taken.address();
  expect(await mcp(['mobile', ...NO_ADB, '--http', '--data-port=0', `--action-port=${port}`]).ended).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(`127.0.0.1:${port}: the port is taken`),
  });
});

test.each([
  ['bsh', {}, 'Did you mean "bash"?'],
  ['bash', { port: '0' }, '--port needs --http'],
  ['bash', { http: true, port: '99999' }, '--port takes a number'],
  ['bash', { adbPath: 'x' }, '--adb-path is only for the mobile tools'],
  ['bash', { device: 'shel' }, 'Did you mean "shell"?'],
  ['mobile', { server: 'all' }, 'data, action or both'],
  ['mobile', { http: true, port: '0' }, 'Use --data-port and --action-port'],
  ['mobile', { adbPath: 'nowhere' }, 'There is no adb at'],
])('%s with %j is refused', async (name, flags, message) => {
  await expect(command({ config: { devices: DEVICES }, ...flags }, name)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(message),
  });
});
