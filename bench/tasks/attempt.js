// One task, run through the command line in a scratch project, and judged.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { stringify } from 'yaml';
import { startDesktop } from '../../test/support/desktop.js';
import { CLI, removeFolder, spawnNode } from '../../test/support/processes.js';
import { faultIn } from './checks.js';
import { layOut, mapValues, scratch } from './folders.js';

export const cli = process.env.SIDEREAL_CLI ? resolve(process.env.SIDEREAL_CLI) : CLI;

const JOB = 'task';
const TASK_MS = 45 * 60_000;
const REPLY_SECONDS = 1200;
const MAX_STEPS = 25;
const NO_HELP = 'I have nothing to add. If it cannot be done as I asked, give up.';

/** Only keys that every build knows, and none that changes what the model is shown. */
const settingsFor = (task, folders, model, desktop) => ({
  models: { default: { name: model, timeout: REPLY_SECONDS } },
  limits: { max_steps: MAX_STEPS },
  desktop: { answer_timeout: 60, launch_timeout: 120 },
  devices: mapValues(task.devices, ({ agent, capabilities, settings }, id) => ({
    ...{ agent, capabilities, ...settings },
    workdir: folders[id],
    env: desktop?.env,
  })),
});

/** A namespace to itself, so that nothing left by one task can reach the workers of the next. */
async function namespaceOn({ address, connection }) {
  const namespace = `task-${randomBytes(6).toString('hex')}`;
  const workflowExecutionRetentionPeriod = { seconds: 86_400 };
  await connection.workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod });
  return { TEMPORAL_ADDRESS: address, TEMPORAL_NAMESPACE: namespace, SIDEREAL_KEY: randomBytes(32).toString('hex') };
}

/** Gives a function that tells what the program has printed. */
async function openOn(desktop, { title, command: [program, ...args] }) {
  let printed = '';
  const { stdout } = desktop.launch(program, args, ['ignore', 'pipe', 'ignore']);
  stdout.setEncoding('utf8').on('data', (text) => (printed += text));
  await desktop.waitForWindow(title);
  return () => printed;
}

/** Waits for the run to end. Nobody is at hand, so each question gets the same answer. Gives why it was cut short. */
async function attend(running, spawn, signal) {
  const ended = running.ended.then(
    () => true,
    () => true,
  );
  const endsWithin = (ms) => Promise.race([ended, sleep(ms, false, { ref: false })]);
  const deadline = Date.now() + TASK_MS;
  let read = 0;
  while (!(await endsWithin(500))) {
    if (signal.aborted || Date.now() > deadline) {
      // Cancelling, unlike a kill, also ends the commands that the job has under way.
      const cancel = spawn('cancel', JOB);
      await endsWithin(30_000);
      await Promise.allSettled([running.kill(), cancel.kill()]);
      return signal.aborted ? 'interrupted' : `not done in ${TASK_MS / 60_000} minutes`;
    }
    const news = running.stderr.slice(read);
    read += news.length;
    if (!/sidereal answer/.test(news)) continue;
    const { json } = await spawn('status', JOB, '--json').ended;
    for (const { id, kind } of json?.pending ?? []) {
      if (kind === 'question') await spawn('answer', JOB, id, NO_HELP).ended;
    }
  }
}

const stepsOf = ({ agent, steps }) =>
  steps.flatMap((step) => [{ ...step, agent }, ...(step.subtask ? stepsOf(step.subtask) : [])]);

function outcomeOf(status, steps) {
  const tasks = Object.values(status.tasks);
  const result = status.result ?? tasks.at(-1)?.result ?? '';
  return {
    completed: status.state === 'completed',
    // A job that failed for another reason, such as a model that cannot be reached, has not given up.
    gaveUp: status.state === 'failed' && steps.at(-1)?.status === 'FAIL',
    error: tasks.find(({ error }) => error)?.error ?? status.error ?? undefined,
    answer: typeof result === 'string' ? result : JSON.stringify(result),
  };
}

function costOf({ usage }, steps) {
  const callsBy = (name) =>
    steps.filter(({ agent }) => agent === name).reduce((sum, step) => sum + step.usage.model_calls, 0);
  return { ...usage, planner_calls: callsBy('ConstellationAgent'), host_calls: callsBy('HostAgent') };
}

/** Gives { fault, cost }, with no fault for a pass. */
export async function attempt(task, { server, env: given, signal }) {
  const [project, folders] = [scratch(), layOut(task)];
  let desktop, running;
  try {
    const env = { ...given, ...(await namespaceOn(server)) };
    const spawn = (...args) => spawnNode([cli, ...args], { cwd: project, env });
    desktop = task.open && (await startDesktop());
    const printed = desktop && (await openOn(desktop, task.open(folders.desk)));
    writeFileSync(join(project, 'sidereal.yaml'), stringify(settingsFor(task, folders, env.SIDEREAL_MODEL, desktop)));
    if (task.job) writeFileSync(join(project, 'job.yaml'), stringify(task.job));

    running = spawn('run', task.request ?? 'job.yaml', '--id', JOB, '--yes', '--json');
    running.child.stdin.end();
    const cutShort = await attend(running, spawn, signal);
    const { json: status } = await (cutShort ? spawn('status', JOB, '--json') : running).ended;
    if (!status?.tasks) return { fault: cutShort ?? (running.stderr.trim() || running.stdout) };
    const { json: logs } = await spawn('logs', JOB, '--json').ended;
    const steps = logs.rounds.flatMap(stepsOf);
    return {
      fault: cutShort ?? faultIn(task, folders, { ...outcomeOf(status, steps), printed: printed?.() }),
      cost: costOf(status, steps),
    };
  } finally {
    await running?.kill().catch(() => {});
    await desktop?.stop();
    // It ends the browser that a device has left open.
    if (task.browses) await spawnNode([cli, 'server', 'stop'], { cwd: project, env: given }).ended;
    await Promise.all([project, ...Object.values(folders)].map(removeFolder));
  }
}
