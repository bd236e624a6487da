// A person's sign-in to a server: OAuth's code flow, which comes back to a listener on loopback.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { auth, extractWWWAuthenticateParams } from '@modelcontextprotocol/sdk/client/auth.js';
import { unless } from '../../common/abort.ts';
import { InputError } from '../../common/errors.ts';
import { addressOf, type ServerSettings } from '../../config/servers.ts';
import { grantFile, type Grant } from './grants.ts';
import { explainOAuth, promptFetch, providerFor } from './oauth.ts';
import { headersOf } from './transports.ts';

type Guide = {
  /** Sends the person to the page. `arrive` takes the address where they ended up, and says if it was this sign-in's. */
  send(page: string, arrive: (address: string) => boolean): void;
  signal: AbortSignal;
};

export async function signIn(server: ServerSettings, home: string, guide: Guide): Promise<void> {
  const unfit = whyNot(server);
  if (unfit) throw new InputError(`There is no signing in to ${server.namespace}: ${unfit}.`);
  const file = grantFile(server, home);
  // Kept apart until it is whole, so that a sign-in which is given up leaves the last one standing.
  let grant: Grant = {};
  const draft = { read: () => grant, write: (next: Grant) => void (grant = next) };
  const callback = await listen(server.oauth?.callback_port);
  const provider = providerFor(server, draft, {
    ...callback,
    send(page) {
      if (!/^https?:$/.test(page.protocol)) throw new Error(`its sign-in page is no web page, but ${page.protocol}`);
      guide.send(page.href, callback.arrive);
    },
  });

  async function flow(): Promise<void> {
    const { resourceMetadataUrl, scope: asked } = await challengeOf(server);
    const { tokens, wanted } = file.read();
    const scopes = [server.oauth?.scopes ?? asked ?? [], wanted ? [tokens?.scope ?? '', wanted] : []].flat();
    const scope = [...new Set(scopes.join(' ').split(' '))].join(' ').trim();
    const options = { serverUrl: addressOf(server), resourceMetadataUrl, scope, fetchFn: promptFetch };
    await auth(provider, options);
    const answer = await callback.answer;
    const authorizationCode = answer.get('code');
    if (!authorizationCode) throw new Error(`${answer.get('error')} ${answer.get('error_description') ?? ''}`);
    await auth(provider, { ...options, authorizationCode });
    await file.alone(() => Promise.resolve(file.write(grant)));
  }

  try {
    await unless(guide.signal, flow());
  } catch (error) {
    guide.signal.throwIfAborted();
    const why = explainOAuth(error);
    const advice = /registration|^server_error HTTP 40/.test(why)
      ? ' Register a client with its provider, and give that as "oauth: { client_id, callback_port }". If the server takes a key instead, put that in its "headers".'
      : '';
    throw new InputError(`Cannot sign in to ${server.namespace}: ${why}.${advice}`);
  } finally {
    callback.close();
  }
}

function whyNot(server: ServerSettings): string | undefined {
  if (server.type === 'stdio') return 'it is a program, which gets its keys from "env"';
  if (headersOf(server).authorization) return 'its settings give it a token, which is what it is sent';
  return server.oauth?.grant === 'client_credentials'
    ? 'with client_credentials, a worker signs in by itself'
    : undefined;
}

/** A server says where to sign in, and for what, when it turns a request away. */
async function challengeOf(server: ServerSettings) {
  const headers = {
    ...headersOf(server),
    accept: 'application/json, text/event-stream',
    'content-type': 'application/json',
  };
  const ping = { method: 'POST', body: JSON.stringify({ jsonrpc: '2.0', id: 0, method: 'ping' }) };
  const response = await promptFetch(addressOf(server), {
    headers,
    redirect: 'manual',
    ...(server.type === 'http' && ping),
  });
  await response.body?.cancel();
  return extractWWWAuthenticateParams(response);
}

async function listen(port?: number) {
  const state = randomUUID();
  let settle: (answer: URLSearchParams) => void;
  const answer = new Promise<URLSearchParams>((resolve) => (settle = resolve));
  function arrive(address: string): boolean {
    const query = new URLSearchParams(/\?([^#]*)/.exec(address.trim())?.[1]);
    const isOurs = query.get('state') === state && (query.has('code') || query.has('error'));
    if (isOurs) settle(query);
    return isOurs;
  }
  const http = createServer(({ url = '' }, response) => {
    const isOurs = arrive(url);
    response.writeHead(isOurs ? 200 : 400, { 'content-type': 'text/plain', connection: 'close' });
    response.end(
      isOurs ? 'You can close this page. The terminal says how it went.' : 'No sign-in is waiting for this.',
    );
  });
  await once(http.listen(port ?? 0, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new InputError(`Cannot listen on the callback_port: ${explainOAuth(error)}.`);
  });
  // A client that was registered by hand has the address that other MCP clients use.
  const redirectUrl = `http://${port ? 'localhost' : '127.0.0.1'}:${(http.address() as AddressInfo).port}/callback`;
  return { state, redirectUrl, answer, arrive, close: () => void http.close() };
}
