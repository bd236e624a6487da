// A job. Whenever anything happens, it looks at where it stands and starts whatever can start.
import {
  ApplicationFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  makeContinueAsNewFunc,
  workflowInfo,
} from '@temporalio/workflow';
import { isCleared } from '../../constellation/clocks.ts';
import { replayMs } from '../../constellation/graph.ts';
import { runOf, snapshotOf, type Job, type Snapshot } from '../../constellation/job.ts';
import { causeOf, hasEnded, stateOf, type JobState } from '../../constellation/outcome.ts';
import { stopOf, taskOf } from '../../constellation/parts.ts';
import { settle } from '../../constellation/moves.ts';
import { isGroup } from '../../constellation/task.ts';
import { asScheduledRun } from '../../constellation/timetable.ts';
import { traceJob } from '../spans.ts';
import { refuseStranger, signed } from '../support.ts';
import { openAlarm } from './alarm.ts';
import { openConsultations } from './consult.ts';
import { openCopies } from './copies.ts';
import { introduce, openLedger } from './ledger.ts';
import { openNotices } from './notices.ts';
import { openOpenings } from './openings.ts';
import { openRounds } from './rounds.ts';
import { openSteering } from './steering.ts';
import { openTasks } from './tasks.ts';

/**
 * A new run cannot wait for the children of the old one. So a long history is renewed at a moment when no round is
 * running, and past these sizes such a moment is brought about, by starting nothing more.
 */
const DRAIN_AT = { events: 25_000, bytes: 25 * 2 ** 20 };

type JobOutcome = { state: JobState; tasks: number };

export async function constellation(given: Snapshot): Promise<JobOutcome> {
  const { workflowId, runId, startTime } = workflowInfo();
  const snapshot = asScheduledRun(signed(given), workflowId, runId, startTime.getTime());
  if (snapshot.header?.job_id !== workflowId) refuseStranger();
  if (snapshot !== given) introduce(snapshot.header);
  const root = CancellationScope.current();
  // A cancel is an order like any other: the job stops its rounds, and records how each one ended.
  return CancellationScope.nonCancellable(() => runJob(snapshot, root));
}

async function runJob(snapshot: Snapshot, root: CancellationScope): Promise<JobOutcome> {
  const ledger = openLedger(snapshot);
  const { job } = ledger;
  const copies = openCopies(ledger);
  const rounds = openRounds(ledger, copies);
  const tasks = openTasks(ledger, rounds);
  const steering = openSteering(ledger, rounds, snapshot);
  const consultations = openConsultations(ledger, rounds, steering.applyEdit);
  const [openings, alarm, notices] = [openOpenings(ledger), openAlarm(ledger), openNotices(ledger)];
  const isQuiet = () => tasks.isQuiet() && copies.isQuiet() && notices.isQuiet();
  root.cancelRequested.catch(steering.cancelJob);

  for (;;) {
    // Make every change that needs no device, and stop the rounds that are no longer wanted.
    const { ready, unjudged } = settle(job, Date.now(), ledger.record);
    rounds.stopWhere(({ task_id, carries }) => {
      const task = carries && taskOf(job, task_id);
      return task && stopOf(job, task);
    });
    const isIdle = rounds.count() === 0 && !consultations.isBusy() && !openings.isBusy();
    const isRenewing = isDueForRenewal(job, isIdle);
    const isHeld = job.header.paused || isRenewing;

    // Start what is due, and write all that has changed to the history.
    const due = isHeld || job.header.plan_only ? [] : ready.filter((task) => isCleared(task, runOf(job, task.task_id)));
    tasks.advance(due.filter((task) => !isGroup(task)));
    openings.advance(due.filter(isGroup));
    if (!isHeld) consultations.advance(unjudged);
    alarm.set();
    notices.advance();
    ledger.publish();
    ledger.stirred = false;

    // Wait for news. With none to come and nothing left to send, this run ends: for good, or to go on as a new one.
    const isOver = rounds.count() === 0 && hasEnded(job);
    copies.advance(isOver);
    await condition(() => ledger.stirred || ((isOver || (isRenewing && isIdle)) && isQuiet()));
    if (ledger.stirred) continue;
    tasks.close();
    copies.close();
    alarm.clear();
    if (isOver && job.header.notify) {
      steering.close();
      await notices.tellOfEnd();
    }
    if (isOver) return conclude(job, root.consideredCancelled || job.header.forced);
    const renew = makeContinueAsNewFunc<typeof constellation>({ workflowTaskTimeout: replayTimeFor(job) });
    return renew({ ...snapshotOf(job), ...steering.history() });
  }
}

/** Fans and sub-jobs make a job grow, and only a new run can be given a longer workflow task to replay it in. */
const replayTimeFor = ({ graph, scopes }: Job) =>
  Math.max(workflowInfo().taskTimeoutMs, scopes.size > 0 ? replayMs(graph.tasks.length) : 0);

function isDueForRenewal(job: Job, isIdle: boolean): boolean {
  const { continueAsNewSuggested, historyLength, historySize, taskTimeoutMs } = workflowInfo();
  const hasOutgrown = replayTimeFor(job) > taskTimeoutMs;
  return (
    ((continueAsNewSuggested || hasOutgrown) && isIdle) ||
    historyLength > DRAIN_AT.events ||
    historySize > DRAIN_AT.bytes
  );
}

/** The workflow ends as the job did, so that Temporal's own lists tell the truth. */
function conclude(job: Job, wasCancelled?: boolean): JobOutcome {
  const state = stateOf(job);
  traceJob(job.header, state);
  if (state === 'completed') return { state, tasks: job.graph.tasks.length };
  if (wasCancelled && state === 'cancelled') throw new CancelledFailure('The job was cancelled');
  throw ApplicationFailure.nonRetryable(causeOf(job) ?? 'A task was cancelled', 'JobFailed');
}
