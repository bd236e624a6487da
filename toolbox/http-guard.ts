// Who may talk to an MCP server over HTTP. Its tools run commands and tap phones, so a web page must never reach them.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { hostOf, isLoopback } from '../common/address.ts';
import { InputError } from '../common/errors.ts';
import { isSameSecret } from '../common/hash.ts';

export const TOKEN_VARIABLE = 'SIDEREAL_MCP_TOKEN';
const SHORTEST_TOKEN = 16;

export type Access = {
  /** The address to listen on. */
  host: string;
  /** When given, every request must carry it as a bearer token. */
  token?: string;
  /** Further names by which clients reach the server, such as a proxy's. */
  allowedHosts?: string[];
};

export type Refusal = { status: number; message: string };

/** Throws if this access would be unsafe. Otherwise gives the check that every request must pass. */
export function guard({ host, token, allowedHosts = [] }: Access) {
  const isPrivate = isLoopback(host.toLowerCase());
  if (!isPrivate && (token ?? '').length < SHORTEST_TOKEN) {
    throw new InputError(
      `Listening on "${host}" would let other machines use these tools. Set ${TOKEN_VARIABLE} to a secret of at ` +
        `least ${SHORTEST_TOKEN} characters, which clients then send as a bearer token, or stay on localhost.`,
    );
  }
  const names = [...allowedHosts, ...(isPrivate ? [] : [host, hostname()])].map((name) => hostOf(`http://${name}`));
  const isOurs = (name: string) => isLoopback(name) || (name !== '' && names.includes(name));

  return (headers: IncomingHttpHeaders): Refusal | undefined => {
    // DNS rebinding needs a name, so a server that is meant to be reached may be called by any number.
    const called = hostOf(`http://${headers.host ?? ''}`);
    if (!isOurs(called) && (isPrivate || !isIP(called))) {
      return { status: 403, message: `This server does not answer to the Host "${called}". See --allow-host.` };
    }
    if (headers.origin !== undefined && !isOurs(hostOf(headers.origin))) {
      return { status: 403, message: `This server takes no requests from the Origin "${headers.origin}".` };
    }
    const [, given = ''] = /^Bearer +(.*)$/i.exec(headers.authorization ?? '') ?? [];
    if (token && !isSameSecret(given, token)) {
      return { status: 401, message: given ? 'That bearer token is wrong.' : 'This server needs a bearer token.' };
    }
    return undefined;
  };
}
