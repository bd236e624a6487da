import { ensureServer, stopServer } from '../embedded/lifecycle.ts';
import { addressesOf, serverStatus } from '../embedded/record.ts';
import { conform, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { seconds } from '../common/schema.ts';
import { loadSettings } from '../config/settings.ts';
import { describeStray, movedFrom, strayOf } from '../embedded/strays.ts';
import { stopBrowsers } from '../servers/browser/client.ts';
import { checkHome } from '../store/home.ts';
import { interrupt, interrupted, notify, print, using, type Flags } from './process.ts';

export type WorkerFlags = { device?: string[]; jobs: boolean; drain: string };

/** A timer of Node's that is set for more than 24 days fires at once. */
const LONGEST_DRAIN_SECONDS = 7 * 86_400;

export const drainSeconds = ({ drain }: { drain: string }): number =>
  /^0[a-z]*$/.test(drain) ? 0 : Math.min(conform(sourceOf(drain, '--drain'), seconds()), LONGEST_DRAIN_SECONDS);

/** SIGTERM lets the calls under way finish, since a model's would be paid for again. Any other signal is a hurry. */
export function toldToStop(flags: { drain: string }): AbortSignal {
  const [limit, draining] = [drainSeconds(flags), new AbortController()];
  const hurried = interrupted(() => {
    if (draining.signal.aborted || hurried.aborted) return interrupt();
    notify(`Draining: finishing the calls in progress, for at most ${limit} s. Commands keep running.`);
    draining.abort();
    setTimeout(() => hurried.aborted || interrupt(), limit * 1000);
  });
  return AbortSignal.any([hurried, draining.signal]);
}

export const worker = (flags: Flags & WorkerFlags) =>
  using(flags, {}, (sidereal) => {
    // Being told to stop is how a worker is meant to end.
    process.exitCode = 0;
    const onReady = (devices: string[]) =>
      print(
        flags,
        { devices, pid: process.pid },
        () => `Serving ${devices.join(', ') || 'jobs only'}. Stop with Ctrl-C; nothing is lost.`,
      );
    return sidereal.serve({ devices: flags.device, jobs: flags.jobs, signal: toldToStop(flags), onReady });
  });

export async function server(flags: Flags, action: string): Promise<void> {
  const settings = loadSettings({ config: flags.config, lenient: true });
  const { home, env } = settings;
  checkHome(home);
  const stray = strayOf(home);
  const wasRunning = serverStatus(home).running || stray !== undefined;
  if (action === 'start') {
    await ensureServer(home, env, notify);
    await (await import('../client/session.ts')).claimLocalServer(settings);
  } else if (action === 'stop') await Promise.all([stopServer(home), stopBrowsers(home)]);
  else if (action !== 'status') {
    throw new InputError(`The server can start, stop or give its status, but not "${action}".`);
  }

  if (stray && action === 'status') {
    const problem = describeStray(home, stray);
    return print(flags, { running: true, ...addressesOf(stray), pid: stray.process?.pid, problem }, () => problem);
  }
  const before = movedFrom(home);
  if (before) notify(`The home folder has moved from ${before}. The next job restarts its server here.`);
  const status = serverStatus(home);
  const { running, address, ui, pid } = status;
  print(flags, status, () =>
    running
      ? `The local Temporal server is running at ${address} (pid ${pid}).\nTemporal UI: ${ui}\nStop it with: sidereal server stop`
      : `The local Temporal server ${wasRunning ? 'has been stopped' : 'is not running'}. ${stray ? 'Its home folder had been deleted or moved.' : 'Its jobs are kept.'}`,
  );
}
