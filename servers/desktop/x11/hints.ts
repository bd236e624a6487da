// What a window has told the window manager of itself: that it is a splash screen, or a dialog of another.
import type { Window } from '../driver.ts';

type Hints = Pick<Window, 'owner' | 'splash'>;

function hintsIn(said: string): Hints {
  const owner = /^WM_TRANSIENT_FOR.*# (0x[\da-f]+)/m.exec(said)?.[1];
  return { ...(owner && { owner: String(Number(owner)) }), ...(said.includes('_TYPE_SPLASH') && { splash: true }) };
}

/** Each window is asked once. Without xprop, or for a window that has just closed, there are no hints. */
export function hintReader(run: (program: string, args: string[]) => Promise<string>) {
  let known = new Map<string, Promise<Hints>>();
  const read = (handle: string) =>
    run('xprop', ['-id', handle, '_NET_WM_WINDOW_TYPE', 'WM_TRANSIENT_FOR']).then(hintsIn, () => ({}));
  // A handle is given out again once its window has closed.
  const keyOf = ({ handle, pid, title }: Window) => `${handle} ${pid} ${title}`;

  return (windows: Window[]): Promise<Window[]> => {
    known = new Map(windows.map((window) => [keyOf(window), known.get(keyOf(window)) ?? read(window.handle)]));
    return Promise.all(windows.map(async (window) => ({ ...window, ...(await known.get(keyOf(window))) })));
  };
}
