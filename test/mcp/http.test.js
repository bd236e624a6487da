import { once } from 'node:events';
import { request } from 'node:http';
import { hostname } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { InputError, OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { guard } from '../../toolbox/http-guard.ts';
import { serveHttp } from '../../toolbox/serve-http.ts';
import { mcpServer } from '../../toolbox/serve.ts';
import { openTools } from '../support/tools.js';

const TOKEN = 'a-token-for-this-test';
const HELLO = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'test', version: '1' } };
const message = (method, params) => JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });

async function serve(options) {
  const calls = [];
  const tool = (name, run) => ({ name, description: name, input: z.object({}), run });
  const tools = await openTools([
    {
      name: 'Test',
      tools: [
        tool('count', (_, __, call) => ({ calls: calls.push(call) })),
        tool('hang', (_, __, call) => {
          calls.push(call);
          return once(call.signal, 'abort');
        }),
        tool('blink', () => Promise.reject(new PassingTrouble('the device is offline'))),
      ],
    },
  ]).list();
  const listener = await serveHttp(() => mcpServer('test', tools), { host: 'localhost', port: 0, ...options });
  onTestFinished(listener.close);

  const post = (headers, body = message('initialize', HELLO), url = listener.url) =>
    new Promise((resolve, reject) => {
      const usual = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
      request(url, { method: 'POST', headers: { ...usual, ...headers } }, async (response) => {
        resolve({ status: response.statusCode, headers: response.headers, text: (await response.toArray()).join('') });
      })
        .on('error', reject)
        .end(body);
    });
  const client = (entry) => {
    const config = {
      tools: { Agent: { default: { action: { namespace: 'T', type: 'http', url: listener.url, ...entry } } } },
    };
    return openTools(openTools([], { config }).context.settings.tools.Agent.default.action);
  };
  return { ...listener, calls, post, client };
}

describe('a call over HTTP', () => {
  test('is served on loopback, with its key', async () => {
    const { url, client, calls } = await serve();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/mcp$/);
    expect((await client().call('count', {}, { key: 'k1' })).data).toEqual({ calls: 1 });
    expect(calls[0].key).toBe('k1');
  });

  test('can be cancelled', async () => {
    const { client, calls } = await serve();
    const cancel = new AbortController();
    const call = client().call('hang', {}, { signal: cancel.signal });
    await expect.poll(() => calls.length).toBe(1);
    cancel.abort(new Error('no longer wanted'));
    await expect(call).rejects.toThrow('no longer wanted');
    await expect.poll(() => calls[0].signal.aborted).toBe(true);
  });

  test('that meets passing trouble is worth trying again, as it is in process', async () => {
    await expect((await serve()).client().call('blink')).rejects.toThrow(PassingTrouble);
  });

  test('is stopped when the server closes, and its outcome is unknown', async () => {
    const { client, calls, close } = await serve();
    const outcome = expect(client().call('hang')).rejects.toThrow(OutcomeUnknown);
    await expect.poll(() => calls.length).toBe(1);
    await close();
    await outcome;
    expect(calls[0].signal.aborted).toBe(true);
  });
});

describe('the server', () => {
  test('answers only to its own names, and to no foreign page', async () => {
    const { post } = await serve({ allowedHosts: ['Tools.Test'] });
    const statusOf = async (headers) => (await post(headers)).status;
    for (const host of ['localhost:1', '[::1]', 'tools.test:443']) expect(await statusOf({ host }), host).toBe(200);
    for (const host of ['other.test', 'localhost.other.test', '127.0.0.1.other.test', '192.0.2.1', '[']) {
      expect(await statusOf({ host }), host).toBe(403);
    }
    expect(await statusOf({ origin: 'http://localhost:6274' })).toBe(200);
    for (const origin of ['https://other.test', 'null', '']) expect(await statusOf({ origin }), origin).toBe(403);
  });

  test('with a token wants it on every request, and the toolbox can send it', async () => {
    const { post, client, calls } = await serve({ token: TOKEN });
    const { headers } = await post({ authorization: `bearer ${TOKEN}` });
    const inSession = await post(
      { 'mcp-session-id': headers['mcp-session-id'] },
      message('tools/call', { name: 'count' }),
    );
    expect(inSession).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
    await expect(client({ token: 'wrong' }).list()).rejects.toThrow('That bearer token is wrong');
    expect(calls).toEqual([]);
    expect((await client({ token: TOKEN }).call('count')).ok).toBe(true);
  });

  test('says what is wrong with a request, and serves on', async () => {
    const { post, url } = await serve();
    expect(await post({}, undefined, url.replace('/mcp', '/sse'))).toMatchObject({
      status: 404,
      text: expect.stringContaining('at /mcp'),
    });
    expect((await post({}, '{"jsonrpc":')).status).toBe(400);
    expect((await post({}, message('tools/list'))).status).toBe(400);
    expect((await post({ 'content-type': 'text/plain' })).status).toBe(415);
    expect((await post({ 'mcp-session-id': 'gone' }, message('ping'))).status).toBe(404);
    const big = message('initialize', { ...HELLO, padding: 'x'.repeat(4 * 2 ** 20) });
    expect((await post({}, big)).status).toBe(413);
    expect((await post({ 'transfer-encoding': 'chunked' }, big)).status).toBe(413);
    expect((await post({})).status).toBe(200);
  });

  test('answers a call of an unknown tool with a protocol error', async () => {
    const { post } = await serve();
    const session = { 'mcp-session-id': (await post({})).headers['mcp-session-id'] };
    const { text } = await post(session, message('tools/call', { name: 'cuont' }));
    expect(JSON.parse(/^data: (.+)/m.exec(text)[1]).error).toEqual({
      code: -32602,
      message: 'No tool is named "cuont". Did you mean "count"?',
    });
  });

  test('forgets abandoned sessions, but not one that is in a call', async () => {
    const { post, client, calls } = await serve();
    client()
      .call('hang')
      .catch(() => {});
    await expect.poll(() => calls.length).toBe(1);
    const ids = [];
    while (ids.length < 105) ids.push((await post({})).headers['mcp-session-id']);
    const ping = async (id) => (await post({ 'mcp-session-id': id }, message('ping'))).status;
    expect([await ping(ids[0]), await ping(ids.at(-1)), calls[0].signal.aborted]).toEqual([404, 200, false]);
  });

  test('names a port that is taken', async () => {
    const { port } = new URL((await serve()).url);
    await expect(serve({ port: Number(port) })).rejects.toThrow(
      `Cannot listen on 127.0.0.1:${port}: the port is taken`,
    );
  });
});

// The rule alone is tested, so that no test listens beyond loopback.
describe('any other address', () => {
  test.each(['0.0.0.0', '::', '', '192.0.2.1', '127.test'])('such as "%s" needs a real token', (host) => {
    expect(() => guard({ host })).toThrow(InputError);
    expect(() => guard({ host, token: 'short' })).toThrow('SIDEREAL_MCP_TOKEN');
  });

  test("answers to a number or the machine's name, with the token", () => {
    const refusalOf = guard({ host: '0.0.0.0', token: TOKEN });
    const statusOf = (headers) => refusalOf({ authorization: `Bearer ${TOKEN}`, ...headers })?.status;
    expect(['192.0.2.1:8020', hostname(), 'other.test'].map((host) => statusOf({ host }))).toEqual([
      undefined,
      undefined,
      403,
    ]);
    expect(statusOf({ host: '192.0.2.1', origin: 'http://192.0.2.9' })).toBe(403);
    expect(statusOf({ host: '192.0.2.1', authorization: undefined })).toBe(401);
  });
});
