// A fan or a sub-job, from its opening to its end.
import { InputError } from '../common/errors.ts';
import { bytesIn } from '../common/text.ts';
import { own, pick, remembered, type Json } from '../common/values.ts';
import { windUp } from './clean-up.ts';
import { describeWish, devicesAmong, type Profile } from './devices.ts';
import { TOP, type Scope } from './expand.ts';
import { endFan, GIVEN_UP, hasGivenUp, keyed, listIn, unfitItems } from './fan.ts';
import { LIMITS, listedItems, weightOf } from './graph.ts';
import { runOf, type Change, type Job } from './job.ts';
import { causeOf, isCutShort, outcomeOf } from './outcome.ts';
import { allPartsOf, cleansUp, groupsOf, ownId, partsOf, runsIn, siblingId, stopOf, workOf } from './parts.ts';
import { afterAttempt } from './retry.ts';
import { cancelRun, completeRun, failRun, isTerminal, referenceIn, skipRun, startRun } from './task.ts';
import type { Clock, Run, Task } from './task.ts';
import { passedBy, surroundingsOf } from './variables.ts';

/** A job's whole state must fit in one payload of Temporal's, with about this much for each task that it runs. */
const STATE_BYTES = { all: 1_950_000, task: 260 };

/** What a group is made from: the results that it names, and the devices that there are. */
export type Material = { results: Record<string, Json>; devices: Profile[] };

/** Throws InputError if the list or the inputs are no good. */
export function openGroup(job: Job, task: Task, material: Material, now: number): Change[] {
  const { task_id: id, for_each, timeout } = task;
  const passedOn = Object.values(task.with ?? {}).flatMap((given) => referenceIn(given).result ?? []);
  const scope: Scope = { id, results: task.item || !passedOn[0] ? undefined : pick(material.results, passedOn) };
  if (for_each) {
    const values = valuesOf(job, task, material);
    const fault = unfitItems(values);
    if (fault) throw new InputError(fault);
    scope.items = keyed(values, job.scopes.get(id)?.items ?? [], firstUnusedKey(job, id));
  } else {
    const { faults } = passedBy(job, task, scope.results);
    if (faults[0]) throw new InputError(`For the sub-job, ${faults.map(({ message }) => message).join('; ')}`);
  }
  if (!task.item) checkRoom(job, task, scope);
  const clock: Clock | undefined = timeout && !for_each ? { for: 'timeout', until: now + 1000 * timeout } : undefined;
  return [{ scope }, { run: { ...startRun(runOf(job, id), undefined, now), clock } }];
}

function valuesOf(job: Job, task: Task, { results, devices }: Material): Json[] {
  const { for_each = [] } = task;
  if (Array.isArray(for_each)) return for_each;
  if ('result' in for_each) {
    // An item of an earlier fan that did not complete has no result, and so is no item here.
    const earlier = runsIn(job, workOf(job, siblingId(job, task, for_each.result)));
    const values = listIn(own(results, for_each.result) ?? null, `The result of ${for_each.result}`);
    return values.filter((_, at) => (earlier[at]?.status ?? 'completed') === 'completed');
  }
  if ('input' in for_each) {
    return listIn(own(surroundingsOf(job, task).inputs, for_each.input) ?? '', `The input ${for_each.input}`);
  }
  const found = devicesAmong(for_each.devices, devices);
  if (found.length > 0 || Array.isArray(for_each.devices)) return found;
  throw new InputError(`No device matches: for_each needs ${describeWish(for_each.devices)}, and there is none`);
}

function firstUnusedKey(job: Job, fan: string): number {
  if (!job.scopes.has(fan)) return 0;
  const used = [...job.runs.keys()].filter((id) => id === `${fan}/${ownId(id)}`).map((id) => Number(ownId(id)));
  return (
    1 + Math.max(-1, ...used.filter(Number.isInteger), ...(job.scopes.get(fan)?.items ?? []).map(({ key }) => key))
  );
}

const sizeOf = remembered((value: object) => bytesIn(JSON.stringify(value)));

function checkRoom(job: Job, group: Task, scope: Scope): void {
  const count = (task: Task) => (task === group ? (scope.items?.length ?? 0) : listedItems(task));
  const replaced = new Set([group, ...allPartsOf(job, group.task_id)]);
  const weight = (task: Task) => (job.scopes.has(task.task_id) ? 1 : weightOf(task, count));
  const others = job.graph.tasks.filter((task) => !replaced.has(task) && !task.undoes);
  const tasks = others.reduce((sum, task) => sum + weight(task), weightOf(group, count));
  if (tasks > LIMITS.expanded) {
    throw new InputError(
      `The job would come to ${tasks} tasks, with its items and undos, and may have ${LIMITS.expanded}`,
    );
  }
  const stored = [job.header, job.written, ...new Map(job.scopes).set(scope.id, scope).values()];
  if (stored.reduce((sum, each) => sum + sizeOf(each), tasks * STATE_BYTES.task) > STATE_BYTES.all) {
    throw new InputError(
      'The items and inputs are too large for one job. Keep the bulk in files, and pass their names',
    );
  }
}

/** Each change must be applied before the next is asked for. */
export function* tendGroups(job: Job, now: number): Generator<Change> {
  const running = groupsOf(job).filter(({ task_id }) => runOf(job, task_id).status === 'running');
  for (const group of running.reverse()) {
    const { task_id, for_each } = group;
    const scope = for_each ? undefined : windUp(job, task_id);
    if (scope) yield { scope };
    if (for_each && group.job && hasGivenUp(job, group)) yield* withdrawUnbegun(job, group, now);
    if (!runsIn(job, partsOf(job, task_id)).every(isTerminal)) continue;
    yield* afterAttempt(job, group, endOf(job, group, now), { mayRetry: !for_each });
  }
  const top = cleansUp(job) && windUp(job, TOP);
  if (top) yield { scope: top };
}

/** An item whose sub-job is open has not started until one of its tasks has. */
function* withdrawUnbegun(job: Job, fan: Task, now: number): Generator<Change> {
  const isUnbegun = ({ status, current_retry }: Run) => status === 'pending' && current_retry === 0;
  for (const run of runsIn(job, partsOf(job, fan.task_id))) {
    const isIdle = run.status === 'running' && !job.scopes.get(run.task_id)?.outcome;
    if (isIdle && runsIn(job, partsOf(job, run.task_id)).every(isUnbegun)) yield { run: skipRun(run, GIVEN_UP, now) };
  }
}

function endOf(job: Job, group: Task, now: number): Run {
  const run = runOf(job, group.task_id);
  const parts = runsIn(job, partsOf(job, group.task_id));
  const stop = run.stopped ?? stopOf(job, group);
  if (group.for_each) {
    return stop && parts.some(isCutShort) ? cancelRun(run, stop.error, now) : endFan(job, group, run, now);
  }
  const outcome = outcomeOf(job, group.task_id);
  if (outcome === 'completed') return completeRun(run, {}, now);
  const cut = parts.find(isCutShort);
  const why = stop?.error ?? `Task ${cut?.task_id} was cancelled: ${cut?.error}`;
  return outcome === 'failed' ? failRun(run, causeOf(job, group.task_id) ?? why, now) : cancelRun(run, why, now);
}
