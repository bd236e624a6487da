// While jobs are being served or followed, a local server that crashes is started again.
import { setMaxListeners } from 'node:events';
import { messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import { HomeLost } from '../store/home.ts';
import type { Notify } from './binary.ts';
import { ensureServer, hasCrashed } from './lifecycle.ts';
import { addressesOf, isUp, readServer } from './record.ts';

const LOOK_MS = 500;

/** `moved` aborts if the home folder goes, or the server comes back at an address where this process cannot follow it. */
export type Watchdog = { moved: AbortSignal; stop(): void };

export function watchServer({ home, env }: Settings, address: string, notify: Notify): Watchdog {
  const moved = new AbortController();
  // Each job that is being followed listens to it.
  setMaxListeners(0, moved.signal);
  let isReviving = false;

  function look(): void {
    const record = readServer(home);
    if (!record) return moved.abort(new HomeLost(home));
    // With no process on record, it was stopped on purpose.
    if (isReviving || !record?.process) return;
    if (!isUp(record)) return void revive().catch((error: unknown) => notify(messageOf(error)));
    const now = addressesOf(record).address;
    if (!record.ready || now === address) return;
    moved.abort(
      new Error(
        `The local Temporal server has moved to ${now}, because another program took ${address}. ` +
          'Nothing is lost. Start the worker again, or continue with: sidereal resume',
      ),
    );
  }

  async function revive(): Promise<void> {
    isReviving = true;
    if (await hasCrashed(home)) {
      notify('The local Temporal server has died. Starting it again.');
      await ensureServer(home, env);
    }
    // Not reached after a failure, which would otherwise be reported twice a second.
    isReviving = false;
  }

  const timer = setInterval(look, LOOK_MS).unref();
  return { moved: moved.signal, stop: () => clearInterval(timer) };
}
