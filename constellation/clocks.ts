// What holds a task back once its lines are met, and the times at which that changes: a gate, a back-off, a wait and
// the limits on time. Each time is part of the job's state, so it outlasts any restart.
import { clip, formatSeconds } from '../common/text.ts';
import { describeWish } from './devices.ts';
import { runOf, type Change, type Job, type Pending } from './job.ts';
import { stopOf, taskOf } from './parts.ts';
import { afterAttempt } from './retry.ts';
import { cancelRun, completeRun, failRun, kindOf, startRun, type Clock, type Run, type Task } from './task.ts';
import { givenTo } from './variables.ts';

/** Every change to what is pending writes all of it to the history, so further gates wait their turn. */
const OPEN_GATES = 50;
const VALUES_SHOWN = 8;

const clockFor = (what: Clock['for'], seconds: number, now: number): Clock => ({
  for: what,
  until: now + 1000 * seconds,
});

const needsApproval = ({ approval }: Task, { approved }: Run): boolean => approval !== undefined && !approved;

/** Whether nothing holds back a task whose lines are met. */
export const isCleared = (task: Task, run: Run): boolean =>
  run.status === 'pending' && !needsApproval(task, run) && run.clock?.for !== 'back-off';

/** For tasks whose lines are met: opens their gates, begins their waits, and starts their `start_within`. */
export function* startClocks(job: Job, ready: Task[], now: number): Generator<Change> {
  for (const task of ready) {
    const [run, { wait = 0, start_within }] = [runOf(job, task.task_id), task];
    if (run.status === 'pending' && needsApproval(task, run)) yield* openGate(job, task, run, now);
    if (!isCleared(task, run)) continue;
    if (kindOf(task) === 'wait') {
      const until = typeof wait === 'string' ? Date.parse(wait) : now + 1000 * wait;
      yield { run: { ...startRun(run, undefined, now), clock: { for: 'wait', until } } };
    } else if (kindOf(task) === 'round' && start_within && !run.clock) {
      yield { run: { ...run, clock: clockFor('start_within', start_within, now) } };
    }
  }
}

function* openGate(job: Job, task: Task, run: Run, now: number): Generator<Change> {
  const { task_id, approval } = task;
  const { pending, asked } = job.header;
  const gates = pending.filter(({ gate }) => gate);
  if (!approval || gates.length >= OPEN_GATES || gates.some((gate) => gate.task_id === task_id)) return;
  const clock = approval.timeout ? clockFor('approval', approval.timeout, now) : undefined;
  const gate: Pending = {
    ...{ id: String(asked + 1), key: `gate ${asked + 1}`, task_id, kind: 'approval', text: approval.text },
    ...{ gate: true, insists: true, expires_at: clock?.until ? new Date(clock.until).toISOString() : undefined },
  };
  const given = Object.entries(givenTo(job, task)).filter(([name, text]) => text && name !== 'ITEM_INDEX');
  const values = given.slice(0, VALUES_SHOWN).map(([name, text]) => [name, clip(text, 80)] as const);
  yield { header: { asked: asked + 1, pending: [...pending, { ...gate, values: Object.fromEntries(values) }] } };
  if (clock) yield { run: { ...run, clock } };
}

export function settleGate(run: Run, { approved, text }: { approved?: boolean; text?: string }, now: number): Run {
  if (run.status !== 'pending') return run;
  return approved ? { ...run, approved, clock: undefined } : cancelRun(run, `Denied${text ? `: ${text}` : ''}`, now);
}

/** Each change must be applied before the next is asked for. */
export function* tendClocks(job: Job, now: number): Generator<Change> {
  for (const run of job.runs.values()) {
    const task = run.clock && taskOf(job, run.task_id);
    if (task && run.clock) yield* tend(job, task, run, run.clock, now);
  }
  const open = job.header.pending.filter(({ gate, task_id }) => !gate || runOf(job, task_id).status === 'pending');
  if (open.length < job.header.pending.length) yield { header: { pending: open } };
}

function tend(job: Job, task: Task, run: Run, clock: Clock, now: number): Change[] {
  const { paused, pending } = job.header;
  const stop = clock.for === 'wait' && stopOf(job, task);
  if (stop) return [{ run: cancelRun(run, stop.error, now) }];

  const isAsking = () => pending.some(({ task_id }) => task_id.startsWith(`${run.task_id}/`));
  const standsStill = clock.for === 'timeout' ? paused || isAsking() : clock.for === 'start_within' && paused;
  const { until, left = 0 } = clock;
  if (until === undefined) {
    return standsStill ? [] : [{ run: { ...run, clock: { for: clock.for, until: now + left } } }];
  }
  if (until <= now) return afterAttempt(job, task, whenDue(task, run, clock, now), { mayRetry: false });
  return standsStill ? [{ run: { ...run, clock: { for: clock.for, left: until - now } } }] : [];
}

function whenDue(task: Task, run: Run, clock: Clock, now: number): Run {
  const { approval, start_within = 0, target_device_id, timeout } = task;
  switch (clock.for) {
    case 'approval':
      return cancelRun(run, `Denied, because nobody approved within ${formatSeconds(approval?.timeout ?? 0)}`, now);
    case 'back-off':
      return { ...run, clock: undefined };
    case 'start_within': {
      const awaited = target_device_id ?? describeWish(task);
      return failRun(run, `No device took it within ${start_within} s (start_within). It waited for ${awaited}`, now);
    }
    case 'wait':
      return completeRun(run, { result: null }, now);
    case 'timeout':
      return { ...run, clock: undefined, stopped: { error: `Timed out after ${timeout} s`, cancelled: false } };
  }
}

/** The run whose clock is due first. */
export function nextDue(job: Job): Run | undefined {
  const dueAt = (run?: Run) => (run?.clock && taskOf(job, run.task_id) && run.clock.until) ?? Infinity;
  return [...job.runs.values()].reduce<Run | undefined>(
    (best, run) => (dueAt(run) < dueAt(best) ? run : best),
    undefined,
  );
}

const momentOf = (ms = 0) => new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z');

/** What a task that is on no device is waiting for, if that is a person or a time. */
export function holdOn({ header }: Job, { task_id, clock, current_retry }: Run): string | undefined {
  const gate = header.pending.find((item) => item.gate && item.task_id === task_id);
  if (gate) return `waiting for a person (approval ${gate.id})`;
  if (clock?.for === 'wait') return `waiting until ${momentOf(clock.until)}`;
  return clock?.for === 'back-off' ? `waiting until ${momentOf(clock.until)} for retry ${current_retry}` : undefined;
}
