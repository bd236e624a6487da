// What a process has one of, however many workers it runs: the log, and Temporal's native runtime.
import { existsSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import { destination, pino, type Logger } from 'pino';
import { InputError, messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';

const ROTATE_AT_BYTES = 20 * 2 ** 20;

let temporalLog: Logger | undefined;

export function openLog({ home, env }: Settings): { log: Logger; close: () => void } {
  const path = join(home, 'worker.log');
  if (existsSync(path) && statSync(path).size > ROTATE_AT_BYTES) renameSync(path, `${path}.1`);
  // A log that cannot be written, on a full disk say, must not stop the work.
  const file = destination({ dest: path, sync: true, maxLength: 2 ** 20 }).on('error', () => {});
  const log = pino({ level: env.SIDEREAL_LOG || 'info', base: { pid: process.pid } }, file);
  function close(): void {
    log.level = 'silent';
    file.end();
  }
  return { log, close };
}

export function installRuntime(log: Logger, metrics?: string): void {
  const isInstalled = temporalLog !== undefined;
  temporalLog = log;
  if (isInstalled) return;
  try {
    Runtime.install({
      logger: new DefaultLogger('WARN', ({ message, meta }) =>
        temporalLog?.warn({ ...meta, error: meta?.error && messageOf(meta.error) }, message),
      ),
      // Signals are for the command line to handle.
      shutdownSignals: [],
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
        metrics: metrics ? { prometheus: { bindAddress: metricsAddress(metrics) } } : undefined,
      },
    });
  } catch (error) {
    // A program that uses Sidereal as a library may have set the runtime up itself.
    if ((error as Error).name === 'IllegalStateError') return;
    temporalLog = undefined;
    throw new InputError(`Cannot start the worker${metrics ? ` with metrics on ${metrics}` : ''}: ${messageOf(error)}`);
  }
}

const metricsAddress = (given: string) =>
  given.includes(':') ? given.replace(/^localhost:/, '127.0.0.1:') : `127.0.0.1:${given}`;
