// One attempt at an activity: its heartbeat, its signals, and what its failure means for the next attempt.
import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import type { Services } from '../agents/agent.ts';
import { unless } from '../common/abort.ts';
import { messageOf, passingIfDiskFull, PassingTrouble } from '../common/errors.ts';
import { isSigned, NOT_SIGNED } from '../common/signed.ts';
import { clip } from '../common/text.ts';
import { isRecord } from '../common/values.ts';
import type { Secrets } from '../config/secrets.ts';
import { addUsage, NO_USAGE } from '../pipeline/usage.ts';
import type { Printing } from '../toolbox/tool.ts';
import { keepPulse } from './pulse.ts';
import type { Report } from './types.ts';

const MAX_ERRORS = 3;
const MAX_LOSSES = 10;
const LONGEST_BACKOFF_MS = 60_000;
/** After an interrupt, for a tool that cannot be resumed to finish. */
const PARTING_MS = 5000;

/** Temporal hands the last heartbeat to the next attempt. An attempt that left no mark here lost its worker. */
export type Tally = {
  errors: number;
  troubles: number;
  lastHeardFrom: number;
  /** When it was sent. */
  at?: number;
  printing?: Printing & { key: string };
  /** Of a watch on a device: whether it runs in that device's own worker. */
  isBeside?: boolean;
};

/** The worker that an attempt runs in. */
export type Shift = {
  /** Aborts when the worker begins to shut down, and `interrupted` when it should not wait for model calls. */
  leaving: AbortSignal;
  interrupted: AbortSignal;
  secrets: Pick<Secrets, 'hide'>;
  maxRetries: number;
  /** Throws if the worker can no longer work. */
  check: () => void;
  /** Whether the phase only waits for something that runs by itself, and so cannot be what costs it its workers. */
  isWaiting?(): boolean;
};

export type Attempt = Pick<
  Services,
  'signal' | 'cancelled' | 'leaving' | 'troubles' | 'warn' | 'spend' | 'salvage' | 'printing'
>;

export async function attempt<T extends object>(
  call: unknown,
  shift: Shift,
  work: (attempt: Attempt, tally: Tally) => Promise<T>,
): Promise<T & Report> {
  const context = Context.current();
  const { attempt: number, workflowExecution } = context.info;
  const heard: unknown = context.info.heartbeatDetails;
  if (!isSigned(call) || !workflowExecution) throw ApplicationFailure.nonRetryable(NOT_SIGNED, 'Unsigned');
  const tally = isRecord(heard) ? (heard as Tally) : { errors: 0, troubles: 0, lastHeardFrom: 0 };
  if (number > 1 && shift.isWaiting?.()) context.heartbeat(Object.assign(tally, { lastHeardFrom: number - 1 }));
  if (number - 1 - tally.lastHeardFrom >= MAX_LOSSES) {
    throw ApplicationFailure.nonRetryable(
      `The worker was lost ${MAX_LOSSES} times in a row during ${context.info.activityType}`,
      'WorkerLost',
    );
  }

  const report: Report = {};
  const [ended, cancelled, givenUp] = [new AbortController(), new AbortController(), new AbortController()];
  const pulse = keepPulse(context, tally);
  let parting: NodeJS.Timeout | undefined;
  const onInterrupt = () => {
    ended.abort(shift.interrupted.reason);
    parting = setTimeout(() => givenUp.abort(shift.interrupted.reason), PARTING_MS);
  };
  shift.interrupted.addEventListener('abort', onInterrupt);
  if (shift.interrupted.aborted) onInterrupt();
  context.cancelled.catch(async (reason: unknown) => {
    ended.abort(reason);
    if (await isTaskOver(context)) cancelled.abort(reason);
  });

  try {
    shift.check();
    const own: Attempt = {
      signal: ended.signal,
      cancelled: cancelled.signal,
      leaving: shift.leaving,
      troubles: tally.troubles,
      warn: (message) => void (report.warnings = [...(report.warnings ?? []), clip(message, 1000)].slice(-20)),
      spend: (usage) => void (report.usage = addUsage(report.usage ?? NO_USAGE, usage)),
      printing: (latest) => void (tally.printing = latest),
      salvage: (record) => void Object.assign(report, record),
    };
    const result = await unless(givenUp.signal, work(own, tally));
    return shift.secrets.hide({ ...result, usage: report.usage, warnings: report.warnings });
  } catch (thrown) {
    // To the next attempt, a write that failed is as a crash at that point would be.
    const error = passingIfDiskFull(thrown);
    const details = [shift.secrets.hide(report)];
    if (context.cancellationSignal.aborted) throw new CancelledFailure('Cancelled', details);
    const { type, ...next } = classify(error, tally, shift);
    tally.lastHeardFrom = number;
    pulse.beat();
    throw ApplicationFailure.create({
      ...next,
      type,
      details,
      message: clip(shift.secrets.hide(messageOf(error)), 2000),
    });
  } finally {
    pulse.stop();
    clearTimeout(parting);
    shift.interrupted.removeEventListener('abort', onInterrupt);
  }
}

/** Counts the failure in the tally, and says whether and when to try again. */
function classify(error: unknown, tally: Tally, { leaving, maxRetries }: Shift) {
  if (leaving.aborted) return { type: 'WorkerStopped' };
  if (error instanceof PassingTrouble) {
    const backoff = Math.min(500 * 2 ** tally.troubles, LONGEST_BACKOFF_MS);
    return {
      type: 'PassingTrouble',
      nonRetryable: ++tally.troubles > maxRetries,
      nextRetryDelay: Math.ceil(error.retryAfterMs ?? backoff),
    };
  }
  // Whether there is a second attempt at all is for the retry policy to say.
  return { type: 'StrategyError', nonRetryable: ++tally.errors >= MAX_ERRORS, nextRetryDelay: 250 * 2 ** tally.errors };
}

/** An attempt also ends when it has been given up for lost. Then its tool must run on, for the next one to collect. */
async function isTaskOver(context: Context): Promise<boolean> {
  if (context.cancellationDetails?.cancelRequested) return true;
  const round = context.client.workflow.getHandle(context.info.workflowExecution?.workflowId ?? '');
  return round.describe().then(
    ({ status }) => status.name !== 'RUNNING',
    () => false,
  );
}
