// Who is let in. Whoever is can run any command on any device, so neither another web page nor another user may be.
import { join } from 'node:path';
import type { MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { hostOf, isLoopback } from '../common/address.ts';
import { InputError } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import { lastingToken, openHome } from '../store/home.ts';
import { guard, type Access } from '../toolbox/http-guard.ts';

const SHORTEST_BEYOND_LOOPBACK = 16;

/** A token that is made here is kept, so that open pages and links outlast a restart. */
export function tokenFor({ env, home }: Settings, host: string): { token: string; isMade: boolean } {
  const token = env.SIDEREAL_TOKEN?.trim();
  if (!token) {
    openHome(home);
    return { token: lastingToken(join(home, 'console-token'), 24), isMade: true };
  }
  if (!/^[!-~]+$/.test(token)) {
    throw new InputError('SIDEREAL_TOKEN goes in a header, so it must be ASCII with no spaces.');
  }
  if (token.length < SHORTEST_BEYOND_LOOPBACK && !isLoopback(host.toLowerCase())) {
    throw new InputError(
      `Other machines can reach "${host}", so SIDEREAL_TOKEN needs at least ${SHORTEST_BEYOND_LOOPBACK} characters.`,
    );
  }
  return { token, isMade: false };
}

export const warningOn = (host: string): string | undefined =>
  isLoopback(host.toLowerCase())
    ? undefined
    : `Warning: other machines can reach "${host}", and the console speaks plain HTTP. Whoever sees the token can run commands on ` +
      'every device. Put a proxy that ends TLS in front of it, and give its name with --allow-host; or stay on loopback, and use an SSH tunnel.';

/** The page itself holds no data, so it is served with no token. */
export function admitting(access: Access & { token: string }): MiddlewareHandler {
  const refusalOf = guard(access);
  const proxies = (access.allowedHosts ?? []).map((name) => hostOf(`http://${name}`));
  // The guard takes any page on loopback for a friend, but one on another port is another program's.
  const isOwn = (origin: string, host?: string) =>
    URL.parse(origin)?.host === host?.toLowerCase() || proxies.includes(hostOf(origin));

  return async ({ req }, next) => {
    const [host, origin] = [req.header('host'), req.header('origin')];
    const { status, message } = refusalOf({ host, authorization: req.header('authorization') }) ?? {};
    if (status === 403) throw new HTTPException(403, { message });
    if (origin !== undefined && !isOwn(origin, host)) {
      throw new HTTPException(403, { message: `This server takes no requests from the Origin "${origin}".` });
    }
    if (status && /^\/api(\/|$)/.test(req.path)) throw new HTTPException(401, { message });
    await next();
  };
}
