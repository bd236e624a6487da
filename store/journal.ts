// Temporal runs an activity at least once. The journal makes what the activity does happen at most once.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { placeIn, readRecord, replaceFile, sync } from '../common/disk.ts';
import { OutcomeUnknown, PassingTrouble } from '../common/errors.ts';
import { inspectClaim, type Claim } from './claims.ts';
import { lastingToken } from './home.ts';

const POLL_MS = 100;

/** Whether a call that was begun may be made again: never, once its owner has gone, or even beside its owner. */
export type Repeat = 'never' | 'if-abandoned' | 'any-time';

export type Journal = ReturnType<typeof openJournal>;

/** A key is a relative path of our own making: the job's folder, then hashes. */
export function openJournal(home: string) {
  const root = join(home, 'journal');
  /** What a full disk would not take. The phase may yet fail of that disk, and be tried again in this process. */
  const unstored = new Map<string, { result: unknown }>();
  const resultOf = <T>(key: string) =>
    (unstored.get(key) ?? readRecord(join(root, `${key}.done`))) as { result: T } | undefined;

  function store(key: string, result: unknown): boolean {
    try {
      mkdirSync(dirname(join(root, key)), { recursive: true });
      replaceFile(join(root, `${key}.done`), JSON.stringify({ result }));
      return true;
    } catch {
      // The result still goes to Temporal. Should that fail too, the claim alone makes the outcome unknown to others.
      unstored.set(key, { result });
      return false;
    }
  }

  async function callAndStore<T>(key: string, call: () => Promise<T>, claim?: Claim): Promise<T> {
    try {
      const result = await call();
      // A stored result is looked at before any claim, so the claim may as well stand.
      if (!store(key, result)) claim?.release();
      return result;
    } catch (error) {
      if (error instanceof PassingTrouble) claim?.withdraw();
      else claim?.release();
      throw error;
    }
  }

  return {
    /** Read anew each time: a journal that was deleted is another journal, and knows nothing of what has run. */
    id: (): string => lastingToken(placeIn(root, 'id'), 8),

    /** Whether a call with this key was ever begun. */
    knows: (key: string): boolean => inspectClaim(join(root, key)).state !== 'new',

    /** The stored result of a call, if it has one. */
    resultOf: <T>(key: string): T | undefined => resultOf<T>(key)?.result,

    /**
     * Makes the call at most once for its key, across retries, processes and crashes. A call that throws
     * PassingTrouble vouches that it did nothing.
     */
    async once<T>(key: string, repeat: Repeat, signal: AbortSignal, call: () => Promise<T>): Promise<T> {
      const folder = dirname(join(root, key));
      if (mkdirSync(folder, { recursive: true })) await sync(root);
      for (;;) {
        signal.throwIfAborted();
        // In this order: an owner that is found dead can store no result after we have looked.
        const found = inspectClaim(join(root, key));
        const done = resultOf<T>(key);
        if (done) return done.result;

        if (found.state === 'held') {
          if (repeat === 'any-time') return callAndStore(key, call);
          await sleep(POLL_MS);
          continue;
        }
        if (found.state === 'abandoned' && repeat === 'never') {
          throw new OutcomeUnknown('the worker stopped while this was running');
        }
        const claim = found.take();
        // A power cut may lose a claim that is not synced, which matters only to a call that must not be made again.
        if (claim) return callAndStore(key, repeat === 'never' ? () => sync(folder).then(call) : call, claim);
      }
    },

    /** For what is safe but costly to do twice, such as a model call: keeps the answer, and claims nothing. */
    async remember<T>(key: string, call: () => Promise<T>): Promise<T> {
      const done = resultOf<T>(key);
      return done ? done.result : callAndStore(key, call);
    },
  };
}
