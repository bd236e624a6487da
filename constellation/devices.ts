import { suggest } from '../common/text.ts';
import type { JsonObject } from '../common/values.ts';
import { itemOf, memberOf, undoingOf } from './expand.ts';
import type { Graph, GraphFault } from './graph.ts';
import { scriptOf, type DeviceWish, type Task } from './task.ts';

export const DEVICE_TYPES = ['windows', 'macos', 'linux', 'android', 'ios', 'web', 'api'] as const;

/** What a device says of itself. */
export type Profile = {
  id: string;
  agent: string;
  introduction?: string;
  device_type?: string;
  capabilities: string[];
  metadata: JsonObject;
  slots: number;
  /** Whether a standing worker registered it. If not, it counts only for those whose settings name it. */
  resident?: boolean;
  /** These three are known once its worker has started. `store` is the same for devices that share artifacts. */
  has_model?: boolean;
  store?: string;
  host?: string;
};

export type DeviceStatus = Profile & {
  online: boolean;
  /** Whether it was given too little time to answer for that to be sure. */
  unsure?: boolean;
  running: { job_id: string; task_id: string }[];
  waiting: number;
};

/** A claim on one slot of a device. It lapses once neither the job's run nor the round is running. */
export type Ticket = {
  id: string;
  job_id: string;
  run_id?: string;
  task_id: string;
  round: string;
  priority: number;
  /** Of a holder whose job believes that it may pass the slot on: the agent that the job would then use. */
  passes_as?: string;
};

type Wish = DeviceWish & Pick<Task, 'target_device_id'>;

export function suits({ target_device_id, device_type, capabilities = [] }: Wish, device: Profile): boolean {
  if (target_device_id) return target_device_id === device.id;
  const has = (wanted: string) => device.capabilities.some((each) => each.toLowerCase() === wanted.toLowerCase());
  return (!device_type || device_type === device.device_type) && capabilities.every(has);
}

/** The devices that a `for_each` runs on. One that is offline counts, since to pass over it would go unnoticed. */
export const devicesAmong = (wanted: string[] | DeviceWish, devices: Profile[]): string[] =>
  Array.isArray(wanted) ? wanted : devices.filter((device) => suits(wanted, device)).map(({ id }) => id);

/** What the task will ask of these devices: a task for each device that it fans out to, and each task of its sub-job. */
export function roundsOf(task: Task, devices: Profile[]): Task[] {
  const { task_id, for_each, job, undo, wait } = task;
  if (for_each) {
    const values = 'devices' in for_each ? devicesAmong(for_each.devices, devices) : [null];
    return values.flatMap((value, key) => roundsOf({ ...itemOf(task, { key, value }, key), task_id }, devices));
  }
  if (!job) return wait === undefined ? [task] : [];
  return [
    ...job.tasks.flatMap((inner) => roundsOf(memberOf(task, inner), devices)),
    ...(undo ? [undoingOf(task)] : []),
  ];
}

export const mayUse = (task: Task, device: Profile): boolean =>
  roundsOf(task, [device]).some((round) => suits(round, device));

export const needsModel = (task: Task): boolean =>
  (scriptOf(task) === undefined && !task.recordings) || task.judge !== undefined;

export const canRun = (task: Task, device: Profile): boolean =>
  suits(task, device) && !(needsModel(task) && device.has_model === false);

/** The least busy online match for each task, counting the choices made for those before it. */
export function place(tasks: Task[], devices: DeviceStatus[]): Map<string, string> {
  const load = new Map(devices.map((device) => [device, device.running.length + device.waiting]));
  const busyness = (device: DeviceStatus) => (load.get(device) ?? 0) / device.slots;
  const placed = new Map<string, string>();
  for (const task of tasks) {
    const [best] = devices
      .filter((device) => device.online && canRun(task, device))
      .sort((a, b) => busyness(a) - busyness(b));
    if (!best) continue;
    load.set(best, (load.get(best) ?? 0) + 1);
    placed.set(task.task_id, best.id);
  }
  return placed;
}

export const describeWish = ({ device_type, capabilities = [] }: DeviceWish): string =>
  [
    device_type ? `a device of type ${device_type}` : 'a device',
    capabilities.length > 0 && `with ${capabilities.join(', ')}`,
  ]
    .filter(Boolean)
    .join(' ');

/** Tasks that no known device could take. */
export function deviceFaults({ tasks }: Graph, devices: Profile[]): GraphFault[] {
  const known = devices.map(({ id }) => id);
  function faultOf(round: Task): string | undefined {
    const { task_id, target_device_id: id, part_of } = round;
    if (devices.some((device) => suits(round, device))) return undefined;
    if (!id) return `task "${task_id}" needs ${describeWish(round)}, and there is none`;
    return `unknown device "${id}"${part_of && !round.item ? ` in the task "${task_id}"` : ''}. ${suggest(id, known)}`;
  }
  return tasks.flatMap((task, at) => {
    const field = task.job ? 'job' : task.for_each && 'devices' in task.for_each ? 'for_each' : undefined;
    const messages = new Set(roundsOf(task, devices).flatMap((round) => faultOf(round) ?? []));
    return [...messages].map((message): GraphFault => ({
      ...{ list: 'tasks', at, message },
      field: field ?? (task.target_device_id && 'target_device_id'),
    }));
  });
}

/** Each agent has tools of its own, so `actions` that may be placed with several will fail on some. */
export function placementDoubts({ tasks }: Graph, devices: Profile[]): string[] {
  const doubts = tasks
    .flatMap((task) => roundsOf(task, devices))
    .filter(({ actions }) => actions?.length)
    .flatMap((task) => {
      const byAgent = new Map(devices.filter((device) => suits(task, device)).map(({ agent, id }) => [agent, id]));
      const places = [...byAgent].map(([agent, id]) => `${id} (${agent})`).join(' or ');
      return byAgent.size > 1
        ? `"${task.task_id}" names no device, so its actions may go to ${places}, whose tools differ. Give it a "device" or a "device_type"`
        : [];
    });
  return [...new Set(doubts)];
}

/** Lines along which output files could not travel. */
export function storeFaults({ tasks, lines }: Graph, devices: Profile[]): GraphFault[] {
  const byId = new Map(tasks.map((task) => [task.task_id, task]));
  const roundsIn = (id: string) => [byId.get(id) ?? []].flat().flatMap((task) => roundsOf(task, devices));
  const hosts = (rounds: Task[]) =>
    devices.filter((device) => device.store && rounds.some((task) => suits(task, device)));
  return lines.flatMap(({ from_task_id, to_task_id }, at): GraphFault[] => {
    const makers = hosts(roundsIn(from_task_id).filter(({ outputs }) => outputs?.length));
    const pairs = makers.flatMap((from) => hosts(roundsIn(to_task_id)).map((to) => [from, to] as const));
    const [from, to] = pairs.find(([a, b]) => a.store !== b.store) ?? [];
    if (!from || !to) return [];
    const message = `the outputs of "${from_task_id}" cannot reach "${to_task_id}": devices ${from.id} and ${to.id} have no store in common. Give both the same "store" in their settings`;
    return [{ list: 'lines', at, message }];
  });
}
