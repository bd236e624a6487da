// A TaskStar in two halves: the Task that was asked for, which only an edit changes, and the Run of it.
import { asText, isRecord, type Json, type JsonObject } from '../common/values.ts';
import type { Action, Condition, Printed } from '../pipeline/action.ts';
import type { Declared, Values } from './inputs.ts';
import type { Judgement } from './judgement.ts';
import type { Line } from './line.ts';

export const PRIORITIES = { low: 1, medium: 2, high: 3, critical: 4 } as const;

/** What follows a job's own tasks, in this order. */
export const STAGES = ['undo', 'on_failure', 'finally'] as const;
export type Stage = (typeof STAGES)[number];

/** The keys that say where a task runs. */
export const PLACING = ['target_device_id', 'device_type', 'capabilities'] as const;

export type DeviceWish = { device_type?: string; capabilities?: string[] };

export type ForEach = Json[] | { result: string } | { input: string } | { devices: string[] | DeviceWish };

/** What a job's file says. A sub-job is one of these, read when the job above it is submitted. */
export type Definition = {
  name?: string;
  inputs?: Declared;
  env?: Values;
  strict?: boolean;
  tasks: Task[];
  lines: Line[];
};

/** `key` names the item's task, and stays with its value if a `retry` finds the list changed. */
export type Item = { key: number; value: Json };

/** What the model did when it was `given` these inputs and this item. */
export type Recording = Pick<Task, 'actions' | 'answer' | 'expect_inputs' | 'expect_screen'> & { given: Values };

export type Task = {
  task_id: string;
  name: string;
  description: string;
  tips?: string[];
  target_device_id?: string;
  device_type?: string;
  capabilities?: string[];
  priority: number;
  /** Seconds for one attempt, not counting a pause or a wait for a person. */
  timeout?: number;
  retry_count?: number;
  task_data?: JsonObject;
  expected_output_type?: string;
  run?: string;
  actions?: Action[];
  /** Whether the model takes over where the script no longer holds. */
  heal?: boolean;
  /** A recorded result. It is given only if every expectation held, these two included. */
  answer?: Json;
  expect_inputs?: Record<string, Condition>;
  expect_screen?: string;
  outputs?: string[];
  verify?: string;
  /** What the EvaluationAgent must find to hold. */
  judge?: string;
  /** Whether `run` and `verify` stop at the first command that fails. Unset, they go on and warn of it. */
  strict?: boolean;
  /** Whether the planner wants to see its result before the tasks that follow it start. */
  review?: boolean;
  recordings?: Recording[];
  env?: Values;
  for_each?: ForEach;
  max_parallel?: number;
  max_failures?: number;
  approval?: { text: string; timeout?: number };
  /** This and the next two are in seconds. */
  retry?: { limit: number; delay?: number; factor?: number; max_delay?: number };
  start_within?: number;
  lost_after?: number;
  /** Seconds, or an ISO time. */
  wait?: number | string;
  undo?: string;
  job?: Definition;
  with?: JsonObject;
  /** Absent on the job's own tasks. */
  stage?: Stage;

  // These are on the tasks that nobody wrote: items, the tasks of a sub-job, and undoings.
  /** The `for_each` or `job` task that it belongs to. */
  part_of?: string;
  item?: { index: number; value: Json };
  undoes?: string;
};

/** Only a round needs a device. A fan and a sub-job are groups, whose parts do the work. */
export const kindOf = ({ for_each, job, wait }: Task) =>
  for_each ? 'fan' : job ? 'sub-job' : wait === undefined ? 'round' : 'wait';

export const isGroup = ({ for_each, job }: Task): boolean => Boolean(for_each ?? job);

/** Where a list, or a value under `with`, comes from. Anything else stands for itself. */
type Reference = { result?: string; input?: string; item?: true; value?: Json };

export function referenceIn(given: unknown): Reference {
  const [[key, value] = [], another] = isRecord(given) ? Object.entries(given) : [];
  if (!another && (key === 'result' || key === 'input')) return { [key]: asText(value) };
  if (!another && key === 'item' && value === true) return { item: true };
  return { value: (!another && key === 'value' ? value : given) as Json };
}

/** The tasks whose results this one's list or inputs are made of. */
export const sourcesOf = (task: Task): string[] =>
  [task.for_each, ...Object.values(task.with ?? {})].flatMap((given) => referenceIn(given).result ?? []);

export type TaskStatus = 'pending' | 'waiting_dependency' | 'running' | 'completed' | 'failed' | 'cancelled';

/** What a round hands back. A long result, and any output files, stay with the round, and `held` says so. */
export type Receipt = {
  result?: Json;
  stdout?: Printed;
  held?: boolean;
  verified?: boolean;
  warnings?: string[];
  judgement?: Judgement;
};

/** The attempt that a `retry` goes on from, where it ran and why it stopped; and the attempt that began the work. */
export type Resumption = { attempt: number; device: string; reason?: string; first: number };

/** Why work is to end early, and whether that counts as cancelled or as failed. */
export type Stop = { error: string; cancelled: boolean };

/** A time at which something happens to a task. While it stands still, it has the milliseconds `left` instead. */
export type Clock = {
  for: 'approval' | 'back-off' | 'start_within' | 'wait' | 'timeout';
  until?: number;
  left?: number;
};

export type Run = Receipt & {
  task_id: string;
  /** Whether a task that has not started is `waiting_dependency` follows from its lines, and is not stored. */
  status: Exclude<TaskStatus, 'waiting_dependency'>;
  /** How many rounds have been started for it. */
  attempt: number;
  current_retry: number;
  device?: string;
  /** Whose key its round has, where that is not the device's first. */
  signer?: string;
  error?: string;
  started?: number;
  ended?: number;
  /** Cancelled because a line could no longer be met. */
  skipped?: boolean;
  resume?: Resumption;
  /** `due` holds back what follows it. `repaired` is a failure that the planner has worked around. */
  review?: 'due' | 'done' | 'repaired';
  approved?: boolean;
  clock?: Clock;
  /** On a group whose parts have been told to stop. */
  stopped?: Stop;
  /** On a task that a `retry` kept: those before it that run again, and that the tasks after it must wait for. */
  behind?: string[];
};

export const newRun = (task_id: string): Run => ({ task_id, status: 'pending', attempt: 0, current_retry: 0 });

export const isTerminal = ({ status }: Run): boolean => status !== 'pending' && status !== 'running';

function from(run: Run, verb: string, ...allowed: Run['status'][]): Run {
  if (!allowed.includes(run.status)) throw new Error(`Cannot ${verb} task in status ${run.status.toUpperCase()}`);
  return { ...run, clock: undefined };
}

export const startRun = (run: Run, device: string | undefined, now: number): Run => ({
  ...from(run, 'start', 'pending'),
  status: 'running',
  attempt: run.attempt + 1,
  device,
  started: now,
  error: undefined,
});

export const completeRun = (run: Run, receipt: Receipt, now: number): Run => ({
  ...from(run, 'complete', 'running'),
  ...receipt,
  status: 'completed',
  ended: now,
});

/** A pending task fails when one of its lines cannot be judged. */
export const failRun = (run: Run, error: string, now: number): Run => ({
  ...from(run, 'fail', 'running', 'pending'),
  status: 'failed',
  error,
  ended: now,
});

export const cancelRun = (run: Run, error: string, now: number): Run => ({
  ...from(run, 'cancel', 'running', 'pending'),
  status: 'cancelled',
  error,
  ended: now,
});

export const skipRun = (run: Run, reason: string, now: number): Run => ({
  ...cancelRun(run, reason, now),
  skipped: true,
});

export const retriesOf = ({ retry, retry_count = 0 }: Task): number => retry?.limit ?? retry_count;

export const shouldRetry = (task: Task, run: Run): boolean =>
  run.status === 'failed' && run.current_retry < retriesOf(task);

export function retryRun(run: Run, { retry }: Pick<Task, 'retry'> = {}): Run {
  const { task_id, attempt, current_retry, error, approved, ended = 0 } = from(run, 'retry', 'failed');
  const { delay = 1, factor = 2, max_delay = 100 * delay } = retry ?? {};
  const until = ended + 1000 * Math.min(delay * factor ** current_retry, max_delay);
  const clock: Clock | undefined = retry && delay > 0 ? { for: 'back-off', until } : undefined;
  return { ...newRun(task_id), attempt, current_retry: current_retry + 1, error, approved, clock };
}

/** The actions that need no model. A `run` has no time limit but its task's. */
export const scriptOf = ({ run, actions }: Task): Action[] | undefined =>
  run === undefined ? actions : [{ function: 'execute_command', arguments: { command: run, timeout: 0 } }];

/** The task as an agent is told it. */
export function requestOf({
  description,
  tips,
  task_data,
  expected_output_type,
  outputs,
  verify,
  judge,
}: Task): string {
  return [
    description,
    tips?.length && `Tips for Completion:\n${tips.map((tip) => ` - ${tip}`).join('\n')}`,
    task_data && Object.keys(task_data).length && `Task data: ${asText(task_data)}`,
    expected_output_type && `The result must be of this type: ${expected_output_type}`,
    outputs?.length && `Leave these files in the working folder: ${outputs.join(', ')}`,
    verify && `When you finish, this check must pass: ${verify}`,
    judge && `When you finish, another agent will check that this holds: ${judge}`,
  ]
    .filter(Boolean)
    .join('\n');
}
