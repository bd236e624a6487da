// The operations that take more than one call to the client.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { deviceOf, localDevices } from '../agents/profile.ts';
import { activityReader } from '../client/activity.ts';
import { readJob, recordsOf } from '../client/read.ts';
import { statusOf, withWholeResults, type JobStatus } from '../client/status.ts';
import * as steer from '../client/steer.ts';
import { InputError } from '../common/errors.ts';
import { suits, type DeviceStatus } from '../constellation/devices.ts';
import { edit, editorOf } from '../constellation/editor.ts';
import { runOf, runsOf } from '../constellation/job.ts';
import { parseCommand } from '../constellation/operations.ts';
import { isTerminal } from '../constellation/task.ts';
import { surveyDevices } from '../store/fleet.ts';
import type { Context } from './context.ts';
import { ownDevices } from './follow.ts';
import { fleetFaults } from './prepare.ts';
import { introduce } from './start.ts';

/** How long running workers are given to act on an order, before this process starts its own to do it. */
const OTHERS_MS = 2500;

export async function status(context: Context, id: string): Promise<JobStatus> {
  const session = await context.session();
  const record = await readJob(session, id);
  const activities = record.closed ? undefined : await activityReader(session)(record.job);
  return withWholeResults(session, record.job, statusOf(session, record, activities));
}

/** Waits for what needs a worker. If none is about, this process becomes one. */
async function withWorker<T>(context: Context, devices: string[], work: Promise<T>): Promise<T> {
  const done = new AbortController();
  const fallback = sleep(OTHERS_MS, undefined, { signal: done.signal }).then(async () =>
    (await context.workers()).serve(devices),
  );
  return Promise.race([work, fallback.then(() => work)]).finally(() => done.abort());
}

/** Returns once the job or task has ended, and its commands with it. */
export async function cancel(context: Context, id: string, task?: string): Promise<JobStatus> {
  const session = await context.session();
  await steer.cancel(session, id, task);
  const { job } = await readJob(session, id);
  const stopping = runsOf(job).filter((run) => run.status === 'running' && (task ?? run.task_id) === run.task_id);
  const devices = (await ownDevices(context))
    .map((device) => device.id)
    .filter(
      (device) =>
        (device === job.header.thinker && job.header.request !== undefined) ||
        stopping.some((run) => run.device === device),
    );
  const over = new AbortController();
  const ended = async () => {
    for await (const record of recordsOf(session, id, over.signal)) {
      if (task !== undefined && isTerminal(runOf(record.job, task))) return;
    }
  };
  await withWorker(context, devices, ended()).finally(() => over.abort());
  return status(context, id);
}

export async function editJob(context: Context, id: string, operation: string, args: unknown = {}): Promise<JobStatus> {
  const command = parseCommand(operation, args);
  const session = await context.session();
  const { job, closed } = await readJob(session, id);
  // The job checks the graph. It knows nothing of devices, so those are checked here.
  if ('edits' in command && !closed) {
    const { graph } = edit(editorOf(job.graph), command, (task) => runOf(job, task).status !== 'pending');
    const changed = graph.tasks.filter((task) => !job.graph.tasks.includes(task));
    const devices = await context.devices(graph.tasks.flatMap((task) => task.target_device_id ?? []));
    const isNew = ({ list, at = 0 }: { list: 'tasks' | 'lines'; at?: number }) =>
      list === 'lines' || changed.some((task) => task === graph.tasks[at]);
    const faults = fleetFaults(graph, devices).filter(isNew);
    if (faults.length > 0) {
      throw new InputError(`The edit is refused: ${faults.map(({ message }) => message).join('; ')}`);
    }
    await introduce(
      context,
      devices.filter((device) => changed.some((task) => suits(task, device))),
    );
  }
  await withWorker(context, [], steer.sendEdit(session, id, command));
  const record = await readJob(session, id);
  return statusOf(session, record);
}

export async function devices(context: Context): Promise<DeviceStatus[]> {
  return surveyDevices((await context.session()).client, await context.devices());
}

export type ServeOptions = {
  /** By default, all that are not `remote`. */
  devices?: string[];
  /** Whether to serve the queue of jobs too. The default is true. */
  jobs?: boolean;
  onReady?(devices: string[]): void;
  signal: AbortSignal;
};

/** Serves devices until the signal aborts. */
export async function serve(
  context: Context,
  { devices = localDevices(context.settings), jobs, signal, ...hooks }: ServeOptions,
): Promise<void> {
  for (const id of devices) deviceOf(context.settings, id);
  const workers = await context.workers({ resident: true });
  const broken = AbortSignal.any([workers.failed, await context.guardServer()]);
  await workers.serve(devices, { jobs });
  hooks.onReady?.(devices);
  const ended = AbortSignal.any([signal, broken]);
  if (!ended.aborted) await once(ended, 'abort');
  broken.throwIfAborted();
}
