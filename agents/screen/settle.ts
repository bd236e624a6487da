import { poll } from '../../common/poll.ts';
import type { ScreenSettings } from '../../config/desktop.ts';

/**
 * Waits for the screen to differ from `before`, and then to keep still. An action may change nothing and a screen
 * may never rest, so both waits have a cap. Returns the last glance.
 */
export async function settle(
  glance: () => Promise<string>,
  before: string | undefined,
  { reaction, quiet, limit }: ScreenSettings['settle'],
  signal: AbortSignal,
): Promise<string | undefined> {
  const began = Date.now();
  let last: { seen: string; since: number } | undefined;
  async function isAtRest(): Promise<boolean> {
    // Stillness counts up to the start of a glance: a slow one says nothing of the time that it took.
    const now = Date.now();
    const seen = await glance();
    if (seen !== last?.seen) last = { seen, since: Date.now() };
    return now - last.since >= quiet * 1000 && (seen !== before || now - began >= reaction * 1000);
  }
  await poll(isAtRest, Boolean, limit, signal);
  return last?.seen;
}
