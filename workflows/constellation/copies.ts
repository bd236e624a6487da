// Has the job's rounds copied before Temporal's retention deletes them, and lets the copies go when the job ends.
import { CancellationScope, condition } from '@temporalio/workflow';
import { roundsByTask } from '../../constellation/job.ts';
import type { Ending } from '../child.ts';
import { unlessCancelled } from '../support.ts';
import type { Ledger } from './ledger.ts';
import { onAnyWorker } from './placement.ts';

/** Up to this retention, which is the longest of Temporal Cloud, all workers may well be away for the whole of it. */
const SHORT_MS = 90 * 86_400_000;
const WAIT_MS = { forResults: 1000, whenShort: 600_000 };
/** Results that come to less than this always travel with the tasks that need them. */
const CARRIED_CHARS = 4000;
const ROUNDS_AT_ONCE = 100;
const LATEST_COPIES = 1000;
/** A job is not held up for ever by a server that will not take its copies. */
const LASTING = { startToCloseTimeout: '1h', heartbeatTimeout: '15s', retry: { maximumAttempts: 8 } } as const;

export type Copies = ReturnType<typeof openCopies>;

export function openCopies(ledger: Ledger) {
  const { job_id: job, created, retention } = ledger.job.header;
  const retentionMs = (retention ?? Infinity) * 1000;
  const isShort = retentionMs <= SHORT_MS;
  const waitMs = Math.ceil(Math.min(retentionMs / 100, isShort ? WAIT_MS.whenShort : Infinity));
  const timers = new CancellationScope();
  const running = new Set<string>();
  const earlier = () => (retention ? roundsByTask(ledger.job).flatMap(([, ids]) => ids) : []);
  let uncopied = earlier();
  let resultChars = uncopied.length > 0 ? Infinity : 0;
  let isUrgent = uncopied.length > 0 && (isShort || Date.now() - created > waitMs);
  let latest: string[] = [];
  let [isOver, isBusy] = [false, false];

  const { copy_rounds } = onAnyWorker('copy finished rounds, so that they last as long as the job', LASTING);
  const { let_copies_go } = onAnyWorker('let the copies of rounds go', LASTING);

  async function copy(): Promise<void> {
    // A running round may have earlier runs and subtasks that have closed.
    const due = [...new Set([...uncopied.splice(0), ...running])];
    isUrgent = false;
    if (!ledger.job.header.has_copies) ledger.record({ header: { has_copies: true } });
    while (due.length > 0 && !isOver) {
      isBusy = true;
      const rounds = due.splice(0, ROUNDS_AT_ONCE);
      const { copies } = (await copy_rounds({ job, created, rounds }).catch(() => undefined)) ?? {};
      latest = [...latest, ...(copies ?? [])].slice(-LATEST_COPIES);
      if (!copies) uncopied.push(...rounds, ...due.splice(0));
      isBusy = false;
    }
  }

  async function letGo(): Promise<void> {
    await let_copies_go({ job, latest: latest.splice(0) }).catch(() => {});
    ledger.record({ header: { has_copies: false } });
    // An edit may yet give the job more to do.
    uncopied = earlier();
  }

  const mustLetGo = () => isOver && ledger.job.header.has_copies === true;

  async function tend(): Promise<never> {
    for (;;) {
      await condition(() => (isOver ? mustLetGo() : uncopied.length + running.size > 0));
      if (!isOver) await condition(() => isUrgent || mustLetGo(), waitMs, { summary: 'until rounds are copied' });
      if (!isOver && isUrgent) await condition(mustLetGo, WAIT_MS.forResults, { summary: 'until results are copied' });
      if (mustLetGo()) await letGo();
      else if (!isOver) await copy();
    }
  }
  if (retention) timers.run(tend).catch(unlessCancelled);

  return {
    began: (round: string) => void running.add(round),
    ended(round: string, { held, result, stdout }: Ending): void {
      running.delete(round);
      uncopied.push(round);
      resultChars += JSON.stringify([result, stdout]).length;
      isUrgent ||= isShort && (held === true || (Boolean(result) && resultChars > CARRIED_CHARS));
    },
    advance: (hasEnded: boolean) => void (isOver = hasEnded),
    isQuiet: () => !isBusy && !mustLetGo(),
    close: () => timers.cancel(),
  };
}
