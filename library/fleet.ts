// The fleet: who is in it, and serving this machine's part of it.
import { once } from 'node:events';
import { deviceOf, localDevices } from '../agents/profile.ts';
import type { Session } from '../client/session.ts';
import { type DeviceStatus, mayUse, roundsOf, suits } from '../constellation/devices.ts';
import type { Job } from '../constellation/job.ts';
import { JOB_QUEUE } from '../constellation/names.ts';
import { hasEnded } from '../constellation/outcome.ts';
import { deviceBehind } from '../constellation/signers.ts';
import { surveyDevices } from '../store/fleet.ts';
import { readKeyring } from '../store/keyring.ts';
import { givenKey } from '../store/keys.ts';
import type { Context } from './context.ts';

/** A worker that is running asks for work at least this often. */
const POLL_SECONDS = 75;

export async function devices(context: Context): Promise<DeviceStatus[]> {
  return surveyDevices((await context.session()).client, await context.devices());
}

export async function unserved(context: Context, job: Job): Promise<string[]> {
  if (hasEnded(job)) return [];
  const { client } = await context.session();
  const { devices: named, request } = job.header;
  // A job that needs no device still needs some worker.
  const known = (await context.devices(named)).filter(
    (device) =>
      named.length === 0 || named.includes(device.id) || job.written.tasks.some((task) => mayUse(task, device)),
  );
  const fleet = await surveyDevices(client, known);
  // Only where no device that could do the work is online does the job wait.
  const rounds = job.written.tasks.flatMap((task) => roundsOf(task, fleet));
  const choices = request || !rounds[0] ? [fleet] : rounds.map((task) => fleet.filter((device) => suits(task, device)));
  return [...new Set(choices.flatMap((some) => (some.some(({ online }) => online) ? [] : some.map(({ id }) => id))))];
}

/** A worker that has gone still counts for up to POLL_SECONDS. */
export async function isJobQueueServed({ client, endpoint }: Session): Promise<boolean> {
  const queue = { namespace: endpoint.namespace, taskQueue: { name: JOB_QUEUE } };
  const { pollers } = await client.workflowService.describeTaskQueue(queue);
  return pollers.some(({ lastAccessTime }) => Date.now() / 1000 - Number(lastAccessTime?.seconds) < POLL_SECONDS);
}

/** Workers with devices' keys can all be online while nobody serves the queue of jobs. */
export async function warnIfNoMainWorker(context: Context): Promise<void> {
  const session = await context.session();
  if (session.keys.terms.issued.length === 0 || (await isJobQueueServed(session))) return;
  context.notify('Warning: jobs wait until a worker with the main key is running. Start one with: sidereal worker');
}

export type ServeOptions = {
  /** By default, all that are not `remote`; with a device's key, that device. */
  devices?: string[];
  /** Whether to serve the queue of jobs too. The default is true, but a device's key never does. */
  jobs?: boolean;
  onReady?(devices: string[]): void;
  signal: AbortSignal;
};

/** Serves devices until the signal aborts. */
export async function serve(context: Context, { devices: named, jobs, signal, ...hooks }: ServeOptions): Promise<void> {
  const { signer } = readKeyring(givenKey(context.settings));
  const devices = named ?? (signer === undefined ? localDevices(context.settings) : [deviceBehind(signer)]);
  for (const id of devices) deviceOf(context.settings, id);
  const workers = await context.workers({ resident: true });
  const broken = AbortSignal.any([workers.failed, await context.guardServer()]);
  await workers.serve(devices, { jobs });
  if (signer !== undefined && jobs !== false) {
    context.notify(
      'This worker has a device key, so it cannot coordinate jobs. Another worker must have the main key.',
    );
  }
  if (signer === undefined && context.settings.notify.length > 0) {
    const stale = await (await import('./notices.ts')).staleSchedules(await context.session()).catch(() => []);
    for (const warning of stale) context.notify(`Warning: ${warning}`);
  }
  hooks.onReady?.(devices);
  const ended = AbortSignal.any([signal, broken]);
  if (!ended.aborted) await once(ended, 'abort');
  broken.throwIfAborted();
}
