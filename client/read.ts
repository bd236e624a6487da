// A job's state, rebuilt from the changes that its workflow wrote to its history.
import type { WorkflowExecutionInfo } from '@temporalio/client';
import { InputError, NotFound } from '../common/errors.ts';
import { isSigned } from '../common/signed.ts';
import { suggest } from '../common/text.ts';
import { applyChange, openJob, runsOf, type Change, type Job, type Snapshot } from '../constellation/job.ts';
import { hasEnded } from '../constellation/outcome.ts';
import { joinPieces, type Piece } from '../constellation/pieces.ts';
import { cancelRun, isTerminal } from '../constellation/task.ts';
import { asScheduledRun, scheduleOf } from '../constellation/timetable.ts';
import { refuseDeviceKey } from '../store/keys.ts';
import type { JobSummary, Order } from '../workflows/messages.ts';
import {
  closingIn,
  isNotFound,
  pagesOf,
  timeOf,
  unwrap,
  type Closing,
  type Execution,
  type HistoryEvent,
} from './history.ts';
import type { Session } from './session.ts';

/** `cancelling` is a cancel that no worker has yet carried out. */
export type JobRecord = { job: Job; updated: number; closed?: Closing; cancelling?: boolean };

/** A record, with the run that it is of, and whether it falls short of what there was when the reading began. */
export type Reading = JobRecord & { runId?: string; isBehind: boolean };

type Batch = { changes: Change[] };

export async function readJob(session: Session, id: string): Promise<JobRecord> {
  let latest: JobRecord | undefined;
  for await (const record of recordsOf(session, id)) latest = record;
  return latest as JobRecord;
}

/** The job as of each page of its history. Given a signal, it goes on until the job has closed. */
export async function* recordsOf(session: Session, id: string, follow?: AbortSignal): AsyncGenerator<Reading> {
  refuseDeviceKey(session.keys, 'read or control a job');
  const { length, ...first } = await latestRun(session, id);
  let execution: Execution | undefined = first;
  let unread = length;
  while (execution) {
    let record: JobRecord | undefined;
    const join = joinPieces<Batch>();
    const pages = pagesOf(session, execution, follow);
    const { runId } = execution;
    execution = undefined;
    for await (const events of pages) {
      unread -= events.length;
      for (const event of events) {
        record = await fold(session, id, record, event, join);
        const next = event.workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
        if (next) execution = { workflowId: id, runId: next };
      }
      if (record) yield { ...record, runId, isBehind: unread > 0 && !record.closed };
    }
  }
}

async function fold(
  session: Session,
  id: string,
  record: JobRecord | undefined,
  event: HistoryEvent,
  join: ReturnType<typeof joinPieces<Batch>>,
): Promise<JobRecord> {
  if (!record) {
    const { input, originalExecutionRunId } = event.workflowExecutionStartedEventAttributes ?? {};
    const snapshot = await unwrap<Snapshot>(session, id, input?.payloads?.[0]);
    if (!snapshot?.header) throw notOurs(id);
    const job = openJob(asScheduledRun(snapshot, id, originalExecutionRunId ?? '', timeOf(event)));
    return { job, updated: timeOf(event) };
  }
  const { job } = record;
  const written = event.workflowPropertiesModifiedEventAttributes?.upsertedMemo?.fields?.changes;
  const batch = join(await unwrap<Batch | Piece>(session, id, written));
  for (const change of batch?.changes ?? []) applyChange(job, change);

  // What a person has said counts from now, though no worker may hear it for days.
  const signal = event.workflowExecutionSignaledEventAttributes;
  const { paused, settle } =
    (signal?.signalName === 'order' && (await unwrap<Order>(session, id, signal.input?.payloads?.[0]))) || {};
  if (paused !== undefined) applyChange(job, { header: { paused } });
  if (settle) applyChange(job, { header: { pending: job.header.pending.filter((item) => item.id !== settle.id) } });

  const closed = closingIn(event);
  // It was terminated, or broke down, before it could say how its tasks ended.
  if (closed && closed.status !== 'completed' && !hasEnded(job)) {
    applyChange(job, { header: { cancelled: true, pending: [] } });
    for (const run of runsOf(job)) {
      if (!isTerminal(run)) applyChange(job, { run: cancelRun(run, closed.error ?? '', closed.at) });
    }
  }
  const cancelling = !closed && (record.cancelling || Boolean(event.workflowExecutionCancelRequestedEventAttributes));
  return { job, updated: timeOf(event), closed, cancelling };
}

export function noSuchTask({ header, graph }: Job, taskId: string): InputError {
  const known = graph.tasks.map(({ task_id }) => task_id);
  return new NotFound(`The job ${header.job_id} has no task "${taskId}". ${suggest(taskId, known)}`);
}

const notOurs = (id: string) =>
  new InputError(`"${id}" is not a job that was signed with this machine's key. Set SIDEREAL_KEY to the fleet's key.`);

/** Anyone can start a workflow under a finished job's id. That must not hide the job. `length` is in events. */
export async function latestRun(session: Session, workflowId: string): Promise<Execution & { length: number }> {
  const { client } = session;
  const latest = await client.workflow
    .getHandle(workflowId)
    .describe()
    .catch(async (error: unknown) => {
      if (!isNotFound(error) && workflowId) throw error;
      const known = (await listJobs(session)).map(({ job_id }) => job_id);
      const scheduled = known.find((id) => scheduleOf(id) === workflowId);
      const advice = scheduled ? `That is a schedule, whose latest job is ${scheduled}` : suggest(workflowId, known);
      throw new NotFound(`There is no job "${workflowId}". ${advice}`);
    });
  if (isSigned(latest.memo?.summary)) return { workflowId, runId: latest.runId, length: latest.historyLength };
  for await (const run of client.workflow.list({ query: `WorkflowId = ${JSON.stringify(workflowId)}` })) {
    if (isSigned(run.memo?.summary)) return { workflowId, runId: run.runId, length: run.historyLength };
  }
  throw notOurs(workflowId);
}

export type ListedJob = JobSummary & { job_id: string; running: boolean; started_at: string };

export const JOBS = "WorkflowType = 'constellation' AND ExecutionStatus != 'ContinuedAsNew'";

/** Undefined for a workflow that was not signed with our key. */
export function listedOf({ workflowId, memo, status, startTime }: WorkflowExecutionInfo): ListedJob | undefined {
  if (!isSigned(memo?.summary)) return undefined;
  const summary = memo?.summary as JobSummary;
  return {
    job_id: workflowId,
    ...summary,
    state: status.name === 'TERMINATED' ? 'cancelled' : summary.state,
    running: status.name === 'RUNNING',
    started_at: startTime.toISOString(),
  };
}

/** The newest first. */
export async function listJobs(
  { client, keys }: Session,
  { unfinished = false, limit = 20 } = {},
): Promise<ListedJob[]> {
  refuseDeviceKey(keys, 'read or control a job');
  const query = unfinished ? "WorkflowType = 'constellation' AND ExecutionStatus = 'Running'" : JOBS;
  const jobs = new Map<string, ListedJob>();
  for await (const run of client.workflow.list({ query })) {
    const job = listedOf(run);
    if (!job || jobs.has(job.job_id)) continue;
    jobs.set(job.job_id, job);
    if (jobs.size >= limit && !unfinished) break;
  }
  return [...jobs.values()];
}
