// Sidereal beside the floor, in one run on one server. `npm run bench -- step fan` takes only those rows.
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { act, finish, shell } from '../test/support/model.js';
import { OVERSIZED } from '../test/support/oversized.js';
import { CLI } from '../test/support/processes.js';
import { cachedShare } from '../test/support/prompts.js';
import { alternating, inProject, machine, stepIn, timed, until } from './rig.js';

const TIMES = 5;
/** For the rows in which one measurement takes about a minute. */
const LONG_TIMES = 3;
const STEPS = 40;
const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const wanted = (name) => process.argv.length <= 2 || process.argv.includes(name);
function reply({ user }) {
  const [, steps, bytes = 0] = /Take (\d+) steps(?: of (\d+))?/.exec(user);
  const filler = Number(bytes) ? `; printf %${bytes}s x` : '';
  return stepIn(user) < Number(steps) ? act(shell(`echo ${stepIn(user)}${filler}`)) : finish();
}
const settings = { limits: { max_steps: 1000 }, devices: { local: { slots: 100 } } };

const task = (at, more) => ({ task_id: `t${at}`, target_device_id: 'local', run: 'true', ...more });
const fan = (count) => ({ tasks: Array.from({ length: count }, (_, at) => task(at)) });
const chain = (count) => ({
  tasks: Array.from({ length: count }, (_, at) => task(at, at > 0 && { after: `t${at - 1}` })),
});
const megabytes = ({ pid }, field = 'VmRSS') =>
  Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

function row(what, [ours, floor], target, unit = 'ms') {
  const ratio = ours / floor;
  console.log(
    `| ${what} | ${ours.toFixed(0)} ${unit} | ${floor.toFixed(0)} ${unit} | ${ratio.toFixed(2)}x | ${target}x${ratio > target ? ', missed' : ''} |`,
  );
}

await inProject(settings, reply, async (project) => {
  const { path, write, read, client, server, complete } = project;
  write(
    'floor.js',
    (await bundleWorkflowCode({ workflowsPath: here('floor/workflows.js'), logger: new DefaultLogger('ERROR') })).code,
  );
  write('first.json', { tasks: [task(0, { run: 'echo "$EPOCHREALTIME" > first' })] });
  write('twenty.json', {
    devices: Object.fromEntries(
      ['local', ...Array.from({ length: 19 }, (_, at) => `other-${at}`)].map((id) => [id, {}]),
    ),
  });

  async function floorWorker(...queues) {
    const began = Date.now();
    const running = project.node(here('floor/worker.js'), server.address, path('floor.js'), ...queues);
    return { ...running, startup: Number((await once(running.child.stdout, 'data'))[0]) - began };
  }
  const floor = (type, count) =>
    client.workflow.execute(type, { workflowId: randomUUID(), taskQueue: 'floor', args: [count] });
  const each = (count, work) => async () => (await timed(work)) / count;

  const run =
    (...flags) =>
    async () => {
      const began = Date.now();
      await project.spawn('run', 'first.json', ...flags).ended;
      return Number(read('first')) * 1000 - began;
    };

  console.log(`${machine()}\n\n| What | Sidereal | Floor | Ratio | Target |\n|---|---|---|---|---|`);

  if (wanted('commands')) {
    const node =
      (...args) =>
      () =>
        timed(() => spawnSync(process.execPath, args, { cwd: project.folder, env: project.env }));
    const [bare, help, validate] = await alternating(
      3 * TIMES,
      node('-e', '0'),
      node(CLI, '--help'),
      node(CLI, 'validate', 'first.json'),
    );
    row('`--help`', [help, bare], 4);
    row('`validate`', [validate, bare], 4);
  }

  if (wanted('start')) {
    async function bare() {
      const { startup, kill } = await floorWorker(randomUUID());
      await kill();
      return startup;
    }
    const [one, twenty, base] = await alternating(3 * TIMES, run(), run('--config', 'twenty.json'), bare);
    row('`run` to its first command, 1 device', [one, base], 1.4);
    row('`run` to its first command, 20 devices', [twenty, base], 1.4);
  }

  if (wanted('recovery')) {
    const actions = ['echo > begun; until test -e go; do sleep 0.01; done', 'echo "$EPOCHREALTIME" > next'].map(shell);
    async function recover() {
      for (const name of ['begun', 'go']) rmSync(path(name), { force: true });
      const doomed = await project.worker();
      const done = complete({ tasks: [task(0, { run: null, actions })] });
      await until(() => read('begun'));
      const began = Date.now();
      await doomed.kill();
      write('go', '');
      const [next] = await Promise.all([project.worker(), done]);
      await next.kill('SIGTERM');
      return Number(read('next')) * 1000 - began;
    }
    // A stopped worker's wake may slow the next `run` and flatter the ratio, so that one does not count.
    const [recovery, , cold] = await alternating(TIMES, recover, run(), run());
    row('from kill -9 to the next command, against a cold `run`', [recovery, cold], 1.6);
  }

  if (wanted('console') || wanted('pages')) await (await import('./console.js')).consoleRows(project, row, wanted);

  const worker = await project.worker();
  const bare = await floorWorker('floor', 'floor.device');
  await Promise.all([complete(chain(1)), floor('chain', 1)]);
  if (wanted('memory')) row('memory of a worker', [megabytes(worker.child), megabytes(bare.child)], 1.5, 'MB');

  async function compare(what, count, job, type, target) {
    const [ours, theirs] = [() => complete(job), () => floor(type, count)].map((work) => each(count, work));
    row(what, await alternating(TIMES, ours, theirs), target);
  }
  if (wanted('step')) {
    // What the further steps add to a job of one, so that starting and ending it is left out on both sides.
    const perStep = (take) => async () => ((await timed(() => take(STEPS + 1))) - (await timed(() => take(1)))) / STEPS;
    const ours = perStep((count) => complete({ request: `Take ${count} steps` }));
    const theirs = perStep((count) => floor('steps', count));
    row('a LinuxAgent step', await alternating(3 * TIMES, ours, theirs), 1.3);
  }
  if (wanted('chain')) await compare('a task in a chain of 20', 20, chain(20), 'chain', 1.5);
  if (wanted('fan')) await compare('a task in a fan of 100', 100, fan(100), 'fan', 2);
  if (wanted('scale')) {
    const ids = {};
    const ofSize = (count) => each(count, async () => (ids[count] = await complete(fan(count))));
    // A large job's wake may slow the next one and flatter the ratio, so that one does not count.
    const [large, , small] = await alternating(LONG_TIMES, ofSize(1000), ofSize(100), ofSize(100));
    row('a task in a job of 1,000, against one of 100', [large, small], 1.2);

    const status = (count) => () => timed(() => project.spawn('status', ids[count]).ended);
    const statuses = await alternating(TIMES, status(1000), status(100));
    row('`status` of a job of 1,000 tasks, against one of 100', statuses, 1.2);

    const round = (count) => each(count, () => complete({ request: `Take ${count} steps` }));
    const steps = await alternating(LONG_TIMES, round(10 * STEPS), round(STEPS));
    row(`a step in a round of ${10 * STEPS}, against one of ${STEPS}`, steps, 1.2);

    await worker.kill('SIGTERM');
    const peak = (count) => async () => {
      const fresh = await project.worker();
      await complete(fan(count));
      const most = megabytes(fresh.child, 'VmHWM');
      await fresh.kill('SIGTERM');
      return most;
    };
    row(
      "a worker's peak memory in a job of 1,000, against one of 100",
      await alternating(1, peak(1000), peak(100)),
      1.2,
      'MB',
    );
    await project.worker();
  }

  if (wanted('for_each')) {
    const items = { tasks: [task(0, { for_each: Array.from({ length: 1000 }, (_, at) => at) })] };
    const [ours, plain] = [items, fan(1000)].map((job) => each(1000, () => complete(job)));
    row('an item of a `for_each` of 1,000, against a task in a fan of 1,000', await alternating(TIMES, ours, plain), 1);
  }

  if (wanted('oversize')) {
    const refusals = [];
    for (const make of Object.values(OVERSIZED)) {
      write('large.yaml', make());
      const peak = `data:text/javascript,process.on('exit', () => console.log(process.resourceUsage().maxRSS))`;
      const began = performance.now();
      const { code, stdout } = await project.node('--import', peak, CLI, 'run', 'large.yaml').ended;
      if (code !== 2) throw new Error('A job that is too large was not refused');
      refusals.push({ ms: performance.now() - began, mb: Number(stdout) / 1024 });
    }
    const worst = (key) => Math.max(...refusals.map((refusal) => refusal[key])).toFixed(0);
    console.log(
      `\nRefusing each of ${refusals.length} oversized jobs took at most ${worst('ms')} ms and ${worst('mb')} MB.`,
    );
  }

  if (wanted('prompt')) {
    for (const bytes of [0, 5000]) {
      await complete({ request: `Take 60 steps of ${bytes} bytes` });
      const share = cachedShare(project.model.requests.slice(-60).map(({ text }) => text));
      console.log(
        `\nOver 60 steps that print ${bytes} bytes, ${(100 * share).toFixed(0)}% of the prompts repeats the one before.`,
      );
    }
    await complete({ request: 'Take 200 steps' });
    const [first, twentieth, last] = [-200, -181, -1].map((at) => project.model.requests.at(at).text.length);
    console.log(`\nCharacters in the prompt: ${first} at step 1, ${twentieth} at step 20, ${last} at step 200.`);
  }
});
