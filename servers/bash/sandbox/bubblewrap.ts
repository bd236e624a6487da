// Whether this machine has a sandbox that works, which only trying it can tell.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { oneLine } from '../../../common/text.ts';
import type { DeviceContext } from '../../../toolbox/tool.ts';
import { seccompFilter } from './seccomp.ts';

type Bubblewrap = { program: string; filter: Buffer; fault?: undefined } | { fault: string };

// Root would keep its capabilities unless they were dropped. There is no --die-with-parent: a command outlives its worker.
export const ISOLATION = ['--unshare-all', '--new-session', '--cap-drop', 'ALL', '--as-pid-1'];
/** Root needs no capability to write to /proc/sys. */
export const SYSTEM_MOUNTS = ['--dev', '/dev', '--proc', '/proc', '--remount-ro', '/proc'];

const TRY_AGAIN_MS = 60_000;
const tried = new Map<string, { found: Bubblewrap; at: number }>();

/** By the worker's own PATH, never a job's. Once it has worked it is always used, so that it fails rather than lapses. */
export function findBubblewrap({ settings }: Pick<DeviceContext, 'settings'>): Bubblewrap {
  const path = settings.env.PATH ?? '';
  const known = tried.get(path);
  if (known && (!known.found.fault || Date.now() - known.at < TRY_AGAIN_MS)) return known.found;
  const found = tryOut(path);
  tried.set(path, { found, at: Date.now() });
  return found;
}

function tryOut(path: string): Bubblewrap {
  if (process.platform !== 'linux') return { fault: 'the sandbox needs Linux. Run the worker there, or in WSL 2' };
  const filter = seccompFilter();
  if (!filter) return { fault: `the sandbox needs an x64 or arm64 processor, and this is ${process.arch}` };
  const program = path
    .split(delimiter)
    .map((folder) => join(folder, 'bwrap'))
    .find((file) => isAbsolute(file) && existsSync(file));
  if (!program) return { fault: 'bwrap is not on PATH. Install it: sudo apt-get install bubblewrap' };

  const flags = [...ISOLATION, '--ro-bind', '/', '/', ...SYSTEM_MOUNTS, '--seccomp', '0'];
  const trial = spawnSync(program, [...flags, '/bin/sh', '-c', ':'], { input: filter, timeout: 20_000 });
  if (trial.status === 0) return { program, filter };
  const said = oneLine(trial.stderr?.toString() || trial.error?.message || `exit code ${trial.status}`, 200);
  return {
    fault:
      `bwrap cannot start (${said}). It needs user namespaces: set the sysctl user.max_user_namespaces above 0, ` +
      'give bwrap an AppArmor profile on Ubuntu, or allow them in the container',
  };
}

/** For `doctor`. Having none is a problem only where a device depends on it. */
export function checkSandbox({ settings }: Pick<DeviceContext, 'settings'>): string | { note: string } {
  const found = findBubblewrap({ settings });
  if (found.fault === undefined) return `works, with ${found.program}`;
  const needy = Object.entries(settings.devices).filter(([, { sandbox, remote }]) => sandbox && !remote);
  if (needy.length === 0) return { note: `None, so more commands ask for approval: ${found.fault}.` };
  throw new Error(`None, so the model can run no command on ${needy.map(([id]) => id).join(', ')}: ${found.fault}.`);
}
