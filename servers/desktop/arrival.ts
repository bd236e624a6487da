// Tells the window that a program was started for from whatever it shows first.
import { controlsIn } from './controls.ts';
import type { Desktop } from './desktop.ts';
import type { Window } from './driver.ts';
import { mainWindowOf } from './selection.ts';

const ONLY_SHOWN = ['Text', 'ProgressBar'];

/**
 * Gives a look, to be repeated, for a window that is not among the `known`. One is ready when it has a control to act
 * on, and has then kept its title for a moment. A splash screen may not say that it is one, so a window with no such
 * control must first outlast the settling limit.
 */
export function watchForWindow(known: Window[], { driver, settings }: Desktop) {
  const { quiet, limit } = settings.screen.settle;
  const isNew = ({ handle, pid, title }: Window) =>
    title && !known.some((old) => old.handle === handle && old.pid === pid);

  async function isUsable(window: Window): Promise<boolean> {
    if (!settings.desktop.control_backend.includes('accessibility')) return false;
    const controls = controlsIn(await driver.elements(window).catch(() => []));
    const isLoading = controls.some(({ states }) => states.includes('loading'));
    return (
      !isLoading && controls.some(({ type, states }) => !ONLY_SHOWN.includes(type) && !states.includes('disabled'))
    );
  }

  const firstSeen = new Map<string, number>();
  return async (): Promise<{ window?: Window; isReady?: boolean }> => {
    // Time counts up to the start of a look: a slow one says nothing of what happened meanwhile.
    const began = Date.now();
    function hasLasted(seconds: number, ...facts: unknown[]): boolean {
      const since = firstSeen.get(String(facts)) ?? Date.now();
      firstSeen.set(String(facts), since);
      return began - since >= seconds * 1000;
    }
    const arrived = (await driver.windows()).filter(isNew);
    const front = arrived.find(({ splash }) => !splash);
    if (!front) return { window: arrived[0] };
    const window = mainWindowOf(front, arrived);
    const { pid, handle, title } = window;
    return {
      window,
      isReady: hasLasted(limit, pid, handle) || ((await isUsable(front)) && hasLasted(quiet, pid, handle, title)),
    };
  };
}
