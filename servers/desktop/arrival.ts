// Tells the window that a program was started for from whatever it shows first.
import { controlsIn } from './controls.ts';
import type { Desktop } from './desktop.ts';
import type { Window } from './driver.ts';
import { mainWindowOf } from './selection.ts';

const ONLY_SHOWN = ['Text', 'ProgressBar'];

/**
 * Gives a look, to be repeated, for a window that is not among the `known`. One is ready when it has a control to act
 * on and has kept its title for a moment. A splash screen may not say that it is one, so a window with no such
 * control must first outlast the settling limit.
 */
export function watchForWindow(known: Window[], { driver, settings }: Desktop) {
  const { quiet, limit } = settings.screen.settle;
  const isNew = ({ handle, pid, title }: Window) =>
    title && !known.some((old) => old.handle === handle && old.pid === pid);
  const firstSeen = new Map<string, number>();
  function ageOf(key: string): number {
    if (!firstSeen.has(key)) firstSeen.set(key, Date.now());
    return (Date.now() - (firstSeen.get(key) ?? 0)) / 1000;
  }
  async function isUsable(window: Window): Promise<boolean> {
    if (!settings.desktop.control_backend.includes('accessibility')) return false;
    const trees = await driver.elements(window).catch(() => []);
    return controlsIn(trees).some(({ type }) => !ONLY_SHOWN.includes(type));
  }

  return async (): Promise<{ window?: Window; isReady?: boolean }> => {
    const arrived = (await driver.windows()).filter(isNew);
    const front = arrived.find(({ splash }) => !splash);
    if (!front) return { window: arrived[0] };
    const window = mainWindowOf(front, arrived);
    const name = `${window.pid} ${window.handle}`;
    const [age, titleAge] = [ageOf(name), ageOf(`${name} ${window.title}`)];
    return { window, isReady: age >= limit || (titleAge >= quiet && (await isUsable(front))) };
  };
}
