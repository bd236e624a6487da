// What the desktop's tools share: the driver, and what was last listed and selected. A crash loses all of that, so
// agents restore it before each use.
import { hull, type Rect } from '../../common/geometry.ts';
import { hintFor, quoted } from '../../common/name-match.ts';
import { poll } from '../../common/poll.ts';
import { toolsOn, type DeviceContext, type Resource } from '../../toolbox/tool.ts';
import { controlsIn, type Control } from './controls.ts';
import { type Driver, type Window } from './driver.ts';
import type { Selection } from './selection.ts';

/** An agent is listed by its name alone. */
export type Target = Window | { agent: string };

export type Desktop = DeviceContext & {
  driver: Driver;
  /** By id. */
  targets: Map<string, Target>;
  controls: Map<string, Control>;
  selection?: Selection;
};

export const tool = toolsOn<Desktop>();

export const DESKTOP: Resource<Desktop> = {
  async open(context) {
    const driver = await openDriver(context);
    try {
      if (context.settings.desktop.control_backend.includes('accessibility')) await driver.checkAccessibility();
    } catch (error) {
      driver.end();
      throw error;
    }
    return { ...context, driver, targets: new Map(), controls: new Map() };
  },
  reset(desktop) {
    desktop.controls.clear();
    desktop.selection = undefined;
  },
  close: ({ driver }) => driver.end(),
};

export const numbered = <T>(items: T[]): Map<string, T> => new Map(items.map((item, at) => [String(at + 1), item]));

/** By its id, which wins as it does in UFO; or, with no id, by its name. */
export function lookUp<T>(
  listed: Map<string, T>,
  { id, name = '' }: { id?: string; name?: string },
  nameOf: (item: T) => string,
  find: (all: T[], name: string) => T[],
) {
  const named = find([...listed.values()], name);
  const found = id ? listed.get(id) : name && named.length === 1 ? named[0] : undefined;
  if (found) return found;
  if (listed.size === 0) throw new Error('Nothing has been listed yet, so no id or name is known.');
  if (id) throw new Error(`Nothing has the id ${id}. The ids are 1 to ${listed.size}.`);
  if (!name) throw new Error('Give the id from the latest listing.');
  if (named.length > 1) {
    throw new Error(`"${name}" may be any of ${quoted(named.map(nameOf))}. Give the id from the latest listing.`);
  }
  throw new Error(`Nothing is named "${name}". ${hintFor(name, [...listed.values()].map(nameOf))}`);
}

/** The selected window, or the dialog that has opened over it. Undefined once all of them have closed. */
export async function frontWindow({ driver, selection }: Desktop): Promise<Window | undefined> {
  if (!selection) throw new Error('No window is selected. Call select_application_window first.');
  const { handle, pid, behind } = selection;
  // A handle alone will not do: once its window has closed, it is given to another program's.
  return (await driver.windows()).find(
    (window) => window.pid === pid && (window.handle === handle || (pid > 0 && !behind.includes(window.handle))),
  );
}

/** Brings a window to the front. A modal dialog may take the focus in its place; the windows in `behind` are none. */
export async function raise(window: Window, { driver, settings }: Desktop, behind: string[] = []): Promise<void> {
  if (window.active && !window.minimized) return;
  await driver.activate(window);
  const isRaised = (windows: Window[]) => {
    const [at, active] = [
      windows.findIndex(({ handle }) => handle === window.handle),
      windows.findIndex((each) => each.active),
    ];
    const between = windows.slice(Math.max(active, 0), at + 1);
    return (
      at < 0 ||
      (active >= 0 &&
        active <= at &&
        between.every(({ pid, handle, minimized }) => pid === window.pid && !minimized && !behind.includes(handle)))
    );
  };
  if (!isRaised(await poll(() => driver.windows(), isRaised, settings.desktop.answer_timeout))) {
    throw new Error(`The window "${window.title}" would not come to the front.`);
  }
}

/** Input goes to whatever is in front, so each action first makes sure that this is the selected window. */
export async function windowInFront(desktop: Desktop): Promise<Window> {
  const window = await frontWindow(desktop);
  if (!window) throw new Error('The window has closed.');
  await raise(window, desktop, desktop.selection?.behind);
  return window;
}

export async function listControls(desktop: Desktop): Promise<Map<string, Control>> {
  const window = await frontWindow(desktop);
  return (desktop.controls = numbered(window ? controlsIn(await desktop.driver.elements(window)) : []));
}

/** What a window's screenshot shows and fractions count in: the window, with any menu that reaches outside it. */
export async function viewOf(
  window: Window,
  { controls, driver }: Desktop,
): Promise<Awaited<ReturnType<Driver['capture']>>> {
  const overlays = [...controls.values()].filter(({ floating }) => floating).map(({ rect }): Rect => rect);
  return driver.capture(overlays.reduce(hull, window.rect));
}

/** Throws, saying what is missing, if there is no desktop to drive. */
async function openDriver({ env, settings: { desktop } }: Pick<DeviceContext, 'env' | 'settings'>) {
  const name = desktop.driver ?? (process.platform === 'linux' ? 'atspi' : 'xa11y');
  return name === 'atspi'
    ? (await import('./linux.ts')).openLinux(env, desktop)
    : (await import('./xa11y/driver.ts')).openXa11y(env, desktop);
}
