// What a job has yet to tell each device about its slots.
import { type CancellationScope, getExternalWorkflowHandle, patched, sleep } from '@temporalio/workflow';
import { addressed } from '../../common/addressing.ts';
import { deviceWorkflowId } from '../../constellation/names.ts';
import { requestSlots, type SlotRequest } from '../messages.ts';
import { isCrowded, unlessCancelled } from '../support.ts';

/** With the longest ids, this many fit in one payload. */
const TICKETS_AT_ONCE = 1000;
/** That a slot was passed on frees nothing, so a run of short tasks can be told of all at once. */
const PASSES_WAIT = '1s';

export function openOutboxes(timers: CancellationScope, signerOf: (device: string) => string) {
  const outboxes = new Map<string, SlotRequest>();
  /** These go with the next request to their device, or by themselves when their time is up. */
  const passes = new Map<string, NonNullable<SlotRequest['passed']>>();
  /** How many tickets are on their way to each device. */
  const sending = new Map<string, number>();
  let isTiming = false;

  function to(device: string): SlotRequest {
    const request = outboxes.get(device) ?? { ask: [], free: [], abandon: [] };
    outboxes.set(device, request);
    return request;
  }

  /** One signal at a time to each device, so that they arrive in order. */
  async function send(device: string, request: SlotRequest): Promise<void> {
    const passed = passes.get(device);
    outboxes.delete(device);
    passes.delete(device);
    if (request.ask.length > TICKETS_AT_ONCE && patched('take-turns')) {
      const over = new Set([...request.free, ...(passed ?? []).map((pass) => pass.to.id)]);
      request.ask = request.ask.filter(({ id }) => !over.has(id));
      to(device).ask = request.ask.splice(TICKETS_AT_ONCE);
    }
    sending.set(device, request.ask.length);
    // If the device's workflow is gone, its worker starts another, and a reminder reaches that.
    await getExternalWorkflowHandle(deviceWorkflowId(device))
      .signal(requestSlots, addressed(signerOf(device), { ...request, passed }))
      .catch(() => {});
    sending.delete(device);
    flush();
  }

  function flush(): void {
    for (const [device, request] of outboxes) {
      if (sending.has(device)) continue;
      const tickets = [...sending.values()].reduce((sum, count) => sum + count, 0);
      if (isCrowded(sending.size) || (tickets > TICKETS_AT_ONCE && patched('take-turns'))) return;
      void send(device, request);
    }
    if (passes.size > 0 && !isTiming) flushPassesSoon().catch(unlessCancelled);
  }

  async function flushPassesSoon(): Promise<void> {
    isTiming = true;
    await timers.run(() => sleep(PASSES_WAIT, { summary: 'tell the devices which tasks have their slots' }));
    isTiming = false;
    for (const device of passes.keys()) to(device);
    flush();
  }

  return {
    to,
    flush,
    pass: (device: string, pass: NonNullable<SlotRequest['passed']>[number]): void =>
      void passes.set(device, [...(passes.get(device) ?? []), pass]),
    isQuiet: () => sending.size + outboxes.size + passes.size === 0,
  };
}
