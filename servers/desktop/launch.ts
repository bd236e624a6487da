// Starts a program that outlives the call, and the worker.
import { spawn } from 'node:child_process';
import { mkdir, mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { poll } from '../../common/poll.ts';
import { pick } from '../../common/values.ts';
import type { Call } from '../../toolbox/tool.ts';
import { watchForWindow } from './arrival.ts';
import type { Desktop } from './desktop.ts';
import type { Window } from './driver.ts';
import { ACCESSIBLE } from './toolkits.ts';
import { windowsWords } from './windows-words.ts';

const OUTPUT_BYTES = 64 * 1024;

export type Launch = { window?: Window; exit_code?: number; output: string };

const wordsOf = (command: string): string[] =>
  process.platform === 'win32'
    ? windowsWords(command)
    : ['bash', '-c', 'export -n SIDEREAL_COMMAND; eval "$SIDEREAL_COMMAND"'];

/** Whatever its job's environment says, a program must open on the desktop that the agent sees. */
const SESSION = ['DISPLAY', 'XAUTHORITY', 'WAYLAND_DISPLAY', 'DBUS_SESSION_BUS_ADDRESS', 'AT_SPI_BUS_ADDRESS'];

/** Waits until the program has a window or has ended. One that ends well gets `grace` seconds more for a window. */
export async function launch(command: string, grace: number, desktop: Desktop, call: Call): Promise<Launch> {
  const { driver, settings } = desktop;
  const { device, env: given } = call.context ?? desktop;
  const [program = '', ...args] = wordsOf(command);
  const look = watchForWindow(await driver.windows(), desktop);
  await mkdir(device.workdir, { recursive: true });
  // A file, since a pipe would break with the worker and take the program with it.
  const folder = await mkdtemp(join(tmpdir(), 'sidereal-launch-'));
  const file = await open(join(folder, 'output'), 'a+');
  try {
    const own = process.platform === 'win32' ? {} : { SIDEREAL_COMMAND: command };
    const env = { ...ACCESSIBLE, ...given, ...pick(desktop.env, SESSION), ...call.env, ...own };
    const child = spawn(program, args, {
      cwd: device.workdir,
      env,
      detached: true,
      stdio: ['ignore', file.fd, file.fd],
    });
    let ending: { code: number; at: number; fault?: string } | undefined;
    child.on('error', ({ message }) => (ending = { code: 127, at: 0, fault: message }));
    child.on('exit', (code) => (ending = { code: code ?? 1, at: Date.now() })).unref();

    const isOver = () => ending && (ending.code !== 0 || Date.now() >= ending.at + grace * 1000);
    const { window } = await poll(
      look,
      (now) => (now.window ? now.isReady : isOver()),
      settings.desktop.launch_timeout,
      call.signal,
    );
    const { buffer, bytesRead } = await file.read(Buffer.alloc(OUTPUT_BYTES), 0, OUTPUT_BYTES, 0);
    return { window, exit_code: ending?.code, output: ending?.fault ?? buffer.toString('utf8', 0, bytesRead) };
  } finally {
    await file.close();
    // Windows will not remove a file that the program holds open.
    await rm(folder, { recursive: true }).catch(() => {});
  }
}
