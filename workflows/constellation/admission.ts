// Temporal allows a workflow 2,000 children at once, and 4 MB for all that it asks for in one go. A round that would
// come near either waits its turn.
import { CancellationScope, patched } from '@temporalio/workflow';
import { bytesIn } from '../../common/text.ts';
import type { Child } from '../child.ts';
import type { RoundInput } from '../messages.ts';

/** To stop a round takes two requests, of which 2,000 may be pending. Many starts at once choke the server. */
const MOST = { rounds: 900, starting: 100, startingBytes: 1_000_000 };

type Entry = { bytes: number; isIn?: boolean; wake?: () => void };

export function openAdmission() {
  let [rounds, starting, startingBytes] = [0, 0, 0];
  const waiting = new Set<Entry>();

  function enter(entry: Entry): boolean {
    if (rounds >= MOST.rounds || starting >= MOST.starting) return false;
    if (starting > 0 && startingBytes + entry.bytes > MOST.startingBytes) return false;
    rounds++;
    starting++;
    startingBytes += entry.bytes;
    return (entry.isIn = true);
  }

  function callNext(): void {
    for (const entry of waiting) {
      if (!enter(entry)) return;
      waiting.delete(entry);
      entry.wake?.();
    }
  }

  const turnOf = (entry: Entry) =>
    new Promise<void>((wake, reject) => {
      waiting.add(Object.assign(entry, { wake }));
      CancellationScope.current().cancelRequested.catch((reason: Error) => waiting.delete(entry) && reject(reason));
    });

  /** `start` is given a turn only if it has to wait for one. */
  return function admit(input: RoundInput, start: (turn?: Promise<void>) => Child): Child {
    const entry: Entry = { bytes: bytesIn(JSON.stringify(input)) };
    const child = start((waiting.size === 0 && enter(entry)) || !patched('take-turns') ? undefined : turnOf(entry));
    void child.started.then(() => {
      if (entry.isIn) [starting, startingBytes] = [starting - 1, startingBytes - entry.bytes];
      callNext();
    });
    void child.ending.then(() => {
      if (entry.isIn) rounds--;
      callNext();
    });
    return child;
  };
}
