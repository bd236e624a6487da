// Answers that go on: server-sent events, and bytes.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import type { Glimpse } from '../client/watch.ts';
import type { Desk } from '../library/desk.ts';
import { explain } from './failures.ts';

/** So that a proxy keeps a quiet stream open, and a client can tell it from a dead one. */
const PING_MS = 10_000;
const LOOK_MS = { running: 100, ended: 1000 };

/** Each text is the data of an event. A slow reader holds the source up, so nothing piles up for it. */
export function events(http: Context, source: (signal: AbortSignal) => AsyncIterable<string>): Response {
  // Nobody would read the stream, or end it.
  if (http.req.method === 'HEAD') return http.body(null);
  http.header('x-accel-buffering', 'no');
  return streamSSE(http, async (stream) => {
    const gone = new AbortController();
    stream.onAbort(() => gone.abort());
    const pinging = setInterval(() => void stream.write(': ping\n\n'), PING_MS).unref();
    try {
      for await (const data of source(AbortSignal.any([gone.signal, http.req.raw.signal]))) {
        await stream.writeSSE({ data });
      }
    } catch (error) {
      if (!gone.signal.aborted) {
        await stream.writeSSE({ event: 'error', data: JSON.stringify({ error: explain(error).message }) });
      }
    } finally {
      clearInterval(pinging);
    }
  });
}

/** The job, each time that it has changed. It goes on past the job's end, since the job may be retried. */
export async function* glimpsesOf(desk: Desk, id: string, signal: AbortSignal): AsyncGenerator<Glimpse> {
  for (let last: Glimpse | undefined; ;) {
    const glimpse = await (await desk.watchOf(id)).glimpse();
    if (glimpse !== last) yield (last = glimpse);
    await sleep(LOOK_MS[glimpse.record.closed ? 'ended' : 'running'], undefined, { signal });
  }
}

export async function* withoutRepeats(texts: AsyncIterable<string>): AsyncGenerator<string> {
  let last: string | undefined;
  for await (const text of texts) if (text !== last) yield (last = text);
}

/** Always as a file to be saved, whatever it holds. The first part is awaited, so that an error still has its status. */
export async function download(http: Context, parts: AsyncIterator<Uint8Array>): Promise<Response> {
  let first: IteratorResult<Uint8Array> | undefined = await parts.next();
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const part = first ?? (await parts.next());
      first = undefined;
      if (part.done) controller.close();
      else controller.enqueue(part.value);
    },
    cancel: async () => void (await parts.return?.()),
  });
  return http.body(body, 200, { 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' });
}
