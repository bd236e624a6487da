// A process id is reused, so a process is known by its id together with its start.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, ifPossible } from './errors.ts';

export type Environment = Record<string, string | undefined>;

export type ProcessId = { pid: number; start: string };

export const procFile = (path: string) => ifPossible(() => readFileSync(`/proc/${path}`, 'utf8').trim());
/** Dates read the same for every user. Names do too, where LC_ALL=C would have them escaped beyond ASCII. */
export function ps(...args: string[]): string {
  const LC_CTYPE = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8';
  return execFileSync('ps', ['-ww', ...args], {
    encoding: 'utf8',
    env: { PATH: process.env.PATH, LC_CTYPE, TZ: 'UTC' },
  });
}

const psOf = (pid: number, columns: string) => ifPossible(() => ps('-o', columns, '-p', String(pid)).trim());

/** Differs after the machine has restarted. */
export const bootId = (): string =>
  procFile('sys/kernel/random/boot_id') ?? String(Math.round((Date.now() / 1000 - uptime()) / 600));

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Undefined when there is no such process, or only its zombie. */
export function identify(pid: number): ProcessId | undefined {
  if (process.platform === 'win32') return exists(pid) ? { pid, start: '' } : undefined;
  if (process.platform !== 'linux') {
    const [state, ...start] = psOf(pid, 'state=,lstart=')?.split(/\s+/) ?? [];
    return state && !state.startsWith('Z') ? { pid, start: start.join(' ') } : undefined;
  }
  const [state, ...fields] =
    procFile(`${pid}/stat`)
      ?.replace(/^.*\) /s, '')
      .split(' ') ?? [];
  return state && state !== 'Z' ? { pid, start: `${bootId()}:${fields[18]}` } : undefined;
}

export const isAlive = ({ pid, start }: ProcessId): boolean => identify(pid)?.start === start;

/** Whether that process lives and has this text among its arguments. */
export function runsWith(pid: number, argument: string): boolean {
  if (process.platform === 'win32') return exists(pid);
  return (
    (process.platform === 'linux' ? procFile(`${pid}/cmdline`) : psOf(pid, 'command='))?.includes(argument) ?? false
  );
}

/** Ends the process group that `pid` leads: politely, then by force. */
export async function endGroup(pid: number, graceMs = 2000): Promise<void> {
  if (process.platform === 'win32') {
    ifPossible(() => execFileSync('taskkill', ['/pid', String(pid), '/t', '/f'], { encoding: 'utf8' }));
    return;
  }
  const send = (signal: NodeJS.Signals) => ifPossible(() => process.kill(-pid, signal));
  send('SIGTERM');
  send('SIGCONT');
  for (const until = Date.now() + graceMs; exists(-pid) && Date.now() < until;) await sleep(20);
  send('SIGKILL');
}
