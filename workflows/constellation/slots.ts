// The job's side of device slots. It says which tasks want one; this keeps the devices told.
import { type CancellationScope, condition, patched, sleep, workflowInfo } from '@temporalio/workflow';
import { speaksFor } from '../../common/signed.ts';
import type { Ticket } from '../../constellation/devices.ts';
import { grantSlots } from '../messages.ts';
import { onDeviceSignal, unlessCancelled } from '../support.ts';
import { openOutboxes } from './outboxes.ts';

const REMINDER_MS = { first: 30_000, longest: 3_600_000 };

type Wish = Pick<Ticket, 'task_id' | 'round' | 'priority'> & { device: string };

/** `offer` frees the slot, unless another of the job's tasks can have it at once. */
export type Slot = { device: string; agent: string; release(how: 'offer' | 'free' | 'abandon'): void };

type Claim = { device: string; signer: string; ticket: Ticket; agent?: string };

export function openSlots(
  timers: CancellationScope,
  signerOf: (device: string) => string,
  { onGrant, onLongWait }: { onGrant: () => void; onLongWait: () => void },
) {
  const { workflowId: job_id, runId: run_id } = workflowInfo();
  /** By task, until its slot is taken up. */
  const claims = new Map<string, Claim>();
  const outboxes = openOutboxes(timers, signerOf);
  /** The devices on which no other job waits, so that a slot can be passed on without asking. */
  const uncontested = new Set<string>();
  const offered: Claim[] = [];
  let serial = 0;

  onDeviceSignal(grantSlots, ({ tickets = [], agent, device, may_pass }, signer) => {
    for (const claim of claims.values()) {
      if (speaksFor(signer, signerOf(claim.device)) && tickets.includes(claim.ticket.id)) claim.agent = agent;
    }
    if (device && speaksFor(signer, signerOf(device))) uncontested[may_pass ? 'add' : 'delete'](device);
    onGrant();
  });

  /** To the task that the device would choose: the most urgent, and of those the first to have asked. */
  function passOn({ device, signer, ticket, agent }: Claim): void {
    const waiting = [...claims.values()].filter((claim) => claim.signer === signer && !claim.agent);
    const [heir] = waiting.sort((a, b) => b.ticket.priority - a.ticket.priority);
    if (!heir) return void outboxes.to(device).free.push(ticket.id);
    heir.agent = agent;
    outboxes.pass(device, { from: ticket.id, to: { ...heir.ticket, passes_as: agent } });
  }

  /** A request is lost with its device's workflow, so those that nobody answers are sent again, ever more rarely. */
  async function remind(): Promise<never> {
    for (let wait = REMINDER_MS.first; ;) {
      await condition(() => claims.size > 0);
      const before = new Set(claims.values());
      const isStuck = () => [...before].every((claim) => claims.get(claim.ticket.task_id) === claim);
      // The first timer runs on while tasks come and go, which spares the history two events for each of them.
      if (wait > REMINDER_MS.first && patched('end-idle-timers')) {
        await condition(() => !isStuck(), wait, { summary: 'tasks are waiting for a device' });
      } else await sleep(wait, { summary: 'routine check' });
      wait = isStuck() ? Math.min(2 * wait, REMINDER_MS.longest) : REMINDER_MS.first;
      if (!isStuck()) continue;
      for (const { device, ticket } of before) outboxes.to(device).ask.push(ticket);
      onLongWait();
    }
  }
  timers.run(remind).catch(unlessCancelled);

  return {
    flush: outboxes.flush,
    isQuiet: outboxes.isQuiet,

    /** Asks for what is newly wanted, and withdraws what no longer is. */
    want(wishes: Wish[]): void {
      const wanted = new Map(wishes.map((wish) => [wish.task_id, wish]));
      for (const [taskId, { device, signer, ticket }] of claims) {
        const wish = wanted.get(taskId);
        if (wish?.device === device && wish.priority === ticket.priority && signer === signerOf(device)) continue;
        claims.delete(taskId);
        outboxes.to(device).free.push(ticket.id);
      }
      const fresh = wishes
        .filter(({ task_id }) => !claims.has(task_id))
        .map(({ device, ...wish }): Claim => {
          const ticket = { ...wish, job_id, run_id, id: `${run_id.slice(-12)}.${++serial}` };
          return { device, signer: signerOf(device), ticket };
        });
      for (const claim of fresh) claims.set(claim.ticket.task_id, claim);
      offered.splice(0).forEach(passOn);
      for (const { device, ticket, agent } of fresh) if (!agent) outboxes.to(device).ask.push(ticket);
    },

    /** The task's slot, if it has been granted. */
    take(taskId: string): Slot | undefined {
      const claim = claims.get(taskId);
      if (!claim?.agent) return undefined;
      const { device, ticket, agent } = claim;
      claims.delete(taskId);
      const release: Slot['release'] = (how) => {
        if (how === 'offer' && uncontested.has(device)) offered.push(claim);
        else outboxes.to(device)[how === 'abandon' ? how : 'free'].push(ticket.id);
      };
      return { device, agent, release };
    },
  };
}
