import { setTimeout as sleep } from 'node:timers/promises';

const INTERVAL_MS = 40;

/** Looks until what it sees will do, or the seconds are up, and returns the last thing that it saw. */
export async function poll<T>(
  look: () => T | Promise<T>,
  willDo: (seen: T) => unknown,
  seconds: number,
  signal?: AbortSignal,
): Promise<T> {
  for (const until = Date.now() + seconds * 1000; ; await sleep(INTERVAL_MS, undefined, { signal })) {
    const seen = await look();
    if (willDo(seen) || Date.now() >= until) return seen;
  }
}
