// A private desktop: an X server, a session bus, the accessibility bus and a window manager.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { removeFolder } from './processes.js';

/** For `describeWith`. */
export const DESKTOP_PACKAGES = {
  Xvfb: 'xvfb',
  'dbus-daemon': 'dbus',
  '/usr/share/dbus-1/services/org.a11y.Bus.service': 'at-spi2-core',
  openbox: 'openbox',
  xdotool: 'xdotool',
  wmctrl: 'wmctrl',
  xwininfo: 'x11-utils',
  xclip: 'xclip',
};

const PATIENCE_MS = 120_000;

/**
 * Starts the desktop. Give `env` to a device as its `env` setting. `launch` starts a program on it, `run` runs one
 * to its end, `waitForWindow` waits for a title, and `stop` ends all that was started here.
 */
export async function startDesktop({ size = '1280x800' } = {}) {
  const home = realpathSync(mkdtempSync(join(tmpdir(), 'desktop-')));
  const env = {
    HOME: home,
    XDG_RUNTIME_DIR: join(home, 'run'),
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(home, 'run', 'bus')}`,
    LANG: 'C.UTF-8',
    LC_ALL: 'C.UTF-8',
    GDK_BACKEND: 'x11',
    GSETTINGS_BACKEND: 'memory',
    SAL_USE_VCLPLUGIN: 'gtk3',
    NO_AT_BRIDGE: '0',
  };
  mkdirSync(env.XDG_RUNTIME_DIR, { mode: 0o700 });
  const children = [];
  const options = () => ({ cwd: home, env: { PATH: process.env.PATH, ...env } });

  function launch(program, args = [], stdio = 'ignore') {
    const child = spawn(program, args, { ...options(), stdio, detached: true });
    children.push(child);
    return child;
  }
  const run = async (program, ...args) => (await promisify(execFile)(program, args, options())).stdout;

  async function waitFor(what, isThere) {
    for (const until = Date.now() + PATIENCE_MS; !(await isThere().catch(() => false)); await sleep(40)) {
      if (Date.now() > until) throw new Error(`The test desktop waited in vain for ${what}`);
    }
  }

  /** A server says that it is ready by writing its address to descriptor 3. */
  async function serve(program, args) {
    const child = launch(program, args, ['ignore', 'ignore', 'ignore', 'pipe']);
    const ended = once(child, 'exit').then(([code]) => Promise.reject(new Error(`${program} ended with ${code}`)));
    return String(await Promise.race([once(child.stdio[3], 'data'), ended])).trim();
  }

  // Programs that a device launched are not ours to end. They leave when their X server does.
  function signalAll(signal) {
    for (const { pid } of children.toReversed()) {
      try {
        process.kill(-pid, signal);
      } catch {
        // It has ended already.
      }
    }
  }
  const end = () => signalAll('SIGTERM');
  process.on('exit', end);

  async function stop() {
    const running = children.filter((child) => child.pid && child.exitCode === null && child.signalCode === null);
    process.off('exit', end);
    end();
    await Promise.all(running.map((child) => once(child, 'exit')));
    // LibreOffice outlives its launcher, and would write to the folder while it is being removed.
    signalAll('SIGKILL');
    await removeFolder(home);
  }

  try {
    const screen = ['-screen', '0', `${size}x24`];
    env.DISPLAY = `:${await serve('Xvfb', ['-displayfd', '3', ...screen, '-nolisten', 'tcp', '-noreset'])}`;
    const bus = `--address=${env.DBUS_SESSION_BUS_ADDRESS}`;
    await serve('dbus-daemon', ['--session', '--nofork', '--print-address=3', bus]);
    // Asking for its address is what starts the accessibility bus.
    const asked = ['--dest=org.a11y.Bus', '/org/a11y/bus', 'org.a11y.Bus.GetAddress'];
    await run('dbus-send', '--session', '--print-reply', '--reply-timeout=120000', ...asked);
    launch('openbox');
    await waitFor('the window manager', () => run('wmctrl', '-m'));
  } catch (error) {
    await stop();
    throw error;
  }

  const waitForWindow = (title) =>
    waitFor(`a window titled "${title}"`, async () => (await run('wmctrl', '-l')).includes(title));
  return { env, home, launch, run, waitForWindow, stop };
}
