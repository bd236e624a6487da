import { once } from 'node:events';
import { createServer } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { codeOf, InputError, messageOf } from '../common/errors.ts';
import type { Sidereal } from '../library/sidereal.ts';
import { tokenFor } from './access.ts';
import { appOf } from './app.ts';

type Address = { host: string; port: number; allowedHosts?: string[] };

/** `link` signs a browser in, unless the token is the user's own: that one is never printed. */
export async function serveConsole(sidereal: Sidereal, { host, port, allowedHosts }: Address) {
  const { token, isMade } = tokenFor(sidereal.settings, host);
  const desk = await sidereal.desk();
  const app = appOf({ sidereal, desk }, { host, token, allowedHosts });
  // The workers of this process call models with the same Request and Response, so those are left as they are.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const server = createServer((request, response) => void listener(request, response));
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    const advice =
      codeOf(error) === 'EADDRINUSE'
        ? 'Another console may be running. Choose another with --port.'
        : 'See --host and --port.';
    throw new InputError(`Cannot listen on port ${port} of ${host}: ${messageOf(error)}. ${advice}`);
  });
  // The first pass over all jobs is made before anyone waits for it.
  desk.jobs().catch(() => {});

  const name = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : isIPv6(host) ? `[${host}]` : host;
  const url = `http://${name}:${(server.address() as AddressInfo).port}`;
  return {
    url,
    link: isMade ? `${url}/#token=${token}` : `${url}/`,
    isTokenMade: isMade,
    moved: desk.moved,
    close(): void {
      server.close().closeAllConnections();
      desk.close();
    },
  };
}
