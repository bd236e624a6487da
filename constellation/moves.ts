// What may happen next, given where a job stands.
import { remembered } from '../common/values.ts';
import { stageTurn, type Turn } from './clean-up.ts';
import { startClocks, tendClocks } from './clocks.ts';
import { unmetBecause } from './conditions.ts';
import { TOP } from './expand.ts';
import { itemTurns } from './fan.ts';
import { linesInto } from './graph.ts';
import { tendGroups } from './groups.ts';
import { runOf, type Change, type Job } from './job.ts';
import type { Line } from './line.ts';
import { groupOf, resultOf, stopOf } from './parts.ts';
import { cancelRun, failRun, isTerminal, skipRun, type Run, type Task } from './task.ts';

type LineState =
  | { state: 'met' | 'waiting' }
  /** Its source has completed, and it needs the model, or a result that the job does not hold. */
  | { state: 'unjudged' }
  | { state: 'unmet' | 'broken'; reason: string };

export function lineState(job: Job, line: Line): LineState {
  const { from_task_id: from, dependency_type: type, condition, condition_description } = line;
  const source = job.runs.get(from);
  if (!source || !isTerminal(source) || source.review === 'due') return { state: 'waiting' };
  const before = [source, ...(source.behind ?? []).map((id) => runOf(job, id))];
  if (!before.every(isTerminal)) return { state: 'waiting' };
  if (type === 'unconditional' || type === 'completion_only') return { state: 'met' };
  const lacking = before.find(({ status }) => status !== 'completed');
  if (lacking) {
    const how = lacking.status === 'failed' ? 'failed' : 'did not run to its end';
    return { state: 'unmet', reason: `Not run, because ${lacking.task_id} ${how}` };
  }
  if (type === 'success_only' || (!condition && !condition_description)) return { state: 'met' };

  const result = resultOf(job, from);
  const verdict =
    condition && result !== undefined
      ? { unmet: unmetBecause(condition, result, undefined, job.header), error: undefined }
      : job.verdicts.get(line.line_id);
  if (!verdict) return { state: 'unjudged' };
  if (verdict.error) {
    return { state: 'broken', reason: `The condition on ${from} could not be judged: ${verdict.error}` };
  }
  return verdict.unmet
    ? { state: 'unmet', reason: `Not run, because of the result of ${from}: ${verdict.unmet}` }
    : { state: 'met' };
}

type Moves = {
  /** Tasks whose lines are all met, the most urgent first. */
  ready: Task[];
  /** The ends of tasks that can now never start. Applying them may allow further moves. */
  ended: Run[];
  unjudged: Line[];
};

export function nextMoves(job: Job, now: number): Moves {
  const moves: Moves = { ready: [], ended: [], unjudged: [] };
  const turnOf = turnsIn(job);
  for (const task of job.graph.tasks) {
    if ((job.runs.get(task.task_id)?.status ?? 'pending') !== 'pending') continue;
    const [run, stop, turn] = [runOf(job, task.task_id), stopOf(job, task), turnOf(task)];
    if (stop) moves.ended.push(cancelRun(run, stop.error, now));
    else if (typeof turn === 'object') moves.ended.push(skipRun(run, turn.skipped, now));
    if (stop || turn !== 'now') continue;

    const lines = linesInto(job.graph, task.task_id);
    const states = lines.map((line) => lineState(job, line));
    const blocked = states.find((each) => 'reason' in each);
    if (blocked) {
      moves.ended.push((blocked.state === 'broken' ? failRun : skipRun)(run, blocked.reason, now));
    } else if (states.every(({ state }) => state === 'met')) moves.ready.push(task);
    else moves.unjudged.push(...lines.filter((_, at) => states[at]?.state === 'unjudged'));
  }
  moves.ready.sort((a, b) => b.priority - a.priority);
  return moves;
}

/** A part waits for its group, an item for its place, and a task that cleans up for its stage. */
function turnsIn(job: Job): (task: Task) => Turn {
  const turnsWithin = remembered((fan: Task) => itemTurns(job, fan));
  return (task) => {
    const group = groupOf(job, task);
    const status = group ? runOf(job, group.task_id).status : 'running';
    if (status === 'pending') return 'later';
    if (status !== 'running') return { skipped: `Not run, because ${group?.task_id} did not run` };
    if (task.item && group) return turnsWithin(group)(task.task_id);
    return task.stage ? stageTurn(job, task.part_of ?? TOP, task.stage) : 'now';
  };
}

/** Makes every change that needs no device, until there is none left. Gives what then remains to be done. */
export function settle(job: Job, now: number, record: (change: Change) => void): Moves {
  function* changesAfter({ ready, ended }: Moves): Generator<Change> {
    if (ended.length > 0) return yield* ended.map((run) => ({ run }));
    if (!job.header.paused && !job.header.plan_only) yield* startClocks(job, ready, now);
    yield* tendClocks(job, now);
    yield* tendGroups(job, now);
  }
  for (;;) {
    const moves = nextMoves(job, now);
    let isSettled = true;
    for (const change of changesAfter(moves)) {
      record(change);
      isSettled = false;
    }
    if (isSettled) return moves;
  }
}
