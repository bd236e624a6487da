// Chooses devices for the tasks that name none.
import { type ActivityOptions, type CancellationScope, patched, proxyActivities, sleep } from '@temporalio/workflow';
import type { JobActivities } from '../../activities/types.ts';
import { place, type DeviceStatus, type Profile } from '../../constellation/devices.ts';
import { type Job, runOf } from '../../constellation/job.ts';
import type { Task } from '../../constellation/task.ts';
import { signed, summary, unlessCancelled } from '../support.ts';

const WAIT_MS = { first: 1000, longest: 300_000 };

/** The worker that keeps a watch may itself be lost, which must be noticed well within the time that it watches for. */
const WATCH_SILENCE_MS = { least: 3000, most: 60_000 };

/** The activities on the job's own queue, which every worker serves. */
export const onAnyWorker = (what: string, options?: ActivityOptions) =>
  proxyActivities<JobActivities>({
    startToCloseTimeout: '2m',
    heartbeatTimeout: '5s',
    retry: { maximumInterval: '30s' },
    summary: summary(what),
    ...options,
  });

const { survey_devices } = onAnyWorker('see which devices are online, and how busy');

/** In the order of the settings, and then those that only their workers have named. */
export async function listDevices({ header: { devices: named } }: Job): Promise<Profile[]> {
  const { devices = [] } = await onAnyWorker('see which devices there are').list_devices({ named });
  const placeOf = ({ id }: Profile) => (named.includes(id) ? named.indexOf(id) : named.length);
  return devices.sort((a, b) => placeOf(a) - placeOf(b));
}

export async function awaitLoss(device: string, seconds: number): Promise<object> {
  const { await_loss } = onAnyWorker(`watch that ${device} is there`, {
    startToCloseTimeout: '3650 days',
    heartbeatTimeout: Math.min(Math.max(Math.ceil(seconds * 500), WATCH_SILENCE_MS.least), WATCH_SILENCE_MS.most),
    retry: { initialInterval: '100ms', maximumInterval: '1s' },
  });
  return signed(await await_loss({ device, seconds }));
}

/** A device that is known to be `lost` is left out, since it takes seconds to find that it does not answer. */
export const surveyDevices = async (
  { header }: Job,
  how: { lost?: string[]; in_haste?: boolean },
): Promise<DeviceStatus[]> => (await survey_devices({ named: header.devices, ...how })).devices ?? [];

export const isOnline = async (device: string): Promise<boolean> =>
  ((await survey_devices({ named: [device] })).devices ?? []).some(({ id, online }) => id === device && online);

/** How long a survey that found only one device is used again. */
const LONE_MS = 5000;

export type Placement = ReturnType<typeof openPlacement>;

export function openPlacement(job: Job, timers: CancellationScope, onChange: () => void) {
  /** By the task as a value, so that one which is edited is placed afresh. */
  let chosen = new WeakMap<Task, string>();
  let [ready, unplaced]: [Task[], Task[]] = [[], []];
  /** The device that a task has been moved off, until the next look for it. */
  const lost = new WeakMap<Task, string>();
  /** The latest survey, if it found only one device. Another would then seldom be worth its time. */
  let lone: { devices: DeviceStatus[]; until: number } | undefined;
  let isLooking = false;

  function choose(tasks: Task[], devices: DeviceStatus[]): number {
    const placed = place(tasks, devices);
    for (const task of tasks) if (placed.has(task.task_id)) chosen.set(task, placed.get(task.task_id) as string);
    return placed.size;
  }

  async function look(): Promise<void> {
    isLooking = true;
    for (let wait = WAIT_MS.first; unplaced.length > 0; wait = Math.min(1.5 * wait, WAIT_MS.longest)) {
      const gone = new Set(unplaced.flatMap((task) => lost.get(task) ?? []));
      for (const task of unplaced) lost.delete(task);
      const devices = await surveyDevices(job, { lost: [...gone] });
      lone = devices.length === 1 && devices[0]?.online ? { devices, until: Date.now() + LONE_MS } : undefined;
      if (choose(unplaced, devices) > 0) break;
      await timers.run(() => sleep(Math.ceil(wait), { summary: 'no matching device is online' }));
    }
    isLooking = false;
    onChange();
  }

  /** The task's next attempt is placed afresh. */
  function moveOff(task: Task, device: string): void {
    chosen.delete(task);
    lost.set(task, device);
    lone = undefined;
  }

  return {
    /** Each of these tasks that has a device by now, with that device. It starts looking for the others'. */
    devicesFor(tasks: Task[]): [Task, string][] {
      const deviceOf = (task: Task) =>
        task.target_device_id ?? runOf(job, task.task_id).resume?.device ?? chosen.get(task);
      ready = tasks;
      const open = tasks.filter((task) => !deviceOf(task));
      if (open.length > 0 && lone && Date.now() < lone.until && patched('reuse-a-survey')) choose(open, lone.devices);
      unplaced = open.filter((task) => !deviceOf(task));
      if (unplaced.length > 0 && !isLooking) look().catch(unlessCancelled);
      return tasks.flatMap((task) => (deviceOf(task) ? [[task, deviceOf(task)] as [Task, string]] : []));
    },
    moveOff,
    /** Those that only wait for a slot on a device that has been given up need not find that out for themselves. */
    moveOthersOff(device: string): void {
      const waiting = ready.filter(
        (task) => chosen.get(task) === device && runOf(job, task.task_id).status === 'pending',
      );
      if (waiting.length > 0 && patched('move-all-off-a-lost-device')) {
        for (const task of waiting) moveOff(task, device);
      }
    },
    /** A device that was chosen may have gone offline since. */
    reconsider: (): void => {
      chosen = new WeakMap();
      onChange();
    },
  };
}
