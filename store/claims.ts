// A claim is a file that names its owner. Claims on one thing are numbered and never rewritten, so two processes
// that both find the owner dead race for the next number, and only one gets it.
import { existsSync, rmSync, truncateSync } from 'node:fs';
import { createOnce, readRecord } from '../common/disk.ts';
import { identify, isAlive, type ProcessId } from '../common/process.ts';

export type Claim = {
  /** Lets go, leaving the record that the thing was begun. Needs no free disk space. */
  release(): void;
  /** Lets go as if it had never been claimed. */
  withdraw(): void;
};

export type ClaimState = { state: 'held' } | { state: 'new' | 'abandoned'; take(): Claim | undefined };

let self: string | undefined;

export function inspectClaim(base: string): ClaimState {
  const nth = (number: number) => `${base}.claim${number}`;
  let count = 0;
  while (existsSync(nth(count + 1))) count++;
  const owner = count > 0 ? readRecord<ProcessId>(nth(count)) : undefined;
  if (owner && isAlive(owner)) return { state: 'held' };

  const path = nth(count + 1);
  const claim = { release: () => truncateSync(path), withdraw: () => rmSync(path, { force: true }) };
  const take = () => (createOnce(path, (self ??= JSON.stringify(identify(process.pid)))) ? claim : undefined);
  return { state: count > 0 ? 'abandoned' : 'new', take };
}
