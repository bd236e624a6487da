// What the benchmarks share: a scratch project on its own server, and ways to take and show a figure.
import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, Connection } from '@temporalio/client';
import { openSidereal } from '../dist/index.js';
import { startModel } from '../test/support/model.js';
import { cleanEnv, CLI, removeFolder, spawnNode } from '../test/support/processes.js';

const sum = (values) => values.reduce((total, value) => total + value, 0);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function until(test, every = 10) {
  while (!(await test())) await sleep(every);
}

/** Tries until the work gives an answer, since the server may be down. */
export async function persistently(work) {
  let outcome;
  await until(async () => (outcome = await work().catch(() => undefined)), 200);
  return outcome;
}

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Takes each measurement in turn, several times over, so that noise falls on all alike. Gives their medians. */
export async function alternating(times, ...measures) {
  const samples = measures.map(() => []);
  for (let round = 0; round < times; round++) {
    for (const [at, measure] of measures.entries()) samples[at].push(await measure());
  }
  return samples.map(median);
}

const statOf = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').map(Number);

/** Leaves out a process that ends while it is being looked at. */
const allProcesses = () =>
  readdirSync('/proc').flatMap((pid) => {
    try {
      return Number(pid) ? { pid: Number(pid), stat: statOf(pid) } : [];
    } catch {
      return [];
    }
  });

export const childrenOf = (parent) => allProcesses().flatMap(({ pid, stat }) => (stat[1] === parent ? pid : []));

/** What these processes and all their descendants have used so far. Linux counts it in hundredths of a second. */
export function processorMs(...roots) {
  const all = allProcesses();
  const ticksOf = ({ pid, stat }) =>
    sum(stat.slice(11, 15)) + sum(all.filter((each) => each.stat[1] === pid).map(ticksOf));
  return 10 * sum(all.filter(({ pid }) => roots.includes(pid)).map(ticksOf));
}

export const machine = () => `${cpus().length} cores (${cpus()[0].model}), Node ${process.version}`;

/** The step that a scripted model is being asked about, read from the prompt so that a repeated call gets the same reply. */
export const stepIn = (prompt) => Number([...prompt.matchAll(/^## Step (\d+)/gm)].at(-1)?.[1] ?? 0) + 1;

/**
 * Runs the work in a new project folder, and leaves nothing behind. It has its own server, or a `cluster`'s variables.
 * `prepare` is given the empty folder, and returns what undoes its doing.
 */
export async function inProject(settings, script, work, { cluster, prepare } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'sidereal-bench-'));
  const unprepare = prepare?.(folder);
  const path = (name) => join(folder, name);
  const write = (name, data) => writeFileSync(path(name), typeof data === 'string' ? data : JSON.stringify(data));
  const model = await startModel(script);
  const env = { ...cleanEnv(), ...model.env, ...cluster };
  const processes = new Set();
  function nodeWith(more, ...args) {
    const running = spawnNode(args, { cwd: folder, env: { ...env, ...more } });
    processes.add(running);
    return running;
  }
  const node = (...args) => nodeWith({}, ...args);
  const spawnWith = (more, ...args) => nodeWith(more, CLI, ...args);
  const spawn = (...args) => node(CLI, ...args);
  write('sidereal.yaml', settings);

  const server = cluster ? undefined : (await spawn('server', 'start', '--json').ended).json;
  const connection = server && (await Connection.connect({ address: server.address }));
  const sidereal = openSidereal({ cwd: folder, env });
  const client = connection && new Client({ connection });
  try {
    return await work({
      ...{ folder, path, write, settings, env, model, server, sidereal, client, spawn, spawnWith, node },
      read: (name) => (existsSync(path(name)) ? readFileSync(path(name), 'utf8') : ''),
      async worker(...args) {
        const running = spawn('worker', ...args);
        await until(() => running.stdout.includes('Serving'));
        return running;
      },
      /** Hands a job to the running workers, and waits for it to complete. */
      async complete(job) {
        const { job_id } = await sidereal.start(job, { yes: true });
        await client.workflow.getHandle(job_id).result();
        return job_id;
      },
    });
  } finally {
    await Promise.all([...processes].map((running) => running.kill()));
    await Promise.all([sidereal.close({ interrupt: true }), connection?.close()]);
    await spawn('server', 'stop').ended;
    model.close();
    unprepare?.();
    await removeFolder(folder);
  }
}
