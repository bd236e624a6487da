// A job as users and their scripts see it: UFO's constellation JSON, and a little more.
import { mapLimited } from '../common/batches.ts';
import { messageOf, rootCause } from '../common/errors.ts';
import { plural } from '../common/text.ts';
import type { Json } from '../common/values.ts';
import { holdOn } from '../constellation/clocks.ts';
import { TOP } from '../constellation/expand.ts';
import { groupBy, groupLines, linesInto } from '../constellation/graph.ts';
import { typedValues } from '../constellation/inputs.ts';
import { runOf, runsOf, type Job } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { causeOf, stateOf } from '../constellation/outcome.ts';
import { groupsOf, isUndone, resultOf } from '../constellation/parts.ts';
import { lineState } from '../constellation/moves.ts';
import { statisticsOf } from '../constellation/statistics.ts';
import { isTerminal, retriesOf, type Task, type TaskStatus } from '../constellation/task.ts';
import { asWritten } from '../constellation/written.ts';
import { addUsage, type Usage } from '../pipeline/usage.ts';
import { fetchDelivery, resultIn } from '../store/deliveries.ts';
import { activityReader, type Activity } from './activity.ts';
import { noticeIdsOf, readNotices, type Notification } from './notices.ts';
import type { JobRecord } from './read.ts';
import { uiLink, type Session } from './session.ts';

/** A longer result is shown as its head and tail, with the place of the whole. */
const SHOWN_BYTES = 2 ** 20;

export type JobStatus = ReturnType<typeof statusOf>;
export type TaskView = ReturnType<typeof viewOf>;

const iso = (ms?: number) => (ms === undefined ? null : new Date(ms).toISOString().replace('Z', '+00:00'));
const span = (from?: number, to?: number) => (from === undefined || to === undefined ? null : (to - from) / 1000);

export function statusOf(
  session: Session,
  { job, updated, closed }: JobRecord,
  activities = new Map<string, Activity>(),
) {
  const { header, graph } = job;
  const outgoing = groupLines(graph.lines, 'from_task_id');
  const runs = runsOf(job);
  const isOver = runs.length > 0 && runs.every(isTerminal);
  const seconds = (id: string) => span(runOf(job, id).started, runOf(job, id).ended) ?? 0;
  const tasks = graph.tasks.map((task) =>
    viewOf(
      job,
      task,
      (outgoing.get(task.task_id) ?? []).map((line) => line.to_task_id),
      activities,
    ),
  );
  const lines = job.written.lines.map((line) => ({
    condition_description: '',
    metadata: {},
    ...line,
    is_satisfied: lineState(job, line).state === 'met',
  }));
  return {
    job_id: header.job_id,
    constellation_id: header.job_id,
    name: header.name,
    state: stateOf(job),
    paused: header.paused && !closed,
    request: header.request,
    inputs: header.declared && typedValues(header.declared, header.inputs),
    env: header.env,
    /** Of the schedule that started it. */
    schedule_id: header.schedule_id,
    result: header.conclusion && 'result' in header.conclusion ? header.conclusion.result : undefined,
    /** The job that this one follows up. */
    continues: header.continues,
    /** What the EvaluationAgent made of the whole request. It does not change the state. */
    judgement: header.judgement,
    error: causeOf(job) ?? null,
    tasks: Object.fromEntries(tasks.map((task) => [task.task_id, task])),
    dependencies: Object.fromEntries(lines.map((line) => [line.line_id, line])),
    metadata: header.metadata ?? {},
    created_at: iso(header.created),
    updated_at: iso(updated),
    execution_start_time: iso(header.created),
    execution_end_time: iso(closed?.at),
    execution_duration: span(header.created, closed?.at),
    usage: withTotal(
      [...activities.keys()].reduce((sum, id) => addUsage(sum, activityOf(job, id, activities)?.usage), header.usage),
    ),
    pending: header.pending.map(({ key, ...item }) => item),
    /** What has become of the latest that it sent. Absent if it sent none, and while it is being followed. */
    notifications: undefined as Notification[] | undefined,
    statistics: statisticsOf(job.written, isOver ? seconds : undefined),
    ui: uiLink(session, header.job_id),
  };
}

/** Activities are read now and then, so one may be about a state that its task has since left. */
function activityOf(job: Job, taskId: string, activities: Map<string, Activity>): Activity | undefined {
  const [{ status, attempt }, activity] = [runOf(job, taskId), activities.get(taskId)];
  return status === (activity?.attempt ? 'running' : 'pending') && (activity?.attempt ?? attempt) === attempt
    ? activity
    : undefined;
}

const withTotal = (usage: Usage) => ({ ...usage, total_tokens: usage.prompt_tokens + usage.completion_tokens });

function viewOf(job: Job, task: Task, dependents: string[], activities: Map<string, Activity>) {
  const run = runOf(job, task.task_id);
  const unmet = linesInto(job.graph, task.task_id).filter((line) => lineState(job, line).state !== 'met');
  const isEarly = unmet.length > 0 || (task.stage && !job.scopes.get(task.part_of ?? TOP)?.outcome);
  const status: TaskStatus = run.status === 'pending' && isEarly ? 'waiting_dependency' : run.status;
  return {
    // An object that begins as the task's clone is ten times slower to add keys to, in V8.
    ...{},
    ...task,
    // An item would only repeat what its fan says.
    job: task.job && !task.item ? asWritten(task.job) : undefined,
    recordings: task.item ? undefined : task.recordings,
    tips: task.tips ?? [],
    task_description: task.description,
    target_device_id: task.target_device_id ?? run.device ?? null,
    device_type: task.device_type ?? null,
    status,
    result: resultOf(job, task.task_id) ?? null,
    /** The file that holds a result too long to show. */
    result_artifact: undefined as string | undefined,
    /** Whether the task's checks passed; absent when it has none. When false, `result` is only what was claimed. */
    verified: run.verified,
    /** The latest verdict on its `judge`. */
    judgement: run.judgement,
    repaired: run.review === 'repaired' || undefined,
    /** Whether its `undo` has taken it back. It is still `completed`. */
    undone: isUndone(job, task) || undefined,
    error: run.error ?? null,
    /** What went wrong without failing the task, such as a line of its script. */
    warnings: run.warnings ?? [],
    timeout: task.timeout ?? null,
    retry_count: retriesOf(task),
    current_retry: run.current_retry,
    attempts: run.attempt,
    task_data: task.task_data ?? {},
    expected_output_type: task.expected_output_type ?? null,
    activity: holdOn(job, run) ?? activityOf(job, task.task_id, activities)?.text,
    /** Of the command that is running. */
    last_line: activityOf(job, task.task_id, activities)?.line,
    created_at: iso(job.header.created),
    updated_at: iso(run.ended ?? run.started ?? job.header.created),
    execution_start_time: iso(run.started),
    execution_end_time: iso(run.ended),
    execution_duration: span(run.started, run.ended),
    dependencies: [...new Set(unmet.map((line) => line.from_task_id))],
    dependents: [...new Set(dependents)],
  };
}

/** The tasks whose results no later task took up: what the job came to. */
export function finalResults({ tasks }: JobStatus): TaskView[] {
  const saysSomething = (value: Json): boolean =>
    typeof value === 'object' ? Object.values(value ?? {}).some(saysSomething) : value !== '';
  const hasResult = (task?: TaskView) =>
    task?.status === 'completed' &&
    !task.stage &&
    (task.for_each || task.job ? saysSomething(task.result) : task.result !== null && task.result !== '');
  return Object.values(tasks).filter(
    (task) => hasResult(task) && !task.part_of && !task.dependents.some((id) => hasResult(tasks[id])),
  );
}

/** The whole status: with what its tasks are doing just now, and with their long results. */
export async function readStatus(session: Session, record: JobRecord): Promise<JobStatus> {
  const activities = record.closed ? undefined : await activityReader(session)(record.job);
  const status = statusOf(session, record, activities);
  if (record.job.header.notices) status.notifications = await readNotices(session, noticeIdsOf(record.job.header));
  return withWholeResults(session, record.job, status);
}

/** Fills in the results that stayed with their rounds. */
async function withWholeResults({ client, artifacts }: Session, job: Job, status: JobStatus): Promise<JobStatus> {
  const held = runsOf(job).filter((run) => run.held && run.result === undefined);
  await mapLimited(held, 16, async ({ task_id, attempt, device, signer = device }) => {
    const view = status.tasks[task_id] as TaskView;
    const delivery = await fetchDelivery(client, roundId(job.header, task_id, attempt), signer).catch(
      (error: unknown) => {
        if (view.status !== 'completed') return;
        view.warnings = [...view.warnings, `Its result cannot be read: ${messageOf(rootCause(error))}`];
      },
    );
    if (!delivery) return;
    const { artifact } = delivery;
    const isShown = !artifact || artifact.size <= SHOWN_BYTES;
    const whole = isShown ? await resultIn(delivery, artifacts).catch(() => undefined) : undefined;
    view.result = whole ?? delivery.result;
    if (artifact && whole === undefined) view.result_artifact = await artifacts.locate(artifact).catch(() => undefined);
  });
  for (const { task_id } of held.length > 0 ? groupsOf(job) : []) {
    const view = status.tasks[task_id] as TaskView;
    view.result = resultOf(job, task_id, (part) => status.tasks[part.task_id]?.result) ?? null;
  }
  return status;
}

/** How many of the tasks that were written have completed, and stand. One that is there in case of failure counts only if it ran. */
export function progressOf({ tasks }: JobStatus): { completed: number; of: number } {
  const counted = Object.values(tasks).filter(
    ({ part_of, stage, execution_start_time }) =>
      !part_of && stage !== 'undo' && (stage !== 'on_failure' || execution_start_time),
  );
  return {
    completed: counted.filter(({ status, undone }) => status === 'completed' && !undone).length,
    of: counted.length,
  };
}

/** For each fan and sub-job, how its parts stand, in a few words. */
export function talliesOf({ tasks }: JobStatus): Map<string, string> {
  const parts = Object.values(tasks).filter(({ part_of, stage }) => part_of && !stage);
  const tally = (all: TaskView[]) => {
    const count = (test: (task: TaskView) => unknown) => all.filter(test).length;
    const [failed, undone] = [count(({ status }) => status === 'failed'), count((task) => task.undone)];
    const done = `${count(({ status }) => status === 'completed')}/${plural(all.length, all[0]?.item ? 'item' : 'task')}`;
    return [done, failed && `${failed} failed`, undone && `${undone} undone`].filter(Boolean).join(', ');
  };
  return new Map([...groupBy(parts, ({ part_of = '' }) => part_of)].map(([id, all]) => [id, tally(all)]));
}

/** The verdict on the whole request, and then those on tasks. */
export const judgementsIn = ({ judgement, tasks }: JobStatus) => [
  ...(judgement ? [{ of: 'the request', ...judgement }] : []),
  ...Object.values(tasks).flatMap((task) => (task.judgement ? { of: task.task_id, ...task.judgement } : [])),
];
