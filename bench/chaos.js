// kill -9 at seeded random moments, while jobs run on three devices. SEED and KILLS change the run.
import { setTimeout as sleep } from 'node:timers/promises';
import { act, call, finish, shell } from '../test/support/model.js';
import { withOutside } from '../test/support/outside.js';
import { inProject, machine, stepIn, until } from './rig.js';

const [SEED, KILLS] = [Number(process.env.SEED ?? 1), Number(process.env.KILLS ?? 200)];
const DEVICES = ['a', 'b', 'c'];
const JOBS_AT_ONCE = 9;
const SERVER_SHARE = 0.05;

let state = SEED;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;

// Every action appends a mark of its own to one file. The outside tool cannot be resumed; the shell can.
const mark = (name) => shell(`sleep 0.1; echo ${name} >> tally; sleep 0.1`);
function reply({ user }) {
  const [, job] = /Tally for (\S+)/.exec(user);
  const step = stepIn(user);
  return step > 2 ? finish() : act([mark(`${job}.shell${step}`), call('tally', { mark: `${job}.tool${step}` })]);
}
const jobOf = (id) => ({
  tasks: [
    { task_id: 'script', target_device_id: 'a', actions: [mark(`${id}.first`), mark(`${id}.second`)] },
    { task_id: 'model', target_device_id: 'b', description: `Tally for ${id}` },
    { task_id: 'join', target_device_id: 'c', after: ['script', 'model'], actions: [mark(`${id}.last`)] },
  ],
});

const settings = {
  tools: withOutside(),
  devices: Object.fromEntries(DEVICES.map((id) => [id, { approvals: 'auto' }])),
};

await inProject(settings, reply, async ({ sidereal, spawn, read, model }) => {
  const kills = { workers: 0, server: 0 };
  const isRaging = () => kills.workers + kills.server < KILLS;
  const jobs = [];

  async function keepBusy() {
    while (isRaging()) {
      const at = jobs.push(undefined) - 1;
      const id = `job${at}`;
      // The server may be down. The same id again is the same job.
      await until(() => sidereal.start(jobOf(id), { id }).catch(() => false), 200);
      await until(async () => (jobs[at] = await sidereal.follow(id, { serve: false }).catch(() => undefined)), 200);
    }
  }

  async function killServer() {
    const { json } = await spawn('server', 'status', '--json').ended;
    if (json.running && isRaging()) kills.server += Number(process.kill(json.pid, 'SIGKILL'));
  }

  /** The last worker that it starts is left to finish the jobs. */
  async function harass(device) {
    for (;;) {
      const worker = spawn('worker', '--device', device);
      // One that has done nothing yet has nothing to lose.
      const hasWorked = () => new RegExp(`"pid":${worker.child.pid},.*"phase `).test(read('.sidereal/worker.log'));
      await until(() => hasWorked() || worker.child.exitCode !== null || !isRaging(), 100);
      await sleep(random() * 2000);
      if (random() < SERVER_SHARE) await killServer();
      if (worker.child.exitCode !== null) console.error(`A worker ended by itself: ${worker.stderr}`);
      else if (!isRaging()) return;
      else if (++kills.workers % 20 === 0) console.error(`${kills.workers} workers killed, ${jobs.length} jobs begun`);
      await worker.kill();
    }
  }

  const lanes = Array.from({ length: JOBS_AT_ONCE }, keepBusy);
  await Promise.all(DEVICES.map(harass));
  await Promise.race([Promise.all(lanes), sleep(300_000, undefined, { ref: false })]);

  const marks = read('tally').trim().split('\n');
  const steps = [];
  for (const at of jobs.keys()) steps.push(...(await sidereal.logs(`job${at}`)).flatMap((round) => round.steps));
  const results = steps.flatMap((step) => step.results);
  const unknown = results.filter(({ status }) => status === 'unknown');
  const markOf = ({ action }) => action.arguments.mark ?? /echo (\S+)/.exec(action.arguments.command)[1];
  const failures = {
    'jobs lost': jobs.filter((job) => job?.state !== 'completed').length,
    'actions repeated': marks.length - new Set(marks).size,
    'commands not collected': unknown.filter(({ action }) => action.function === 'execute_command').length,
    'actions reported done that were not': results.filter(
      (result) => result.status === 'success' && !marks.includes(markOf(result)),
    ).length,
  };
  console.log(`${machine()}; seed ${SEED}`);
  console.table({
    'kills of a worker': kills.workers,
    'kills of the server': kills.server,
    jobs: jobs.length,
    actions: marks.length,
    'phases cut off and retried': steps.flatMap((step) => step.phases).filter(({ retried }) => retried?.worker_lost)
      .length,
    'outcomes reported unknown': unknown.length,
    'model calls cut off and made again':
      model.requests.length - steps.reduce((sum, step) => sum + step.usage.model_calls, 0),
    ...failures,
  });
  for (const job of jobs) if (job?.error) console.log(job.job_id, job.error);
  process.exitCode = Object.values(failures).some(Boolean) ? 1 : 0;
});
process.exit();
