// kill -9 at seeded random moments, while jobs run on three workers. SEED changes the run.
import { setTimeout as sleep } from 'node:timers/promises';
import { openSidereal } from '../dist/index.js';
import { act, call, finish, raw, shell } from '../test/support/model.js';
import { withOutside } from '../test/support/outside.js';
import { linesOnServers, release, RELEASE_DEVICES } from './chaos-release.js';
import { machine, persistently, stepIn, until } from './rig.js';

const SEED = Number(process.env.SEED ?? 1);
/** What each worker serves. */
export const WORKERS = [['web-1'], ['web-2'], ['web-3', 'desk']];
const JOBS_AT_ONCE = 9;
const LONGEST_FAULT_MS = 8000;

let state = SEED;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;

// Every action appends a mark of its own to a file where it runs. The outside tool cannot be resumed; the shell can.
const mark = (name) => shell(`sleep 0.1; echo ${name} >> tally; sleep 0.1`);
/** Three jobs in four are also stopped, each in one of these ways, and then retried. */
const STOPS = [undefined, 'a model outage', 'max_steps', 'max_cost'];
const stopOf = (job) => STOPS[Number(/\d+/.exec(job)) % STOPS.length];
const LIMITS = { max_steps: 3, max_retries: 2, max_cost: 1 };
const DOLLARS_WORTH = { prompt_tokens: 10_000_000, completion_tokens: 0 };
const retried = new Set();
let refusals = 0;

// It goes by the prompt alone, so a task that started over would be told to repeat its actions.
export function reply({ user }) {
  const [, job] = /Tally for (\S+)/.exec(user);
  const [step, stop] = [stepIn(user), stopOf(job)];
  if (step > (stop === 'max_steps' ? LIMITS.max_steps : 2)) return finish();
  if (stop === 'a model outage' && step === 2 && !retried.has(job)) {
    refusals++;
    return raw({ status: 503 });
  }
  const decision = act([mark(`${job}.shell${step}`), call('tally', { mark: `${job}.tool${step}` })]);
  const isCostly = stop === 'max_cost' && step === 1;
  return isCostly ? raw({ message: { content: JSON.stringify(decision) }, usage: DOLLARS_WORTH }) : decision;
}
const jobOf = (id) => ({
  tasks: [
    { task_id: 'script', target_device_id: 'web-1', actions: [mark(`${id}.first`), mark(`${id}.second`)] },
    { task_id: 'model', target_device_id: 'web-2', description: `Tally for ${id}` },
    { task_id: 'join', target_device_id: 'web-3', after: ['script', 'model'], actions: [mark(`${id}.last`)] },
  ],
});

const counted = (names) =>
  Object.fromEntries(names.map((name) => [name, names.filter((each) => each === name).length]));

export const SETTINGS = {
  tools: withOutside(),
  limits: LIMITS,
  models: { default: { name: 'gpt-4o-mini' } },
  devices: Object.fromEntries(
    Object.entries(RELEASE_DEVICES).map(([id, device]) => [
      id,
      { ...device, approvals: 'auto', slots: JOBS_AT_ONCE + 1 },
    ]),
  ),
};

/**
 * Gives whether all came out right. A `serverShare` of the kills also fall on a server: `killServer` names the one that
 * it killed, if it did. `logOf` gives the log of the worker of some devices. `told` is what a receiver has heard. Each
 * of the lesser `faults` befalls a `share` of the workers.
 */
export async function chaos(project, stage) {
  const { sidereal, settings, folder, env, read, model } = project;
  const { startWorker, logOf, killServer, serverShare, workers = WORKERS, faults = {}, sidelines = {}, told } = stage;
  const [befallen, pieces, spoiled] = [[], [], new Set()];

  /** A job may fail of a full disk, if it says so and the disk was full. It must still have repeated nothing. */
  function isSpoiled({ job_id, tasks, execution_start_time }) {
    const blamesDisk = Object.values(tasks).some(({ error }) => /disk is full/.test(error));
    if (blamesDisk && stage.wasFullSince?.(Date.parse(execution_start_time))) spoiled.add(job_id);
    return spoiled.has(job_id);
  }

  const generous = openSidereal({ cwd: folder, env, config: { ...settings, limits: { ...LIMITS, max_cost: 100 } } });
  const [jobs, releases, killTimes, serverKills] = [[], [], [], []];
  const isRaging = () => killTimes.length + serverKills.length < stage.kills;

  async function keepReleasing() {
    while (isRaging()) {
      const at = releases.push(undefined) - 1;
      releases[at] = await release(`release${at}`, { ...project, isSpoiled });
    }
  }

  async function keepDoing([kind, sideline]) {
    while (isRaging()) {
      const piece = { kind };
      piece.isRight = await sideline(`${kind}${pieces.push(piece)}`, { ...project, isSpoiled });
    }
  }

  // The same id again is the same job, and a job that is running refuses a retry.
  async function keepBusy() {
    while (isRaging()) {
      const at = jobs.push(undefined) - 1;
      const id = `job${at}`;
      const follow = () => persistently(() => sidereal.follow(id, { serve: false }));
      await persistently(() => sidereal.start(jobOf(id), { id }));
      jobs[at] = await follow();
      if (!stopOf(id) || jobs[at].state === 'completed' || isSpoiled(jobs[at])) continue;
      retried.add(id);
      const retry = () => generous.retry(id, { serve: false });
      jobs[at] = await persistently(() => sidereal.follow(id, { serve: false }).then(retry));
    }
  }

  /** The last worker that it starts is left to finish the jobs. */
  async function harass(devices) {
    for (;;) {
      const worker = startWorker(devices);
      // One that has done nothing yet has nothing to lose.
      const hasWorked = () => new RegExp(`"pid":${worker.child.pid},.*"phase `).test(logOf(devices));
      await until(() => hasWorked() || worker.child.exitCode !== null || !isRaging(), 100);
      for (const [name, { share, befall }] of Object.entries(faults)) {
        if (random() < share && befallen.push(name)) await befall(worker, devices, random() * LONGEST_FAULT_MS);
      }
      await sleep(random() * 2000);
      const server = random() < serverShare && isRaging() && (await killServer());
      if (server) serverKills.push(server);
      if (worker.child.exitCode !== null) console.error(`A worker ended by itself: ${worker.stderr}`);
      else if (!isRaging()) return;
      else if (killTimes.push(Date.now()) % 20 === 0) {
        console.error(`${killTimes.length} workers killed, ${jobs.length} jobs begun`);
      }
      await worker.kill();
    }
  }

  const lanes = [...Array.from({ length: JOBS_AT_ONCE }, keepBusy), keepReleasing()];
  lanes.push(...Object.entries(sidelines).map(keepDoing));
  await Promise.all(workers.map(harass));
  await Promise.race([Promise.all(lanes), sleep(300_000, undefined, { ref: false })]);

  const unspoiled = jobs.filter((job) => !job || !isSpoiled(job));
  const untold = () => (told ? unspoiled.filter((job) => told.get(job?.job_id)?.size !== 1) : []);
  await Promise.race([until(() => untold().length === 0, 500), sleep(60_000, undefined, { ref: false })]);

  const marks = [...linesOnServers(read, 'tally'), ...read('tally').split('\n').filter(Boolean)];
  const steps = [];
  for (const at of jobs.keys()) steps.push(...(await sidereal.logs(`job${at}`)).flatMap((round) => round.steps));
  const results = steps.flatMap((step) => step.results);
  const unknown = results.filter(({ status }) => status === 'unknown');
  const uncollected = unknown.filter(({ action }) => action.function === 'execute_command');
  const lostToDisk = uncollected.filter(
    ({ text }) => stage.wasFullSince?.(0) && /could not be kept|disk is full/.test(text),
  );
  const markOf = ({ action }) => action.arguments.mark ?? /echo (\S+)/.exec(action.arguments.command)[1];
  const failures = {
    'jobs lost': unspoiled.filter((job) => job?.state !== 'completed').length,
    'jobs that should have stopped, and did not': unspoiled.filter(
      (job) => job && stopOf(job.job_id) && !retried.has(job.job_id),
    ).length,
    'actions repeated': marks.length - new Set(marks).size,
    'releases not rolled back exactly once, or left locked': releases.filter((each) => !each?.isRight).length,
    'sub-jobs, schedules and orders not done exactly once': pieces.filter(({ isRight }) => !isRight).length,
    'jobs not notified under exactly one id': untold().length,
    'commands not collected': uncollected.length - lostToDisk.length,
    'actions reported done that were not': results.filter(
      (result) => result.status === 'success' && !marks.includes(markOf(result)),
    ).length,
  };
  console.log(`${machine()}; seed ${SEED}`);
  console.table({
    'kills of a worker': killTimes.length,
    ...counted(serverKills.map((name) => `kills of ${name}`)),
    ...counted(befallen),
    jobs: jobs.length,
    ...counted(pieces.map(({ kind }) => `${kind}s`)),
    ...Object.fromEntries(
      STOPS.filter(Boolean).map((stop) => [
        `jobs stopped by ${stop}, and retried`,
        [...retried].filter((id) => stopOf(id) === stop).length,
      ]),
    ),
    releases: releases.length,
    'kills while a release was being undone': killTimes.filter((at) =>
      releases.some((each) => each?.undoing[0] < at && at < each.undoing[1]),
    ).length,
    actions: marks.length,
    'phases cut off and retried': steps.flatMap((step) => step.phases).filter(({ retried }) => retried?.worker_lost)
      .length,
    'outcomes reported unknown': unknown.length,
    'jobs of any kind that failed, naming the full disk': spoiled.size,
    'commands whose output the full disk lost': lostToDisk.length,
    'model calls cut off and made again':
      model.requests.length - refusals - steps.reduce((sum, step) => sum + step.usage.model_calls, 0),
    ...failures,
  });
  for (const job of jobs) if (job?.error) console.log(job.job_id, job.error);
  for (const result of uncollected) console.log(markOf(result), result.text);
  return !Object.values(failures).some(Boolean);
}
