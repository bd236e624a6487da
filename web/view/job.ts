// A job, as its page shows it. This needs the job's own history alone, and none of its rounds'.
import {
  finalResults,
  judgementsIn,
  progressOf,
  talliesOf,
  type JobStatus,
  type TaskView,
} from '../../client/status.ts';
import type { Glimpse } from '../../client/watch.ts';
import { causeAndEnd, safe } from '../../common/text.ts';
import { asText, own } from '../../common/values.ts';
import { roundsByTask, runOf, type Job } from '../../constellation/job.ts';
import { lookOfJob } from '../listing.ts';
import type { Ask, JobView, Look, Note, Row } from '../shapes.ts';
import { drawingOf } from './drawing.ts';
import { line, note, present, spentText } from './text.ts';

const SHOWN = { results: 5, warnings: 20 };
const WAITS_FOR = { undo: undefined, on_failure: 'if the job fails', finally: 'in the end' };

export function viewOfJob({ record: { job, closed, cancelling }, status }: Glimpse): JobView {
  const { job_id, name, state, paused, request, pending, inputs = {} } = status;
  return {
    id: job_id,
    name: line(name),
    look: lookOfJob({ state, paused, running: !closed, pending: pending.length }),
    cancelling,
    hasNotified: Boolean(job.header.notices),
    request: request && request !== name ? safe(request) : undefined,
    continues: status.continues,
    schedule: status.schedule_id,
    ui: status.ui ?? undefined,
    started: job.header.created,
    ended: closed?.at,
    paused,
    progress: progressOf(status),
    spent: spentText(status.usage),
    inputs: Object.entries(inputs).flatMap(([input, value]) => (value === null ? [] : [[input, line(asText(value))]])),
    asks: pending.map(askOf),
    notes: notesOn(status),
    rows: [...rowsOf(job, status), ...asidesOf(job, status)],
    drawing: drawingOf(job, status),
  };
}

/** Its text is never cut short: it is what a person agrees to. */
function askOf({
  id,
  task_id,
  kind,
  gate,
  text,
  device,
  workdir,
  values,
  expires_at,
}: JobStatus['pending'][number]): Ask {
  const facts = Object.entries({ ...(device && { device }), ...(workdir && { folder: workdir }), ...values });
  return {
    id,
    task: task_id,
    kind: gate ? 'gate' : kind === 'approval' ? 'action' : 'question',
    text: safe(text),
    facts: facts.map(([name, value]) => [name, safe(value)]),
    expires: expires_at ? Date.parse(expires_at) : undefined,
  };
}

/** What a reader wants first: what went wrong, and what came of it. */
function notesOn(status: JobStatus): Note[] {
  const warnings = Object.values(status.tasks).flatMap(({ task_id, warnings }) =>
    warnings.map((text) => `${task_id}: ${text}`),
  );
  const more = warnings.length > SHOWN.warnings ? [`… and ${warnings.length - SHOWN.warnings} more`] : [];
  const results = status.execution_end_time ? finalResults(status) : [];
  const titleOf = (id: string) => (Object.keys(status.tasks).length > 1 ? `Result of ${id}` : 'Result');
  // Of many, the first few would be no summary.
  const told = results.length > SHOWN.results ? [] : results;
  return present<Note>([
    status.error && note('What went wrong', status.error, 'bad'),
    ...judgementsIn(status)
      .slice(0, SHOWN.results)
      .map(({ of, verdict, reasons }) =>
        note(`Verdict on ${of}: ${verdict}`, reasons, verdict === 'yes' ? 'good' : 'warn'),
      ),
    warnings.length > 0 && note('Warnings', [...warnings.slice(0, SHOWN.warnings), ...more].join('\n'), 'warn'),
    ...(status.result
      ? [note('Result', status.result)]
      : told.map(({ task_id, result }) => note(titleOf(task_id), result))),
  ]);
}

function rowsOf(job: Job, status: JobStatus): Row[] {
  const tallies = talliesOf(status);
  const asking = new Set(status.pending.map(({ task_id }) => task_id));
  return Object.values(status.tasks)
    .sort(inOrderOf(job))
    .map((task) => {
      const { task_id: id, name, description, target_device_id: device, for_each, job: subJob } = task;
      const { started, ended, attempt, skipped } = runOf(job, id);
      const kind = for_each
        ? 'fan'
        : (subJob ?? (task.item && own(status.tasks, task.part_of ?? '')?.job)) && 'sub-job';
      const isNamed = task.item ?? (!task.undoes && !name.startsWith('task_') && name !== description && name !== id);
      return {
        id,
        look: asking.has(id) ? 'waiting' : skipped ? 'skipped' : lookOf(task),
        parent: task.part_of,
        kind: kind || undefined,
        stage: task.stage,
        device: kind ? undefined : (device ?? undefined),
        label: isNamed && name !== device ? line(name, 60) : undefined,
        note: (asking.has(id) ? 'waits for you' : (tallies.get(id) ?? noteOn(task))) || undefined,
        warned: task.warnings.length > 0 || undefined,
        attempt: attempt || undefined,
        started,
        ended,
      };
    });
}

/** An object puts keys such as "2" first, whatever order they were given in. */
function inOrderOf({ graph }: Job) {
  const places = new Map(graph.tasks.map(({ task_id }, at) => [task_id, at]));
  return (a: TaskView, b: TaskView) => (places.get(a.task_id) ?? 0) - (places.get(b.task_id) ?? 0);
}

const lookOf = ({ status, undone }: TaskView): Look =>
  undone ? 'undone' : status === 'pending' || status === 'waiting_dependency' ? 'queued' : status;

function noteOn({
  status,
  stage,
  dependencies,
  error,
  activity = '',
  last_line,
  undone,
}: TaskView): string | undefined {
  if (status === 'waiting_dependency') {
    return stage && dependencies.length === 0 ? WAITS_FOR[stage] : line(`after ${dependencies.join(', ')}`, 80);
  }
  if (status === 'failed' || status === 'cancelled') return safe(causeAndEnd(error ?? '', 160));
  return undone ? 'undone' : line(/^(waiting|retrying)/.test(activity) ? activity : (last_line ?? activity), 160);
}

function asidesOf(job: Job, { tasks, execution_end_time }: JobStatus): Row[] {
  return roundsByTask(job).flatMap(([id, rounds]): Row[] => {
    if (rounds.length === 0 || Object.hasOwn(tasks, id)) return [];
    const { status } = job.runs.get(id) ?? {};
    if (status) {
      return [{ id, kind: 'aside', look: status === 'failed' ? status : 'completed', note: 'before the last retry' }];
    }
    const { conclusion } = job.header;
    const hasFailed = id === 'planner' && conclusion && 'error' in conclusion;
    const isAtWork = !execution_end_time && !(id === 'planner' && conclusion);
    return [
      { id, kind: 'aside', look: hasFailed ? 'failed' : isAtWork ? 'running' : 'completed', attempt: rounds.length },
    ];
  });
}
