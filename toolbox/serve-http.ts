// Offers an MCP server over streamable HTTP. Each client has a session, which is what lets it cancel a call.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import type { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { codeOf, InputError, messageOf } from '../common/errors.ts';
import { own } from '../common/values.ts';
import { guard, type Access, type Refusal } from './http-guard.ts';

const PATH = '/mcp';
const MAX_BODY_BYTES = 4 * 2 ** 20;
/** Few clients end their sessions, so beyond this many the longest unused are forgotten. */
const MAX_SESSIONS = 100;

const LISTEN_FAULTS = {
  EADDRINUSE: 'the port is taken. Stop what is using it, or choose another',
  EACCES: 'permission denied. Choose a port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address',
};

export type Listener = { url: string; close(): Promise<void> };
type Session = { transport: StreamableHTTPServerTransport; openRequests: number };

/** Resolves once it is listening. Port 0 takes any free one. */
export async function serveHttp(newServer: () => Server, options: Access & { port: number }): Promise<Listener> {
  const refusalOf = guard(options);
  /** Longest unused first. */
  const sessions = new Map<string, Session>();

  async function newSession(): Promise<Session> {
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      maxRequestBodySize: MAX_BODY_BYTES,
      async onsessioninitialized(id) {
        sessions.set(id, session);
        if (sessions.size <= MAX_SESSIONS) return;
        await [...sessions.values()].find(({ openRequests }) => openRequests === 0)?.transport.close();
      },
    });
    const session = { transport, openRequests: 0 };
    transport.onclose = () => void sessions.delete(transport.sessionId ?? '');
    await newServer().connect(transport);
    return session;
  }

  function resume(id: string): Session | undefined {
    const session = sessions.get(id);
    if (session && sessions.delete(id)) sessions.set(id, session);
    return session;
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refusal = refusalOf(request.headers);
    if (refusal) return refuse(response, refusal);
    if (request.url?.replace(/\/?(\?.*)?$/, '') !== PATH) {
      return refuse(response, { status: 404, message: `MCP is served at ${PATH}.` });
    }
    const id = request.headers['mcp-session-id'];
    const session = id ? resume(String(id)) : await newSession();
    if (!session) return refuse(response, { status: 404, message: 'That session has ended. Start a new one.' });
    session.openRequests++;
    response.once('close', () => session.openRequests--);
    await session.transport.handleRequest(request, response);
  }

  const http = createServer((request, response) => {
    answer(request, response).catch((error) => refuse(response, { status: 500, message: messageOf(error) }));
  });
  // Left to the resolver, localhost may come out as ::1 alone, where a client of 127.0.0.1 finds nothing.
  const host = options.host.toLowerCase() === 'localhost' ? '127.0.0.1' : options.host;
  const at = (port: number) => `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  await once(http.listen(options.port, host), 'listening').catch((error) => {
    const why = own(LISTEN_FAULTS, String(codeOf(error))) ?? messageOf(error);
    throw new InputError(`Cannot listen on ${at(options.port)}: ${why}.`);
  });

  return {
    url: `http://${at((http.address() as AddressInfo).port)}${PATH}`,
    async close() {
      const closed = new Promise((resolve) => http.close(resolve));
      // Cut first: a client takes a broken stream for an unknown outcome, but waits on after one that ended cleanly.
      http.closeAllConnections();
      await Promise.all([closed, ...[...sessions.values()].map(({ transport }) => transport.close())]);
    },
  };
}

function refuse(response: ServerResponse, { status, message }: Refusal): void {
  if (response.headersSent) return void response.destroy();
  response.writeHead(status, {
    'content-type': 'application/json',
    ...(status === 401 && { 'www-authenticate': 'Bearer' }),
  });
  response.end(JSON.stringify({ jsonrpc: '2.0', error: { code: -32000, message }, id: null }));
}
