// The driver for Windows (UI Automation) and macOS, on xa11y.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { App, Element as Native } from '@crowecawcaw/xa11y';
import { unless } from '../../../common/abort.ts';
import { messageOf, rootCause } from '../../../common/errors.ts';
import { areaOf, overlap, sizeOf, type Rect } from '../../../common/geometry.ts';
import { poll } from '../../../common/poll.ts';
import type { Environment } from '../../../common/process.ts';
import type { DesktopSettings } from '../../../config/desktop.ts';
import type { Driver, Window } from '../driver.ts';
import { isDialog, readTree, rectOf, succeeds, typeOf } from './natives.ts';

type System = { platform: NodeJS.Platform; run(program: string, args: string[]): Promise<{ stdout: string }> };

async function load() {
  try {
    return (await import('@crowecawcaw/xa11y')).default;
  } catch (error) {
    // Its own message blames npm, whatever the reason.
    throw new Error(`The desktop driver @crowecawcaw/xa11y does not load: ${messageOf(rootCause(error))}`, {
      cause: error,
    });
  }
}

/** On Windows it is the program's file, in capitals, as UFO's settings name it. */
async function applicationOf({ name, pid }: App, system: System): Promise<string> {
  if (system.platform !== 'win32') return name;
  const { stdout } = await system.run('tasklist', ['/fi', `PID eq ${pid}`, '/fo', 'csv', '/nh']);
  return /^"([^"]+)"/.exec(stdout)?.[1]?.toUpperCase() ?? name;
}

const hasActive = (windows: Window[]) => windows.some(({ active }) => active);

/** The library knows no stacking order, only which window is active. Windows that belong together stay together. */
const activeFirst = (groups: Window[][]) =>
  groups.toSorted((a, b) => Number(hasActive(b)) - Number(hasActive(a))).flat();

export async function openXa11y(env: Environment, { answer_timeout }: DesktopSettings): Promise<Driver> {
  if (process.platform === 'linux' && env.DISPLAY !== process.env.DISPLAY) {
    throw new Error("The xa11y driver can drive only the worker's own display. Use the atspi driver for another.");
  }
  return driverOn(await load(), { platform: process.platform, run: promisify(execFile) }, answer_timeout);
}

export function driverOn(xa11y: Awaited<ReturnType<typeof load>>, system: System, answer_timeout: number): Driver {
  const { platform } = system;
  const input = xa11y.inputSim();
  const applications = new Map<number | null, string>();
  const natives = new Map<string, Native>();

  function inTime<T>(work: Promise<T>): Promise<T> {
    const deadline = AbortSignal.timeout(Math.ceil(answer_timeout * 1000));
    return unless(deadline, work).catch((error: unknown) => {
      throw deadline.aborted ? new Error(`the program did not answer within ${answer_timeout} s`) : error;
    });
  }

  /** Front to back. A dialog that a window owns, and a sheet on macOS, is among that window's children. */
  async function withDialogs(native: Native, app: App, owner?: string): Promise<Window[]> {
    const rect = rectOf(native.bounds);
    if (!rect || typeOf(native) !== 'Window') return [];
    const handle = `${owner ?? app.pid}:${native.stableId ?? native.name}`;
    natives.set(handle, native);
    const children = await inTime(native.children()).catch(() => []);
    const owned = children.filter((child) => isDialog(child) && child.visible);
    const dialogs = (await Promise.all(owned.map((child) => withDialogs(child, app, handle)))).flat();
    const { name, active, visible } = native;
    const application = applications.get(app.pid) ?? app.name;
    const window = { handle, pid: app.pid ?? 0, title: name ?? '', application, rect, active, minimized: !visible };
    return [...dialogs, { ...window, ...(owner && { owner }) }];
  }

  async function windowsOf(app: App): Promise<Window[]> {
    if (!applications.has(app.pid)) applications.set(app.pid, await applicationOf(app, system));
    // On Windows an "app" is itself a window.
    const root = app.asElement();
    const tops = typeOf(root) === 'Window' ? [root] : await inTime(app.children()).catch(() => []);
    const ordered = platform === 'darwin' ? tops : tops.toReversed();
    const families = await Promise.all(ordered.map((top) => withDialogs(top, app)));
    if (platform !== 'darwin') return activeFirst(families);
    // There `active` marks the main window of every program, in front or not. Keys go to a dialog over it.
    const modal = families.find((_, at) => ordered[at]?.modal);
    const [front] = (app.isForeground && (modal ?? families.find(hasActive) ?? families[0])) || [];
    return activeFirst(families.map((family) => family.map((each) => ({ ...each, active: each === front }))));
  }

  const windows = async () => activeFirst(await Promise.all((await inTime(xa11y.App.list())).map(windowsOf)));

  function nativeOf({ handle, title }: Window): Native {
    const native = natives.get(handle);
    if (!native) throw new Error(`The window "${title}" has closed.`);
    return native;
  }

  /** A window that takes no focus itself comes forward when something in it does. */
  async function activate(window: Window): Promise<void> {
    if (window.active) return;
    if (platform === 'darwin') {
      // The focus there is each program's own, and giving it brings no program forward.
      const process = `first process whose unix id is ${window.pid}`;
      await inTime(
        system.run('osascript', ['-e', `tell application "System Events" to set frontmost of ${process} to true`]),
      );
      if (await succeeds(inTime(nativeOf(window).performAction('raise')))) return;
    }
    const queue = [nativeOf(window)];
    for (const native of queue) {
      const mayFocus = native === queue[0] || (native.focusable && native.enabled);
      if (mayFocus && (await succeeds(inTime(native.focus())))) return;
      queue.push(...(await inTime(native.children())).filter(({ visible }) => visible));
    }
    throw new Error(`The window "${window.title}" takes no focus.`);
  }

  return {
    checkAccessibility: () =>
      inTime(xa11y.App.list()).then(
        () => {},
        (error: unknown) => {
          throw new Error(`The accessibility interface cannot be read: ${messageOf(error)}`, { cause: error });
        },
      ),
    windows,
    activate,
    async close(window) {
      await activate(window);
      // The keys would close whichever window is active.
      const isActive = (now: Window[]) => now.some(({ handle, active }) => active && handle === window.handle);
      if (!isActive(await poll(windows, isActive, answer_timeout))) {
        throw new Error(`The window "${window.title}" would not come to the front.`);
      }
      await (platform === 'darwin' ? input.chord('w', ['Meta']) : input.chord('F4', ['Alt']));
    },
    elements: async (window) => [await readTree(nativeOf(window), window, inTime)],
    async capture(what) {
      const whole = await inTime(xa11y.screenshot());
      const screen: Rect = [0, 0, Math.round(whole.width / whole.scale), Math.round(whole.height / whole.scale)];
      if (typeof what === 'string') return { image: whole.toPng(), area: screen };
      // A window that is not on the main screen is taken as it is.
      const area = areaOf(overlap(what, screen)) > areaOf(what) / 2 ? overlap(what, screen) : what;
      const [width, height] = sizeOf(area);
      return {
        image: (await inTime(xa11y.screenshot({ region: { x: area[0], y: area[1], width, height } }))).toPng(),
        area,
      };
    },
    click: (at, button, count, held = []) => input.click(at, { button, count, held }),
    drag: (from, to, button, seconds, held) => input.drag(from, to, { button, held, duration: seconds * 1000 }),
    scroll(at, notches, isSideways) {
      // The library hands its numbers to the system, and each system has its own idea of which way is positive.
      const [left, up] = [platform === 'darwin' ? 1 : -1, platform === 'linux' ? -1 : 1];
      return isSideways ? input.scroll(at, left * notches, 0) : input.scroll(at, 0, up * notches);
    },
    press: (key, held) => input.chord(key, held),
    type: (text) => input.typeText(text),
    end() {},
  };
}
