import { setTimeout as sleep } from 'node:timers/promises';
import { localDevices } from '../agents/profile.ts';
import { activityReader, restAfterLook, type Activity } from '../client/activity.ts';
import { listJobs, recordsOf, type JobRecord } from '../client/read.ts';
import { readStatus, statusOf, type JobStatus } from '../client/status.ts';
import { forPrograms } from '../common/numbers.ts';
import { mayUse, type Profile } from '../constellation/devices.ts';
import { isBeingPlanned, runOf, type Job } from '../constellation/job.ts';
import { holderOf, resultOf, siblingId } from '../constellation/parts.ts';
import { isTerminal, sourcesOf } from '../constellation/task.ts';
import { environmentOf, type JobRef, keepEnvironment, sweepEnvironments } from '../store/environments.ts';
import type { Context } from './context.ts';

const REFRESH_MS = 400;
const SMALL_JOB = 50;

export type FollowOptions = {
  /** Serve this machine's devices for as long as the job needs them. The default is true. */
  serve?: boolean;
  /** Called whenever the job changes, and a few times a second besides. Long results are left out. */
  onStatus?: (status: JobStatus) => void;
  /** Stops following, and rejects. The job is not cancelled. */
  signal?: AbortSignal;
};

function neededDevices(job: Job, devices: Profile[]): string[] {
  const { header, graph } = job;
  if (devices.length === 0) return [];
  const open = graph.tasks.filter(({ task_id }) => !isTerminal(runOf(job, task_id)));
  const isJudged = graph.lines.some(
    ({ condition, dependency_type }) => dependency_type === 'conditional' && !condition,
  );
  const read = [
    ...graph.lines.flatMap(({ from_task_id, condition }) => (condition ? from_task_id : [])),
    ...open.flatMap((task) => (task.item ? [] : sourcesOf(task).map((id) => siblingId(job, task, id)))),
  ];
  const tested = [...new Set(read)].filter((id) => resultOf(job, id) === undefined).map((id) => holderOf(job, id));
  const isNeeded = (device: Profile) =>
    (isBeingPlanned(header) && header.devices.includes(device.id)) ||
    ((isJudged || header.evaluate !== undefined) && header.thinker === device.id) ||
    tested.includes(device.id) ||
    open.some((task) => mayUse(task, device));
  return devices.filter(isNeeded).map(({ id }) => id);
}

export const ownDevices = async (context: Context): Promise<Profile[]> =>
  (await context.configured('here')).filter(({ id }) => localDevices(context.settings).includes(id));

/** Whoever serves a job that nobody has given an environment gives it their own. */
function adopt({ settings }: Context, job: JobRef): void {
  const known = environmentOf(settings.home, job.nonce);
  if (!known || known.detached) keepEnvironment(settings, job, { detached: true });
}

/** Follows a job to its end. */
export async function follow(
  context: Context,
  id: string,
  { serve = true, onStatus, signal }: FollowOptions = {},
): Promise<JobStatus> {
  const session = await context.session();
  const moved = await context.guardServer();
  const own = serve ? await ownDevices(context) : [];
  const over = new AbortController();
  const stop = (reason: unknown) => over.abort(reason);
  for (const ending of [signal, moved]) {
    ending?.throwIfAborted();
    ending?.addEventListener('abort', () => stop(ending.reason), { signal: over.signal });
  }

  const served = new Set<string>();
  const readActivities = activityReader(session, (device) => served.has(device));
  let activities = new Map<string, Activity>();
  let latest: JobRecord | undefined;
  const show = () => latest && onStatus?.(forPrograms(statusOf(session, latest, activities)));

  async function serveNeeded(job: Job): Promise<void> {
    const workers = await context.workers();
    if (workers.failed.aborted) throw workers.failed.reason;
    const devices = neededDevices(
      job,
      own.filter((device) => !served.has(device.id)),
    );
    await workers.serve(devices);
    for (const device of devices) served.add(device);
  }

  // An edit or the planner may bring in another device, so this is asked again and again.
  async function refresh(record: JobRecord): Promise<void> {
    for (let lookedAt = 0; ;) {
      if (serve) await serveNeeded((latest ?? record).job);
      await sleep(REFRESH_MS, undefined, { signal: over.signal });
      if (!onStatus) continue;
      const { job } = latest ?? record;
      if (Date.now() - lookedAt >= restAfterLook(job)) {
        activities = await readActivities(job).catch(() => activities);
        lookedAt = Date.now();
      }
      if (!over.signal.aborted) show();
    }
  }

  try {
    for await (const record of recordsOf(session, id, over.signal)) {
      if (!latest && !record.closed) {
        if (serve) adopt(context, record.job.header);
        refresh(record).catch(stop);
      }
      latest = record;
      if (serve) context.willSeeOff(record.job.header);
      // Drawing a large job at every change would cost more than running it.
      if (record.job.graph.tasks.length <= SMALL_JOB) show();
    }
  } catch (error) {
    throw over.signal.aborted ? over.signal.reason : error;
  } finally {
    stop(new Error('The job is no longer being followed'));
  }
  await sweepEnvironments(context.settings, session.client);
  const status = forPrograms(await readStatus(session, latest as JobRecord));
  onStatus?.(status);
  return status;
}

/** Serving the queue of jobs carries on every unfinished job, not just the one that was asked for. */
export async function mentionOthers(context: Context, id: string): Promise<void> {
  const others = (await listJobs(await context.session(), { unfinished: true })).filter(
    ({ job_id, paused }) => job_id !== id && !paused,
  );
  if (others.length === 0) return;
  const names = others
    .slice(0, 5)
    .map(({ job_id }) => job_id)
    .join(', ');
  context.notify(
    `While it runs, this command also works on other unfinished jobs: ${names}${others.length > 5 ? ', …' : ''}. Finish them with: sidereal resume`,
  );
}
