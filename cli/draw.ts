// A job, for people to read.
import { finalResults, judgementsIn, progressOf, talliesOf, type JobStatus, type TaskView } from '../client/status.ts';
import { toJson } from '../common/numbers.ts';
import { causeAndEnd, formatSeconds, headAndTail, oneLine, plural } from '../common/text.ts';
import { costText } from '../pipeline/usage.ts';
import { indent, safe, table, widthOf, type Paint, type Style } from './terminal.ts';

const RESULTS_SHOWN = 10;
const STRICT_HINT = '  To stop at such a line, set "strict: true". To allow it, end it with "|| true".';

const LOOKS: Record<TaskView['status'], [mark: string, style: Style]> = {
  completed: ['✓', 'green'],
  failed: ['✗', 'red'],
  cancelled: ['-', 'dim'],
  running: ['●', 'cyan'],
  pending: ['○', 'yellow'],
  waiting_dependency: ['·', 'dim'],
};

const WAITS_FOR = { undo: '', on_failure: 'if the job fails', finally: 'in the end' };

export const line = (text: string, limit = 100): string => safe(oneLine(text, limit));

const since = (time: string | null) => (time ? Math.max(0, Date.now() - Date.parse(time)) / 1000 : undefined);

/** What there is to say of a task, in a few words. */
export function noteOn(task: TaskView, limit: number): string {
  const { status, activity, error, dependencies, description, repaired, warnings, stage, item, name } = task;
  if (status === 'waiting_dependency' && stage && dependencies.length === 0) return WAITS_FOR[stage];
  if (status === 'waiting_dependency') return line(`after ${dependencies.join(', ')}`, limit);
  if (status === 'failed' || status === 'cancelled') {
    return safe(causeAndEnd(`${repaired ? '(repaired) ' : ''}${error ?? ''}`, limit));
  }
  if (task.undone) return 'undone';
  if (status === 'completed' && warnings.length > 0) return `with ${plural(warnings.length, 'warning')}`;
  const label = item && name !== task.target_device_id && name;
  return line([label, activity || (status === 'running' && !label && description)].filter(Boolean).join(': '), limit);
}

/** What a running command printed last says more than the command itself, unless the task is held up. */
export const lastLineOf = ({ last_line, activity = '' }: TaskView): string | undefined =>
  /^(waiting|retrying)/.test(activity) ? undefined : last_line;

export function headline(status: JobStatus, paint: Paint): string {
  const { name, job_id, state, paused, usage, execution_duration, created_at } = status;
  const { completed, of } = progressOf(status);
  const style = state === 'completed' ? 'green' : execution_duration === null ? 'cyan' : 'red';
  const undone = Object.values(status.tasks).filter((task) => task.undone && !task.for_each && !task.job).length;
  const facts = [
    `${completed}/${plural(of, 'task')}`,
    ...(undone > 0 ? [`${undone} undone`] : []),
    formatSeconds(execution_duration ?? since(created_at) ?? 0),
    ...(usage.model_calls > 0 ? [plural(usage.model_calls, 'model call'), costText(usage)] : []),
  ];
  const word = paused ? 'paused' : state === 'created' ? 'planning' : state.replace('_', ' ');
  return `${paint('bold', line(name, 50))} ${paint('dim', `(${job_id})`)}  ${paint(style, word)}  ${facts.join(' · ')}`;
}

/** When there are more than `room`, those that need watching come first. */
export function taskLines(status: JobStatus, paint: Paint, room = Infinity, columns = Infinity): string[] {
  const tasks = Object.values(status.tasks);
  const urgency = ['running', 'failed', 'pending', 'waiting_dependency', 'cancelled', 'completed'];
  // A part that needs no watching gives way first, since its group counts it.
  const rankOf = ({ status, part_of }: TaskView) =>
    urgency.indexOf(status) + (part_of && urgency.indexOf(status) > 1 ? 10 : 0);
  const chosen = new Set(
    tasks.length <= room ? tasks : tasks.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, room - 1),
  );
  const [shown, tallies] = [tasks.filter((task) => chosen.has(task)), talliesOf(status)];
  const rows = shown.map((task) => {
    const [mark, style] = LOOKS[task.status];
    const seconds =
      task.execution_duration ?? (task.status === 'running' ? since(task.execution_start_time) : undefined);
    return [
      `  ${task.part_of ? '  ' : ''}${paint(style, mark)} ${line(task.task_id, 36)}`,
      paint('dim', task.target_device_id ?? ''),
      seconds === undefined ? '' : formatSeconds(seconds),
    ];
  });
  // A note gets the width that the other columns leave.
  const left = columns - Math.max(0, ...table(rows.map((row) => [...row, '.'])).map(widthOf));
  for (const [at, task] of shown.entries()) {
    const [limit, printed] = [Math.min(200, Math.max(10, left)), lastLineOf(task)];
    const tally = ['running', 'completed'].includes(task.status) ? tallies.get(task.task_id) : undefined;
    const note = printed
      ? line(`${noteOn(task, Math.floor(limit / 3))} › ${printed}`, limit)
      : (tally ?? noteOn(task, limit));
    rows[at]?.push(paint(task.status === 'failed' ? 'red' : task.warnings.length > 0 ? 'yellow' : 'dim', note));
  }
  return [
    ...table(rows),
    ...(shown.length < tasks.length ? [paint('dim', `  … and ${tasks.length - shown.length} more`)] : []),
  ];
}

export function pendingText(
  jobId: string,
  { id, kind, task_id, text, gate, expires_at, values = {} }: JobStatus['pending'][number],
  paint: Paint,
  withHint = true,
): string {
  const hint =
    kind === 'approval'
      ? `sidereal approve ${jobId} ${id}   or   sidereal deny ${jobId} ${id}`
      : `sidereal answer ${jobId} ${id} "…"`;
  const by = expires_at ? `, by ${new Date(expires_at).toLocaleString('sv-SE')}` : '';
  const wants = gate ? `needs your approval to start${by}` : kind === 'approval' ? 'needs your approval for' : 'asks';
  const title = paint('yellow', `${line(task_id)} ${wants}:`);
  const given = Object.entries(values).map(([name, value]) => paint('dim', `  ${name}=${line(value)}`));
  return [title, indent(safe(text)), ...given, ...(withHint ? [paint('dim', `  ${hint}`)] : [])].join('\n');
}

const shown = (value: unknown) => indent(safe(headAndTail(typeof value === 'string' ? value : toJson(value, 2), 8000)));

/** What the job came to: its errors, and the results that no later task took up. */
export function outcomeText(status: JobStatus, paint: Paint): string[] {
  const tasks = Object.values(status.tasks);
  // A group only repeats the errors of its parts. Those that it tolerated are among its warnings.
  const blamed = new Set(tasks.flatMap(({ status, part_of }) => (status === 'failed' ? (part_of ?? []) : [])));
  const isTolerated = ({ part_of = '' }: TaskView): boolean =>
    Object.hasOwn(status.tasks, part_of) &&
    (status.tasks[part_of]?.status === 'completed' || isTolerated(status.tasks[part_of] as TaskView));
  const failed = tasks.filter(
    (task) => task.status === 'failed' && !task.repaired && !blamed.has(task.task_id) && !isTolerated(task),
  );
  const judged = judgementsIn(status);
  const warned = tasks.filter(({ warnings }) => warnings.length > 0);
  const block = (title: string, style: Style, value: unknown) => `\n${paint(style, title)}\n${shown(value)}`;
  return [
    ...(status.result
      ? [block('Result', 'bold', status.result)]
      : finalResults(status)
          .slice(0, RESULTS_SHOWN)
          .map(({ task_id, result, result_artifact }) =>
            block(
              `Result of ${line(task_id)}${result_artifact ? ` (all of it is in ${result_artifact})` : ''}`,
              'bold',
              result,
            ),
          )),
    ...judged
      .slice(0, RESULTS_SHOWN)
      .map(({ of, verdict, reasons }) =>
        block(
          `Verdict on ${line(of)}: ${verdict === 'error' ? 'none, since the check itself failed' : verdict}`,
          verdict === 'yes' ? 'green' : 'yellow',
          reasons,
        ),
      ),
    ...warned
      .slice(0, RESULTS_SHOWN)
      .map(({ task_id, warnings }) => block(`Warning from ${line(task_id)}`, 'yellow', warnings.join('\n'))),
    ...(warned.length > RESULTS_SHOWN
      ? [
          `\n${warned.length - RESULTS_SHOWN} more tasks have warnings. See them with: sidereal status ${status.job_id} --json`,
        ]
      : []),
    ...(warned.some(({ warnings }) => warnings.some((text) => /^(verify: )?Line \d+ /.test(text)))
      ? [paint('dim', STRICT_HINT)]
      : []),
    ...failed.slice(0, RESULTS_SHOWN).map(({ task_id, error }) => block(`${line(task_id)} failed`, 'red', error)),
    ...(status.error?.startsWith('The planner') ? [block('The job failed', 'red', status.error)] : []),
  ];
}
