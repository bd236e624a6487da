// One long-lived workflow for each device. It runs on the device's own queue, so a slot is granted only while the
// device is online, and a query is answered only then.
import {
  condition,
  continueAsNew,
  getExternalWorkflowHandle,
  patched,
  proxyActivities,
  setHandler,
  sleep,
  upsertMemo,
  workflowInfo,
} from '@temporalio/workflow';
import type { DeviceActivities } from '../activities/types.ts';
import { bytesIn } from '../common/text.ts';
import type { Ticket } from '../constellation/devices.ts';
import { deviceStatus, grantSlots, register, requestSlots, type DeviceState } from './messages.ts';
import { onSigned, signed } from './support.ts';

/**
 * In events. A signal that arrives as the workflow renews itself makes the worker replay all of it. If that outlasts a
 * workflow task, as thousands of events do on a busy machine, it is tried for ever and no slot is granted.
 */
const LONGEST_HISTORY = 500;

/** How long one search for lapsed slots goes on while nothing changes. */
const SEARCH_SECONDS = 120;

const { find_lapsed } = proxyActivities<DeviceActivities>({
  startToCloseTimeout: (SEARCH_SECONDS + 20) * 1000,
  retry: { maximumAttempts: 1 },
  summary: 'look for slots whose holder has gone',
});

/** As much of the queue as fits in a payload. A job whose tickets are dropped asks again. */
function carried(queue: Ticket[]): Ticket[] {
  let room = 1_500_000;
  return queue.filter((ticket) => (room -= bytesIn(JSON.stringify(ticket))) >= 0);
}

export async function device(state: DeviceState): Promise<never> {
  let { profile, holders, queue } = signed(state);
  let granting = 0;
  let isToRenew = false;
  const isLong = () => workflowInfo().historyLength > LONGEST_HISTORY && patched('renew-a-device-early');
  const isRenewing = () => isToRenew || workflowInfo().continueAsNewSuggested || isLong();

  const free = (ids: string[]) => {
    holders = holders.filter(({ id }) => !ids.includes(id));
    queue = queue.filter(({ id }) => !ids.includes(id));
  };
  onSigned(register, (message) => {
    upsertMemo({ profile: (profile = message.profile ?? profile) });
    isToRenew ||= message.renew === true;
  });
  onSigned(requestSlots, ({ ask = [], free: freed = [], abandon = [], passed = [] }) => {
    const known = new Set([...holders, ...queue].map(({ id }) => id));
    queue = [...queue, ...ask.filter(({ id }) => !known.has(id))].sort((a, b) => b.priority - a.priority);
    for (const { from, to } of passed) {
      free([from, to.id]);
      holders.push(to);
    }
    holders = holders.map((ticket) => (abandon.includes(ticket.id) ? { ...ticket, run_id: undefined } : ticket));
    free(freed);
  });
  setHandler(deviceStatus, () => ({
    ...profile,
    online: true,
    running: holders.map(({ job_id, task_id }) => ({ job_id, task_id })),
    waiting: queue.length,
  }));

  /** A job may pass its slots on while that overtakes nobody. */
  const mayPass = (run?: string) => holders.length <= profile.slots && queue.every(({ run_id }) => run_id === run);
  /** A holder for each job that believes so, and no longer may. */
  function misinformed(): Ticket[] {
    const believers = new Map(holders.flatMap((each) => (each.run_id && each.passes_as ? [[each.run_id, each]] : [])));
    return [...believers.values()].filter(({ run_id, passes_as }) => passes_as !== profile.agent || !mayPass(run_id));
  }

  /** Tells a job of the slots that it has been granted, if any, and whether it may pass its slots on. */
  async function tell({ job_id, run_id }: Ticket, granted: Ticket[]): Promise<void> {
    const [tickets, { agent }] = [granted.map(({ id }) => id), profile];
    const may_pass = tickets.length > 0 && mayPass(run_id) && patched('pass-slots-on');
    for (const holder of holders) if (holder.run_id === run_id) holder.passes_as = may_pass ? agent : undefined;
    granting++;
    await getExternalWorkflowHandle(job_id, run_id)
      .signal(grantSlots, { tickets, agent, device: profile.id, may_pass })
      .catch(() => free(tickets));
    granting--;
  }

  /** A job that is terminated frees nothing, so while anyone waits, the holders are checked now and then. */
  async function reclaim(): Promise<never> {
    for (;;) {
      await condition(() => queue.length > 0);
      await sleep('5s', { summary: 'all slots are taken' });
      if (queue.length === 0) continue;
      const found = await find_lapsed({ tickets: holders, seconds: SEARCH_SECONDS }).catch(() => undefined);
      free(found?.lapsed ?? []);
    }
  }
  void reclaim();

  const canGrant = () => queue.length > 0 && holders.length < profile.slots;
  for (;;) {
    await condition(() => canGrant() || misinformed().length > 0 || (isRenewing() && granting === 0));
    if (isRenewing()) {
      await condition(() => granting === 0);
      return continueAsNew<typeof device>({ profile, holders, queue: carried(queue) });
    }
    const granted = queue.splice(0, Math.max(0, profile.slots - holders.length));
    holders.push(...granted);
    const jobs = new Map([...granted, ...misinformed()].map((ticket) => [ticket.run_id, ticket]));
    for (const [run, ticket] of jobs) {
      void tell(
        ticket,
        granted.filter(({ run_id }) => run_id === run),
      );
    }
  }
}
