// The embedded server: the real Temporal, detached, on SQLite in the home folder, on loopback.
import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readIfThere, settled } from '../common/disk.ts';
import { InputError } from '../common/errors.ts';
import { endGroup, identify, type Environment } from '../common/process.ts';
import { oneLine } from '../common/text.ts';
import { inspectClaim } from '../store/claims.ts';
import { openHome } from '../store/home.ts';
import { cliFor, type Notify } from './binary.ts';
import { quietFlags } from './installed.ts';
import { portsAfter, sparePorts } from './ports.ts';
import { addressesOf, isUp, readServer, writeServer, type ServerRecord } from './record.ts';
import { forgetServer, movedFrom, noteServer, refuseStray, strayOf } from './strays.ts';
import { databaseIn } from './versions.ts';

const START_MS = 120_000;
const YEAR_SECONDS = 365 * 86_400;

const TUNING = {
  // The defaults hold every activity to 50 ms, and every short timer to a second.
  'history.transferProcessorMaxPollRPS': 1000,
  'history.timerProcessorMaxPollRPS': 1000,
  'history.timerProcessorMaxTimeShift': '100ms',
  'history.transferProcessorSchedulerWorkerCount': 8,
  'matching.numTaskqueueReadPartitions': 1,
  'matching.numTaskqueueWritePartitions': 1,
  'system.enableActivityEagerExecution': true,
  'frontend.httpAllowedHosts': ['localhost:*', '127.0.0.1:*'],
  // It would call home.
  'frontend.enableServerVersionCheck': false,
};

/** A second server would open the same database without complaint, so only the holder of this may start or stop one. */
async function withLock<T>(home: string, work: () => Promise<T>): Promise<T> {
  for (;;) {
    const found = inspectClaim(join(home, 'server'));
    const claim = found.state === 'held' ? undefined : found.take();
    if (claim) return work().finally(() => claim.withdraw());
    await sleep(50);
  }
}

/** `limits` are further values of its dynamic configuration. */
export async function ensureServer(
  home: string,
  env: Environment,
  notify: Notify = () => {},
  limits = {},
): Promise<ServerRecord> {
  refuseStray(home);
  openHome(home);
  const before = movedFrom(home);
  if (before) {
    notify(
      `The home folder has moved from ${before} while its Temporal server was running. Restarting the server here.`,
    );
    await stopServer(home);
  }
  const known = readServer(home);
  if (known?.ready && isUp(known)) return known;
  return withLock(home, async () => {
    const last = readServer(home);
    // It may be up but not ready, if whoever started it was killed.
    if (last && isUp(last) && (last.ready || (await comesUp(home, last)))) return finishStart(home, last);

    const cli = await cliFor(env, databaseIn(home), notify);
    const { path, ...versions } = cli;
    const quiet = await quietFlags(cli);
    // A port that was free may be taken by the time the server asks for it.
    for (const ports of [() => portsAfter(last), sparePorts, sparePorts]) {
      const record = launch(home, path, quiet, { ...versions, home: settled(home), ...(await ports()) }, env, limits);
      if (await comesUp(home, record)) return finishStart(home, record);
      if (!/address already in use|can't set .*port/i.test(logOf(home))) break;
    }
    throw new InputError(
      `The Temporal server did not start: ${oneLine(logOf(home).slice(-400), 400)} (see ${join(home, 'server.log')})`,
    );
  });
}

async function end(record: ServerRecord): Promise<void> {
  if (record.process) await endGroup(record.process.pid, 3000);
  while (isUp(record)) await sleep(20);
}

/** Also stops a server whose home folder was here, and has gone. */
export async function stopServer(home: string): Promise<boolean> {
  const stray = strayOf(home);
  if (stray) await end(stray);
  const stopOwn = async () => {
    const record = readServer(home);
    if (!record || !isUp(record)) return false;
    await end(record);
    writeServer(home, { ...record, process: undefined });
    forgetServer(record.home ?? home);
    return true;
  };
  const wasUp = isUp(readServer(home)) && (await withLock(home, stopOwn));
  if (!wasUp) forgetServer(home);
  return wasUp || stray !== undefined;
}

/** Asked under the lock, since a server that is being stopped looks for a moment like one that has crashed. */
export const hasCrashed = (home: string): Promise<boolean> =>
  withLock(home, () => {
    const record = readServer(home);
    return Promise.resolve(record?.process !== undefined && !isUp(record));
  });

function launch(
  home: string,
  binary: string,
  more: string[],
  plan: ServerRecord,
  env: Environment,
  limits: object,
): ServerRecord {
  const log = openSync(join(home, 'server.log'), 'w');
  const flags = [
    `--db-filename=${join(home, 'temporal.db')}`,
    '--sqlite-pragma=journal_mode=WAL',
    '--sqlite-pragma=synchronous=FULL',
    '--ip=127.0.0.1',
    `--port=${plan.port}`,
    `--ui-port=${plan.ui_port}`,
    ...more,
    '--log-level=error',
    ...Object.entries({ ...TUNING, ...limits }).map(
      ([name, value]) => `--dynamic-config-value=${name}=${JSON.stringify(value)}`,
    ),
  ];
  const { PATH, HOME, TMPDIR, SYSTEMROOT } = env;
  const child = spawn(binary, ['server', 'start-dev', ...flags], {
    cwd: home,
    env: { PATH, HOME, TMPDIR, SYSTEMROOT },
    detached: true,
    stdio: ['ignore', log, log],
    windowsHide: true,
  });
  child.on('error', () => {}).unref();
  closeSync(log);
  const record = { ...plan, process: child.pid ? identify(child.pid) : undefined };
  try {
    writeServer(home, record);
  } catch (error) {
    // Nobody would know of it, and the next start would open its database a second time.
    child.kill('SIGKILL');
    throw error;
  }
  noteServer(home, record);
  return record;
}

const logOf = (home: string) => readIfThere(join(home, 'server.log')) ?? '';

/** Its own log is the proof: whatever answers on the port might be another server. */
async function comesUp(home: string, record: ServerRecord): Promise<boolean> {
  for (const until = Date.now() + START_MS; isUp(record) && Date.now() < until; await sleep(20)) {
    if (/UI:\s+http/.test(logOf(home))) return true;
  }
  if (record.process && isUp(record)) await endGroup(record.process.pid);
  return false;
}

async function finishStart(home: string, record: ServerRecord): Promise<ServerRecord> {
  if (record.ready) return record;
  const { Connection } = await import('@temporalio/client');
  const connection = await Connection.connect({
    address: addressesOf(record).address,
    channelArgs: { 'grpc.enable_http_proxy': 0 },
  });
  // Left alone it would delete a finished job after a day.
  const config = { workflowExecutionRetentionTtl: { seconds: YEAR_SECONDS as never } };
  await connection.workflowService.updateNamespace({ namespace: 'default', config }).finally(() => connection.close());
  writeServer(home, { ...record, ready: true });
  return { ...record, ready: true };
}
