import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';

export const ALL = ['failed', 'pending', 'completed', 'cancelled'];
export const TOKEN = 'Zq81hV2kLm4Xw9Tb7RcY3nPd';

/** A webhook on loopback. Its `answer` is given each post, and returns [status, body, headers], or nothing to hang. */
export async function openReceiver(answer = () => [200, 'ok']) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).then(JSON.parse, () => undefined);
    if (!body) return;
    const post = {
      ...body,
      body,
      method: request.method,
      path: request.url,
      headers: request.headers,
      time: Date.now(),
    };
    const [status, said, headers] = receiver.answer(post, posts.push(post)) ?? [];
    if (status) response.writeHead(status, headers).end(said);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => void server.close().closeAllConnections();
  onTestFinished(close);
  const receiver = {
    ...{ posts, answer, close },
    url: `http://127.0.0.1:${server.address().port}/services/${TOKEN}`,
    until: (count) => expect.poll(() => posts.length).toBeGreaterThanOrEqual(count),
  };
  return receiver;
}

/** Waits until none of the job's notifications is on its way, and gives them. */
export const settled = async (lab, job) =>
  (await lab.until(job, ({ notifications }) => notifications?.every(({ state }) => state !== 'waiting'))).notifications;

/** Every history of the lab, as text. */
export async function allHistories({ temporal }) {
  const found = [];
  for await (const each of temporal.client.workflow.list().intoHistories()) found.push(each);
  const plain = (value) =>
    value instanceof Uint8Array
      ? Buffer.from(value).toString('latin1')
      : typeof value === 'object' && value
        ? Object.values(value).map(plain).join(' ')
        : value;
  return { histories: found, text: plain(found) };
}
