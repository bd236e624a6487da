// Random jobs, with random failures, denials, cancels and retries, played through the job's own rules with no Temporal.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isCleared, nextDue, settleGate } from '../../constellation/clocks.ts';
import { jobSource, parseConstellation } from '../../constellation/file.ts';
import { openGroup } from '../../constellation/groups.ts';
import { applyChange, openJob, runOf, runsOf, snapshotOf } from '../../constellation/job.ts';
import { hasEnded, stateOf } from '../../constellation/outcome.ts';
import { cleanerOf, groupsOf, partsOf, runsIn, stopOf, taskOf } from '../../constellation/parts.ts';
import { afterAttempt, forRetry } from '../../constellation/retry.ts';
import { settle } from '../../constellation/moves.ts';
import { cancelRun, completeRun, failRun, isGroup, startRun } from '../../constellation/task.ts';

const maybe = (keys) => fc.option(keys, { nil: {}, freq: 2 });
const small = (min, max) => fc.integer({ min, max });
const undo = maybe(fc.constant({ undo: 'x' }));
const shaping = [
  maybe(
    fc.record({
      for_each: fc.array(small(0, 2), { maxLength: 3 }),
      max_parallel: small(1, 3),
      max_failures: small(0, 1),
    }),
  ),
  maybe(fc.record({ retry: small(0, 2) })),
  maybe(fc.constantFrom({ approval: 'Go?' }, {}, { approval: { text: 'Go?', timeout: 9 } })),
];
const joined = (...parts) => fc.tuple(...parts).map((all) => Object.assign({}, ...all));

function jobs(depth) {
  const work = fc.oneof(
    { weight: 4, arbitrary: joined(fc.constant({ run: 'x' }), undo) },
    fc.constant({ wait: 5 }),
    ...(depth > 0 ? [joined(fc.record({ job: jobs(depth - 1) }), undo, maybe(fc.constant({ timeout: 20 })))] : []),
  );
  const listOf = (name, minLength, change = (task) => task) =>
    fc.array(fc.tuple(joined(work, ...shaping), small(0, 7)), { minLength, maxLength: minLength + 2 }).map((tasks) =>
      tasks.map(([task, bits], at) => ({
        ...change(task),
        id: `${name}${at}`,
        needs: [0, 1, 2].filter((before) => before < at && bits & (1 << before)).map((before) => `${name}${before}`),
      })),
    );
  const lasting = (task) => ({ ...task, undo: null });
  return fc.record({ tasks: listOf('t', 1), on_failure: listOf('f', 0, lasting), finally: listOf('z', 0, lasting) });
}

const isInUndoneGroup = ({ task_id }, { undoneGroups }) => [...undoneGroups].some((id) => task_id.startsWith(`${id}/`));

/** Plays the job to its end. `standing` holds what has been done and not undone. */
function play(snapshot, dice, standing, { isKind }) {
  let [job, now] = [openJob(snapshot), dice.clock];
  const record = (change) => applyChange(job, change);
  const chance = (percent) => !isKind && dice.roll(100) < percent;

  function end(run) {
    const task = taskOf(job, run.task_id);
    const stop = stopOf(job, task);
    const ended = stop
      ? cancelRun(run, stop.error, now)
      : chance(25)
        ? failRun(run, 'no', now)
        : completeRun(run, { result: 1 }, now);
    if (ended.status === 'completed' && task.undoes) expect(standing.delete(task.undoes), task.task_id).toBe(true);
    else if (ended.status === 'completed') standing.add(task.task_id);
    afterAttempt(job, task, ended).forEach(record);
  }

  for (let turn = 0; ; turn++, dice.clock = ++now) {
    expect(turn, 'turns').toBeLessThan(20_000);
    const due = settle(job, now, record).ready.filter((task) => isCleared(task, runOf(job, task.task_id)));
    if (hasEnded(job)) return job;
    for (const { task_id, for_each, max_parallel } of groupsOf(job)) {
      const running = runsIn(job, partsOf(job, task_id)).filter(({ status }) => status === 'running');
      if (for_each) expect(running.length).toBeLessThanOrEqual(max_parallel);
    }

    const moves = [
      ...due.map((task) => () => {
        if (isGroup(task)) return openGroup(job, task, { results: {}, devices: [] }, now).forEach(record);
        // Only the undoing of a whole sub-job, or cleaning up, has a task that stands run again.
        const mayRepeat = cleanerOf(job, task) || isInUndoneGroup(task, standing);
        expect(standing.has(task.task_id) && !mayRepeat, `${task.task_id} is repeated`).toBe(false);
        record({ run: startRun(runOf(job, task.task_id), 'device', now) });
      }),
      ...runsOf(job)
        .filter(({ status, device }) => status === 'running' && device)
        .map((run) => () => {
          const { undoes } = taskOf(job, run.task_id);
          const isOfGroup = undoes && isGroup(taskOf(job, undoes));
          if (isOfGroup) standing.add(undoes);
          end(run);
          if (isOfGroup && !standing.has(undoes)) standing.undoneGroups.add(undoes);
        }),
      ...job.header.pending.map(({ task_id }) => () => {
        record({ run: settleGate(runOf(job, task_id), { approved: !chance(15) }, now) });
        record({ header: { pending: job.header.pending.filter((item) => item.task_id !== task_id) } });
      }),
    ];
    if (moves.length > 0) moves[dice.roll(moves.length)]();
    else now = nextDue(job)?.clock.until ?? expect.unreachable('The job is stuck');
    if (chance(1)) record({ header: { cancelled: true } });
    if (chance(3)) job = openJob(JSON.parse(JSON.stringify(snapshotOf(job))));
  }
}

test('any job ends, repeats nothing that stands, undoes all that it should, and completes when retried', () => {
  function holds(file, seed) {
    let state = seed;
    const dice = { clock: 0, roll: (sides) => (state = (state * 48_271) % 2_147_483_647) % sides };
    const { graph } = parseConstellation(jobSource(file, 'job'), { folder: '.' });
    const standing = Object.assign(new Set(), { undoneGroups: new Set() });
    let snapshot = { header: { pending: [], asked: 0 }, graph, runs: [], verdicts: [] };
    for (const isKind of [false, false, true]) {
      const job = play(snapshot, dice, standing, { isKind });
      const last = runsIn(
        job,
        graph.tasks.filter(({ stage }) => stage === 'finally'),
      );
      expect(last.filter(({ error }) => /job was cancelled/.test(error))).toEqual([]);
      if (stateOf(job) === 'completed') return;
      expect(isKind, 'it did not complete, though nothing failed').toBe(false);
      const left = job.graph.tasks.filter(
        (task) =>
          task.undo &&
          !isGroup(task) &&
          !cleanerOf(job, task) &&
          standing.has(task.task_id) &&
          !isInUndoneGroup(task, standing),
      );
      const isDue = job.scopes.get('')?.outcome !== 'completed';
      if (isDue) expect(left.filter(({ task_id }) => runOf(job, `${task_id}/undo`).started === undefined)).toEqual([]);
      snapshot = forRetry(job);
    }
  }
  fc.assert(fc.property(jobs(2), small(1, 1e9), holds), {
    seed: Number(process.env.SEED ?? 14),
    numRuns: Number(process.env.RUNS ?? 300),
  });
});
