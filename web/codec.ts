// A Temporal codec server, by which the owner's browser reads encrypted payloads in the Temporal UI. It only
// decrypts: to encode would be to sign whatever it was sent.
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { z } from 'zod';
import { InputError, messageOf } from '../common/errors.ts';
import { isSameSecret } from '../common/hash.ts';
import { derive, type Key } from '../store/keyring.ts';
import { inClear } from '../store/signatures.ts';

const request = z.object({
  payloads: z.array(z.object({ metadata: z.record(z.string(), z.string()).default({}), data: z.string().default('') })),
});
type Sent = z.output<typeof request>['payloads'][number];

const mapValues = <A, B>(record: Record<string, A>, change: (value: A) => B) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
const toBytes = (text: string) => Buffer.from(text, 'base64');
const toText = (bytes?: Uint8Array | null) => Buffer.from(bytes ?? []).toString('base64');

/** One that no key opens goes back as it came. */
function decoded(sent: Sent, ring: Key[]): Sent {
  const payload = { metadata: mapValues(sent.metadata, toBytes), data: toBytes(sent.data) };
  const plain = ring.map((key) => inClear(payload, key)).find(Boolean);
  return plain ? { metadata: mapValues(plain.metadata ?? {}, toText), data: toText(plain.data) } : sent;
}

/** Any page and any user of this machine can reach loopback, so the address holds a secret. It lasts as the key does. */
export async function serveCodec(ring: Key[], port: number) {
  const path = `/${derive(ring[0]?.main ?? '', 'address of the codec').toString('base64url')}`;
  const isOurs = (url = '') => isSameSecret(url.slice(0, path.length + 1), `${path}/`);

  async function answer(asked: IncomingMessage): Promise<[status: number, body: object]> {
    if (asked.method === 'OPTIONS') return [200, {}];
    if (asked.method !== 'POST' || asked.url?.split('?')[0] !== `${path}/decode`) {
      return [404, { error: 'This codec only decodes.' }];
    }
    const { data } = request.safeParse(await json(asked).catch(() => undefined));
    if (!data) return [400, { error: 'The body must be JSON, with a list of "payloads".' }];
    return [200, { payloads: data.payloads.map((each) => decoded(each, ring)) }];
  }

  const server = createServer((asked, response) => {
    if (!isOurs(asked.url)) return void response.writeHead(404).end();
    void answer(asked).then(([status, body]) =>
      response
        .writeHead(status, {
          'content-type': 'application/json',
          'access-control-allow-origin': asked.headers.origin ?? '*',
          'access-control-allow-headers': asked.headers['access-control-request-headers'] ?? '',
          'access-control-allow-private-network': 'true',
        })
        .end(JSON.stringify(body)),
    );
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((error: unknown) => {
    throw new InputError(`Cannot listen on port ${port}: ${messageOf(error)}. Choose another with --port.`);
  });
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    close: (): void => server.close().closeAllConnections(),
  };
}
