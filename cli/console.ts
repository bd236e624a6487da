// `sidereal console`
import { once } from 'node:events';
import { warningOn } from '../api/access.ts';
import { serveConsole } from '../api/server.ts';
import { InputError } from '../common/errors.ts';
import { notify, print, using, type Flags } from './process.ts';
import { toldToStop } from './serve.ts';

type ConsoleFlags = Flags & { port: string; host: string; allowHost?: string[]; worker: boolean; drain: string };

export function openConsole(flags: ConsoleFlags): Promise<void> {
  const { port, host, worker } = flags;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new InputError(`--port takes a number up to 65535, not "${port}".`);
  }
  if (!host.trim()) throw new InputError('--host takes an address, such as 127.0.0.1.');

  return using(flags, {}, async (sidereal) => {
    const signal = toldToStop(flags);
    const served = await serveConsole(sidereal, { host, port: Number(port), allowedHosts: flags.allowHost });
    const { url, link, isTokenMade, moved } = served;
    const warning = warningOn(host);
    if (warning) notify(warning);

    function onReady(devices: string[]): void {
      // Being told to stop is how it is meant to end.
      process.exitCode = 0;
      print(flags, { url, link, devices, pid: process.pid }, () =>
        [
          `The console is at ${link}`,
          isTokenMade ? 'Keep that link to yourself: it holds the token.' : 'Sign in with the value of SIDEREAL_TOKEN.',
          `${worker ? `Serving ${devices.join(', ') || 'jobs only'}` : 'Jobs are left to other workers'}. Stop with Ctrl-C; nothing is lost.`,
        ].join('\n'),
      );
    }
    try {
      if (worker) return await sidereal.serve({ signal, onReady });
      onReady([]);
      const ended = AbortSignal.any([signal, moved]);
      if (!ended.aborted) await once(ended, 'abort');
      moved.throwIfAborted();
    } finally {
      served.close();
    }
  });
}
