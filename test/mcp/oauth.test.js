import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PassingTrouble } from '../../common/errors.ts';
import { signIn } from '../../toolbox/mcp/login.ts';
import { MACHINE, startGuarded } from '../support/authority.js';
import { cleanEnv, spawnCli } from '../support/processes.js';
import { openServers } from '../support/wire.js';

const SENT = 'You sent Bearer [key]';

async function open(options, entry = () => ({})) {
  const guarded = await startGuarded(options);
  const mcpServers = { crm: { url: guarded.wire.url, ...entry(guarded) } };
  const opened = openServers(mcpServers);
  const { settings } = opened.context;
  // The person's browser follows the page back to the listener.
  const guide = { send: (page) => void fetch(page), signal: new AbortController().signal };
  return { ...guarded, ...opened, mcpServers, login: () => signIn(settings.mcpServers.crm, settings.home, guide) };
}

test('a worker says what to run; a person runs it; the tokens lie in the home folder, for its owner alone', async () => {
  const { folder, mcpServers, authority, list, call } = await open({}, () => ({ headers: { 'X-Team-Key': 'ours' } }));
  await expect(list()).rejects.toThrow('Run: sidereal mcp login crm');
  expect(authority.requests).toEqual([]);

  writeFileSync(join(folder, 'sidereal.yaml'), JSON.stringify({ mcpServers }));
  const cli = (...args) => spawnCli(['mcp', ...args], { cwd: folder, env: cleanEnv() });
  const login = cli('login', 'crm', '--no-browser');
  onTestFinished(() => login.kill());
  await expect.poll(() => login.stderr).toContain('paste the address');
  const page = /^http.*/m.exec(login.stderr)[0];
  const back = (await fetch(page, { redirect: 'manual' })).headers.get('location');
  expect((await fetch(back.replace('state=', 'state=other'))).status).toBe(400);
  login.child.stdin.write(`${back}\n`);
  expect(await login.ended).toMatchObject({ code: 0, stdout: 'Signed in to crm.\n' });

  const kept = join(folder, '.sidereal/mcp');
  expect(
    [kept, ...readdirSync(kept).map((name) => join(kept, name))].map((path) => statSync(path).mode & 0o777),
  ).toEqual([0o700, 0o600]);
  await list('a later round');
  expect((await call('work')).data).toBe(SENT);
  expect(authority.requests.filter(({ headers }) => headers['x-team-key'])).toEqual([]);

  await cli('logout', 'crm').ended;
  expect((await call('work')).data).toMatch(/^Not run: .*sidereal mcp login crm/);
  expect(await cli('login', 'crn').ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "crm"?'),
  });
});

test.for([false, true])('a token that has run out is renewed once, for all who share it (SSE: %s)', async (sse) => {
  const { login, authority, wire, call, list, mcpServers, folder } = await open({ sse });
  await login();
  const others = sse ? [] : [1, 2].map(() => openServers(mcpServers, folder));
  await Promise.all([list(), ...others.map((other) => other.list())]);
  authority.access.clear();
  const replies = await Promise.all([call('work'), call('work'), ...others.map((other) => other.call('work'))]);
  expect(new Set(replies.map(({ data }) => data))).toEqual(new Set([SENT]));
  expect([authority.grants, wire.calls.length]).toEqual([['authorization_code', 'refresh_token'], replies.length]);
});

test('an authorization server that is down is waited for; a sign-in that was revoked needs a person', async () => {
  const { login, authority, call, list, wire } = await open();
  await login();
  const [work] = await list();
  await expect.poll(() => wire.streams.length).toBe(1);
  const use = () => work.call({}, { signal: new AbortController().signal, progress() {} });
  authority.access.clear();
  authority.isDown = true;
  await expect(use()).rejects.toThrow(PassingTrouble);
  authority.isDown = false;
  expect((await call('work')).data).toBe(SENT);
  for (const tokens of [authority.access, authority.refresh]) tokens.clear();
  expect((await use()).data).toContain('its sign-in has ended. Run: sidereal mcp login crm');
  expect(wire.calls).toEqual(['work']);
});

test('a scope that the server asks for later is added by the next sign-in', async () => {
  const { login, authority, call, list } = await open();
  await login();
  await list();
  authority.needs = 'write';
  expect((await call('work')).data).toContain('lacks the scope write. Run: sidereal mcp login crm');
  await login();
  expect([(await call('work')).data, [...authority.access.values()].at(-1)]).toEqual([SENT, 'write read']);
});

test('a sign-in that fails says why, and leaves the last one standing', async () => {
  const { login, authority, call } = await open();
  await login();
  authority.refuses = true;
  await expect(login()).rejects.toThrow('Cannot sign in to crm: access_denied');
  expect((await call('work')).data).toBe(SENT);
});

test('where clients cannot register themselves, one from the settings is used', async () => {
  await expect((await open({ registers: false })).login()).rejects.toThrow('give that as "oauth: { client_id');
  await expect((await open({}, () => ({ oauth: { ...MACHINE, client_secret: 'wrong' } }))).login()).rejects.toThrow(
    'invalid_client',
  );
  const { login, call, authority } = await open({ registers: false }, () => ({ oauth: MACHINE }));
  await login();
  authority.access.clear();
  expect((await call('work')).data).toBe(SENT);
});

test('with client credentials a worker signs in by itself, and only at the issuer that is named', async () => {
  const asMachine = (more) =>
    open({}, ({ issuer }) => ({ oauth: { grant: 'client_credentials', scopes: 'read', issuer, ...MACHINE, ...more } }));
  const { call, authority } = await asMachine();
  await call('work');
  authority.access.clear();
  expect([(await call('work')).data, new Set(authority.grants)]).toEqual([SENT, new Set(['client_credentials'])]);
  await expect((await asMachine({ client_secret: 'wrong' })).list()).rejects.toThrow('invalid_client');
  const elsewhere = await asMachine({ issuer: (await startGuarded()).issuer });
  await expect(elsewhere.list()).rejects.toThrow('is not presented to');
  expect(elsewhere.authority.grants).toEqual([]);
});
