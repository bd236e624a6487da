// The three ways to reach an outside server: its standard streams, streamable HTTP, and the older SSE.
import { SSEClientTransport, SseError } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { oneLine } from '../../common/text.ts';
import { addressOf, type ServerSettings } from '../../config/servers.ts';
import { overStdio } from './stdio.ts';
import { RESUME_TRIES, watchingStreams } from './streams.ts';

const RECONNECTION = {
  initialReconnectionDelay: 500,
  reconnectionDelayGrowFactor: 2,
  maxReconnectionDelay: 30_000,
  maxRetries: RESUME_TRIES,
};

/** The server answered a message with an HTTP error. */
export class HttpRefusal extends Error {
  constructor(
    readonly status: number,
    body: string,
    readonly retryAfterMs?: number,
  ) {
    super(`HTTP ${status} ${oneLine(body, 300)}`.trim());
  }
}

type Wiring = { fetch: typeof fetch; onStderr: (text: string) => void; onGap: () => void };

export function transportFor(server: ServerSettings, { fetch: base, onStderr, onGap }: Wiring): Transport {
  if (server.type === 'stdio') return overStdio(server, onStderr);
  const url = new URL(addressOf(server));
  const requestInit = { headers: headersOf(server) };
  if (server.type === 'sse') return overSse(url, requestInit, refusing(base));
  const open = (fetch: typeof base) =>
    new StreamableHTTPClientTransport(url, { fetch, requestInit, reconnectionOptions: RECONNECTION });
  return watchingStreams(open, refusing(base), onGap);
}

export const headersOf = ({ token, headers = {} }: ServerSettings): Record<string, string> => ({
  ...(token && { authorization: `Bearer ${token}` }),
  ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value.trim()])),
});

/** The SDK's SSE client gives a status only in words. */
const refusing =
  (base: typeof fetch): typeof fetch =>
  async (url, init) => {
    const response = await base(url, init);
    if (init?.method !== 'POST' || response.status < 400) return response;
    const wait = Number(response.headers.get('retry-after')) * 1000;
    throw new HttpRefusal(response.status, await response.text().catch(() => ''), wait > 0 ? wait : undefined);
  };

function overSse(url: URL, requestInit: RequestInit, base: typeof fetch): Transport {
  let cause: Error | undefined;
  const keepingCause: typeof fetch = (...request) =>
    base(...request).catch((error: Error) => Promise.reject((cause = error)));
  const transport = new SSEClientTransport(url, { fetch: keepingCause, requestInit });
  const start = transport.start.bind(transport);
  transport.start = () =>
    start().catch((error: Error) => {
      const status = error instanceof SseError ? (error.code ?? 0) : 0;
      throw cause ?? (status >= 400 ? new HttpRefusal(status, '') : error);
    });
  // The one stream is the session. Left alone, it would be opened again as a session that nobody has initialised.
  transport.onerror = (error) => void (error instanceof SseError && transport.close());
  return transport;
}
