// A job. Whenever anything happens, it looks at where it stands and starts whatever can start.
import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  workflowInfo,
} from '@temporalio/workflow';
import {
  causeOf,
  hasEnded,
  runOf,
  runsOf,
  snapshotOf,
  stateOf,
  type JobState,
  type Snapshot,
} from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import { nextMoves, type Moves } from '../../constellation/schedule.ts';
import { refuseStranger, signed } from '../support.ts';
import { openConsultations } from './consult.ts';
import { openLedger, type Ledger } from './ledger.ts';
import { openPlacement } from './placement.ts';
import { openRounds } from './rounds.ts';
import { openSlots } from './slots.ts';
import { openSteering } from './steering.ts';
import { attempt } from './tasks.ts';

/**
 * A new run cannot wait for the children of the old one. So a long history is renewed at a moment when no round is
 * running, and past these sizes such a moment is brought about, by starting nothing more.
 */
const DRAIN_AT = { events: 25_000, bytes: 25 * 2 ** 20 };

export async function constellation(snapshot: Snapshot): Promise<{ state: JobState; tasks: number }> {
  if (signed(snapshot).header?.job_id !== workflowInfo().workflowId) refuseStranger();
  const root = CancellationScope.current();
  // A cancel is an order like any other: the job stops its rounds, and records how each one ended.
  return CancellationScope.nonCancellable(async () => {
    const ledger = openLedger(snapshot);
    const { job } = ledger;
    const rounds = openRounds(ledger);
    const steering = openSteering(ledger, rounds, snapshot);
    const consultations = openConsultations(ledger, rounds, steering.applyEdit);
    const placement = openPlacement(job, ledger.stir);
    const slots = openSlots(ledger.stir, () => (placement.reconsider(), ledger.stir()));
    root.cancelRequested.catch(() => steering.cancelJob());

    for (;;) {
      const { ready, unjudged } = settleLines(ledger);
      const { continueAsNewSuggested, historyLength, historySize } = workflowInfo();
      const isIdle = rounds.count() === 0 && !consultations.isBusy();
      const isRenewing =
        (continueAsNewSuggested && isIdle) || historyLength > DRAIN_AT.events || historySize > DRAIN_AT.bytes;
      const isHeld = job.header.paused || isRenewing;

      const placed = placement.devicesFor(isHeld || job.header.plan_only ? [] : ready);
      slots.want(
        placed.map(([{ task_id, priority }, device]) => ({
          task_id,
          priority,
          device,
          round: roundId(job.header.job_id, task_id, runOf(job, task_id).attempt + 1),
        })),
      );
      for (const [task] of placed) {
        const slot = slots.take(task.task_id);
        if (slot) void attempt(task, slot, ledger, rounds);
      }
      if (!isHeld) consultations.advance(unjudged);
      slots.flush();
      ledger.publish();
      ledger.stirred = false;

      const isOver = rounds.count() === 0 && hasEnded(job);
      await condition(() => ledger.stirred || ((isOver || (isRenewing && isIdle)) && slots.isQuiet()));
      if (ledger.stirred) continue;
      if (!isOver) return continueAsNew<typeof constellation>({ ...snapshotOf(job), ...steering.history() });

      const state = stateOf(job);
      if (state === 'completed') return { state, tasks: runsOf(job).length };
      if (root.consideredCancelled) throw new CancelledFailure('The job was cancelled');
      throw ApplicationFailure.nonRetryable(causeOf(job) ?? 'A task was cancelled', 'JobFailed');
    }
  });
}

/** Ends the tasks that can no longer start, and then those that waited for them. */
function settleLines(ledger: Ledger): Moves {
  for (;;) {
    const moves = nextMoves(ledger.job, Date.now());
    if (moves.ended.length === 0) return moves;
    for (const run of moves.ended) ledger.record({ run });
  }
}
