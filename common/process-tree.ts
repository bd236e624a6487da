// Finding and ending all that a command started. A process can leave its group, its parent and its environment behind,
// but on Linux it keeps its limits. The limit on file locks has had no effect since 2.4, so it can carry a mark.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256 } from './hash.ts';
import { endGroup, procFile, ps } from './process.ts';

const GRACE_MS = 2000;
/** A process of another user, or one that is stuck in the kernel, cannot be ended. */
const GIVE_UP_MS = 1500;

type Process = { pid: number; parent: number; group: number; state: string; name: string; start?: string };

/** The processes of a group, those whose mark begins with these digits, and all that descend from either. */
type Family = { group?: number; mark?: string };

const digitsFor = (name: string, count: number) => String(BigInt(`0x${sha256(name)}`)).slice(-count);

/** A number for `ulimit -x`. The mark of a task is the beginning of the mark of each of its commands. */
export const markOf = (task: string, command?: string): string =>
  `1${digitsFor(task, 10)}${command === undefined ? '' : digitsFor(command, 8)}`;

export function listProcesses(): Process[] {
  if (process.platform === 'win32') return [];
  const all = process.platform === 'linux' ? readdirSync('/proc').flatMap(fromProc) : fromPs();
  return all.filter(({ pid, state }) => pid !== process.pid && !state.startsWith('Z'));
}

function fromProc(entry: string): Process[] {
  const [, name, rest] = /^\d+ \((.*)\) (.*)/s.exec((/^\d+$/.test(entry) && procFile(`${entry}/stat`)) || '') ?? [];
  const [state = '', parent, group, ...more] = rest?.split(' ') ?? [];
  if (name === undefined) return [];
  return [{ pid: Number(entry), parent: Number(parent), group: Number(group), state, name, start: more[16] }];
}

const fromPs = (): Process[] =>
  ps('-axo', 'pid=,ppid=,pgid=,state=,comm=')
    .trim()
    .split('\n')
    .map((line) => {
      const [, pid, parent, group, state = '', name = ''] = /(\d+) +(\d+) +(\d+) +(\S+) *(.*)/.exec(line) ?? [];
      return { pid: Number(pid), parent: Number(parent), group: Number(group), state, name: basename(name) };
    });

const carries = (pid: number, mark: string) =>
  /^Max file locks +(\d{19}) /m.exec(procFile(`${pid}/limits`) ?? '')?.[1]?.startsWith(mark);

/** Politely, then by force. It looks again until none is left, since they may start others as they go. */
export async function endFamily({ group, mark }: Family): Promise<void> {
  if (process.platform === 'win32') return group ? endGroup(group) : undefined;
  // Those that were found once are remembered: a process that loses its parent is no longer found by descent.
  const known = new Set<string>();
  const nameOf = ({ pid, start }: Process) => `${pid}:${start}`;
  function members(): Process[] {
    const all = listProcesses();
    const found = new Set(
      all.filter((each) => known.has(nameOf(each)) || each.group === group || (mark && carries(each.pid, mark))),
    );
    for (const { pid } of found) for (const each of all) if (each.parent === pid) found.add(each);
    for (const each of found) known.add(nameOf(each));
    return [...found];
  }

  const began = Date.now();
  let left = members();
  send(left, 'SIGTERM');
  send(left, 'SIGCONT');
  while (left.length > 0 && Date.now() < began + GRACE_MS + GIVE_UP_MS) {
    await sleep(40);
    left = members();
    if (Date.now() > began + GRACE_MS) send(left, 'SIGKILL');
  }
  send(left, 'SIGKILL');
}

function send(processes: Process[], signal: NodeJS.Signals): void {
  for (const { pid } of processes) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has gone, or is not ours to end.
    }
  }
}
