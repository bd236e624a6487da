// While jobs are being served or followed, a local server that crashes is started again.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import { HomeLost } from '../store/home.ts';
import type { Notify } from './binary.ts';
import { ensureServer, hasCrashed } from './lifecycle.ts';
import { addressesOf, isUp, readServer } from './record.ts';

const LOOK_MS = 500;
/** After a start that failed, on a full disk say. */
const AGAIN_MS = 3000;

/** `moved` aborts if the home folder goes, or the server comes back at an address where this process cannot follow it. */
export type Watchdog = { moved: AbortSignal; stop(): void };

export function watchServer({ home, env }: Settings, address: string, notify: Notify): Watchdog {
  const moved = new AbortController();
  // Each job that is being followed listens to it.
  setMaxListeners(0, moved.signal);
  let isReviving = false;
  /** Whether the last start failed, and that has been said. */
  let isStuck = false;

  function look(): void {
    const record = readServer(home);
    if (!record) return moved.abort(new HomeLost(home));
    // With no process on record, it was stopped on purpose.
    if (isReviving || !record?.process) return;
    if (!isUp(record)) return void revive();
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
    try {
      if (await hasCrashed(home)) {
        if (!isStuck) notify('The local Temporal server has died. Starting it again.');
        await ensureServer(home, env);
      }
      isStuck = false;
    } catch (error) {
      if (!isStuck) notify(`Cannot start the local Temporal server, but will keep trying: ${messageOf(error)}`);
      isStuck = true;
      await sleep(AGAIN_MS, undefined, { ref: false });
    }
    isReviving = false;
  }

  const timer = setInterval(look, LOOK_MS).unref();
  return { moved: moved.signal, stop: () => clearInterval(timer) };
}
