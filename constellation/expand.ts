// The graph that runs: the one that was written, with each item, each task of a sub-job and each undo as an ordinary
// task. The id of a part is its group's, a slash, and its own, which no written id can be mistaken for.
import { oneLine } from '../common/text.ts';
import { asText, pick, remembered, type Json } from '../common/values.ts';
import { type Graph } from './graph.ts';
import { afterLine, type Line } from './line.ts';
import { PLACING, PRIORITIES, STAGES, type Item, type Stage, type Task } from './task.ts';

export type Outcome = 'completed' | 'failed' | 'cancelled';

/** What has been decided of a group, or of the job itself, whose id here is TOP. */
export type Scope = {
  id: string;
  items?: Item[];
  /** Of the tasks that `with` names. */
  results?: Record<string, Json>;
  /** How its own tasks ended. Once this is known, its cleaning up begins. */
  outcome?: Outcome;
  /** What is to be undone, in order, and where. */
  undo?: { task_id: string; device?: string }[];
};

export const TOP = '';

export const partId = (group: string, part: string | number): string =>
  group === TOP ? `${part}` : `${group}/${part}`;

/** Whether it is that task, one of its parts, or its undo. */
export const isWithin = (id: string, task: string): boolean => id === task || id.startsWith(`${task}/`);

export const undoId = (taskId: string): string => partId(taskId, 'undo');

export function itemOf(fan: Task, { key, value }: Item, index: number): Task {
  const { for_each = [], max_parallel, max_failures, approval, review, stage, ...shared } = fan;
  return {
    ...shared,
    ...('devices' in for_each && { target_device_id: asText(value) }),
    task_id: partId(fan.task_id, key),
    name: oneLine(asText(value), 60) || '""',
    part_of: fan.task_id,
    item: { index, value },
  };
}

/** A task of a sub-job takes what it does not say itself from the task that runs the sub-job. */
export function memberOf(caller: Task, task: Task): Task {
  const isPlaced = PLACING.some((key) => task[key] !== undefined) || (task.for_each && 'devices' in task.for_each);
  return {
    ...pick(caller, ['start_within', 'lost_after', 'task_data', 'tips']),
    ...(!isPlaced && pick(caller, PLACING)),
    ...task,
    priority: task.priority === PRIORITIES.medium ? caller.priority : task.priority,
    strict: task.strict ?? caller.job?.strict ?? caller.strict,
    task_id: partId(caller.task_id, task.task_id),
    part_of: caller.task_id,
  };
}

export function undoingOf(task: Task, device?: string): Task {
  return {
    ...pick(task, ['priority', 'strict', 'task_data', 'timeout', 'start_within', 'lost_after']),
    ...(device ? { target_device_id: device } : pick(task, PLACING)),
    task_id: undoId(task.task_id),
    name: `undo ${task.task_id}`,
    description: oneLine(task.undo ?? '', 300),
    run: task.undo,
    stage: 'undo',
    undoes: task.task_id,
  };
}

function partsOf(group: Task, { items = [] }: Scope): Graph {
  if (group.for_each) return { tasks: items.map((item, index) => itemOf(group, item, index)), lines: [] };
  const within = (id: string) => partId(group.task_id, id);
  const { tasks = [], lines = [] } = group.job ?? {};
  return {
    tasks: tasks.map((task) => memberOf(group, task)),
    lines: lines.map((line) => ({
      ...line,
      line_id: within(line.line_id),
      from_task_id: within(line.from_task_id),
      to_task_id: within(line.to_task_id),
    })),
  };
}

/** One after another, whether or not the one before succeeded. */
function undoingsOf({ id, undo = [] }: Scope, done: Task[]): Graph {
  const byId = new Map(done.map((task) => [task.task_id, task]));
  const tasks = undo.map(({ task_id, device }) => ({
    ...undoingOf(byId.get(task_id) as Task, device),
    ...(id !== TOP && { part_of: id }),
  }));
  const follow = ({ task_id }: Task, at: number): Line => ({
    ...afterLine(tasks[at]?.task_id ?? '', task_id),
    dependency_type: 'unconditional',
  });
  return { tasks, lines: tasks.slice(1).map(follow) };
}

/** A task that is being placed is known by its identity, so a scope's tasks are made only once. */
const madeFor = remembered<Scope, { parts?: Graph; undoings?: Graph }>(() => ({}));

export function expand(written: Graph, scopes: Map<string, Scope>): Graph {
  if (scopes.size === 0 && !written.tasks.some(({ stage }) => stage)) return written;
  const all: Graph = { tasks: [], lines: [] };

  function add({ tasks, lines }: Graph, scope?: Scope): void {
    const first = all.tasks.length;
    const addStage = (stage?: Stage) => tasks.filter((task) => task.stage === stage).forEach(addTask);
    all.lines.push(...lines);
    addStage(undefined);
    if (scope?.undo) add((madeFor(scope).undoings ??= undoingsOf(scope, all.tasks.slice(first))));
    STAGES.forEach(addStage);
  }
  function addTask(task: Task): void {
    all.tasks.push(task);
    const scope = scopes.get(task.task_id);
    if (scope) add((madeFor(scope).parts ??= partsOf(task, scope)), scope);
  }
  add(written, scopes.get(TOP));
  return all;
}
