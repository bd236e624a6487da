// Reaches the keeper of a device's browser, and starts one if none is running.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { readIfThere } from '../../common/disk.ts';
import { packageFile, VERSION } from '../../common/package.ts';
import { poll } from '../../common/poll.ts';
import { endGroup, isAlive, type ProcessId } from '../../common/process.ts';
import { oneLine } from '../../common/text.ts';
import { parseJson, pick } from '../../common/values.ts';
import { browsersIn, readKeeper, type Answer, type KeeperRecord, type Request } from './protocol.ts';

const START_SECONDS = 60;
/** For the browser to write out its profile. */
const STOP_MS = 10_000;

type Line = { socket: Socket; token: string };

export function runningKeeper(folder: string): KeeperRecord | undefined {
  const record = readKeeper(folder);
  return record && isAlive(record.keeper) ? record : undefined;
}

async function dial(folder: string): Promise<Line | undefined> {
  const record = runningKeeper(folder);
  if (!record) return undefined;
  if (record.version !== VERSION) return void (await stopKeeper(folder));
  const socket = connect(record.socket).on('error', () => {});
  return once(socket, 'connect').then(
    () => ({ socket, token: record.token }),
    () => undefined,
  );
}

/** Several may be started at once. All but one then end by themselves. */
async function start(home: string, folder: string): Promise<Line> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const logFile = join(folder, 'keeper.log');
  let state: 'none' | 'running' | 'crashed' = 'none';
  function launch(): void {
    const log = openSync(logFile, 'a');
    const env = pick(process.env, ['PATH', 'HOME', 'TMPDIR', 'TEMP', 'SYSTEMROOT']);
    const options = { cwd: folder, env, detached: true, windowsHide: true };
    state = 'running';
    spawn(process.execPath, [packageFile('dist/browser-keeper.js'), home, folder], {
      ...options,
      stdio: ['ignore', log, log],
    })
      .on('error', () => (state = 'crashed'))
      .on('exit', (code) => (state = code ? 'crashed' : 'none'))
      .unref();
    closeSync(log);
  }
  function look() {
    if (state === 'none' && !runningKeeper(folder)) launch();
    return dial(folder);
  }
  const line = await poll(look, (found) => found || state === 'crashed', START_SECONDS);
  if (line) return line;
  const said = oneLine((readIfThere(logFile) ?? '').slice(-400), 400);
  throw new Error(`The browser's keeper did not start: ${said} (see ${logFile})`);
}

/** Undefined if the keeper went before it had answered. */
export async function ask(home: string, folder: string, request: Request): Promise<Answer | undefined> {
  const { socket, token } = (await dial(folder)) ?? (await start(home, folder));
  socket.write(`${JSON.stringify({ ...request, token })}\n`);
  return new Promise((resolve) => {
    socket.on('close', () => resolve(undefined));
    createInterface(socket)
      .on('error', () => {})
      .once('line', (line) => {
        resolve(parseJson(line) as Answer | undefined);
        socket.destroy();
      });
  });
}

/** Ends a process that the record names, if that very process still runs. */
export async function endRecorded(owner: ProcessId | undefined): Promise<void> {
  if (!owner || !isAlive(owner)) return;
  await endGroup(owner.pid, STOP_MS);
  await poll(() => !isAlive(owner), Boolean, STOP_MS / 1000);
}

async function stopKeeper(folder: string): Promise<void> {
  const record = readKeeper(folder);
  await endRecorded(record?.keeper);
  await endRecorded(record?.browser);
}

/** Ends the browsers of every device of this home folder. Their profiles stay. */
export async function stopBrowsers(home: string): Promise<void> {
  const devices = await readdir(browsersIn(home)).catch(() => []);
  await Promise.all(devices.map((name) => stopKeeper(join(browsersIn(home), name))));
}
