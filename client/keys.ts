// Taking a key out of use. Each step can be done again, so after a crash the same command finishes the work.
import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowExecutionInfo } from '@temporalio/client';
import { addressed } from '../common/addressing.ts';
import { mapLimited } from '../common/batches.ts';
import { InputError } from '../common/errors.ts';
import { poll } from '../common/poll.ts';
import { isSigned } from '../common/signed.ts';
import type { Profile } from '../constellation/devices.ts';
import { deviceQueue, deviceWorkflowId } from '../constellation/names.ts';
import { signerOf, timesRevoked } from '../constellation/signers.ts';
import { syncCharter } from '../store/charter.ts';
import { isOnline, profileOfDevice, replaceDevice, runningProfiles, startOf } from '../store/fleet.ts';
import { inForce } from '../store/keys.ts';
import { signerIn } from '../store/signatures.ts';
import { keyBehind } from '../store/signing.ts';
import type { Order } from '../workflows/messages.ts';
import { isNotFound } from './history.ts';
import { signSchedulesAgain } from './schedules.ts';
import type { Session } from './session.ts';

/** Temporal's lists show a new workflow only after a moment. */
const LAG_MS = 2000;
const RENEW_SECONDS = 10;

/** For what will be signed again, and so must not be taken from a retired key. */
export const withoutRetired = (session: Session): Session => ({
  ...session,
  keys: { ...session.keys, ring: inForce(session.keys) },
});

async function running({ client }: Session, condition: string): Promise<WorkflowExecutionInfo[]> {
  const found: WorkflowExecutionInfo[] = [];
  for await (const each of client.workflow.list({ query: `ExecutionStatus = 'Running' AND ${condition}` })) {
    found.push(each);
  }
  return found;
}

const unlessGone = (error: unknown) => {
  if (!isNotFound(error)) throw error;
};

/** Gives the rounds that were under way on the device, and have been ended. */
export async function revoke(session: Session, device: string): Promise<string[]> {
  const { client, keys } = session;
  keys.learn({ revocations: { [device]: timesRevoked(keys.terms, device) + 1 } });
  await syncCharter(client, keys);
  const profile = await profileOfDevice(client, device);
  if (profile) await replaceDevice(client, keys, profile);
  await signSchedulesAgain(withoutRetired(session));
  const first = await cutOff(session, device);
  await sleep(LAG_MS);
  return [...new Set([...first, ...(await cutOff(session, device))])];
}

/** A job learns of it by a signal, so that on replay it accepts just what it accepted then. */
async function cutOff(session: Session, device: string): Promise<string[]> {
  const { client, keys } = session;
  const order: Order = { revocations: keys.terms.revocations };
  const rounds = await running(session, `WorkflowType = 'round' AND TaskQueue = '${deviceQueue(device)}'`);
  await mapLimited(await running(session, "WorkflowType = 'constellation'"), 8, ({ workflowId }) =>
    client.workflow.getHandle(workflowId).signal('order', order).catch(unlessGone),
  );
  const ended = await mapLimited(rounds, 8, async ({ workflowId }) => {
    const input = await startOf(client, workflowId);
    if (input && signerIn(input) === signerOf(keys.terms, device)) return [];
    await client.workflow.getHandle(workflowId).terminate(`The key of ${device} was revoked`).catch(unlessGone);
    return [workflowId];
  });
  return ended.flat();
}

/** From now on the main keys before the newest command nothing. Gives how many there were. */
export async function retire(session: Session): Promise<number> {
  const { client, keys } = session;
  const old = inForce(keys).slice(1);
  if (old.length === 0) {
    throw new InputError('No earlier main key is in use. Make a new one with: sidereal key --rotate');
  }
  await signSchedulesAgain(withoutRetired(session));
  await sleep(LAG_MS);

  const { since = Infinity } = (await syncCharter(client, keys)) ?? {};
  const needsOld = async ({ workflowId, memo: { origin } = {} }: WorkflowExecutionInfo) =>
    // A job that has gone on in a new run still reads its earlier results.
    (isSigned(origin) && (origin as { created: number }).created < since) || beganWithOld(session, workflowId);
  const work = await running(session, "WorkflowType IN ('constellation', 'round', 'notice')");
  const holding = await mapLimited(work, 8, async (each) => ((await needsOld(each)) ? [each] : []));
  const jobs = [
    ...new Set(holding.flat().map(({ workflowId: id, type }) => (type === 'notice' ? id : id.split('/')[0]))),
  ];
  if (jobs.length > 0) {
    throw new InputError(
      `The old key stays in use, because these jobs began with it: ${jobs.join(', ')}. Let them end, or cancel them.`,
    );
  }
  await mapLimited(await runningProfiles(client), 8, (profile) => renewDevice(session, profile));
  keys.learn({ retired: old.map(({ id }) => id) });
  await syncCharter(client, keys);
  return old.length;
}

async function beganWithOld({ client, keys }: Session, workflowId: string): Promise<boolean> {
  const input = await startOf(client, workflowId);
  return input !== undefined && keyBehind(input, inForce(keys).slice(1), workflowId) !== undefined;
}

/** One that is online keeps its slots and its queue. */
async function renewDevice(session: Session, profile: Profile): Promise<void> {
  const { client, keys } = session;
  const id = deviceWorkflowId(profile.id);
  const isOld = () => beganWithOld(session, id);
  if (!(await isOld())) return;
  if (await isOnline(client, profile.id)) {
    await client.workflow
      .getHandle(id)
      .signal('register', addressed(signerOf(keys.terms, profile.id), { renew: true }));
    if (!(await poll(isOld, (old) => !old, RENEW_SECONDS))) return;
  }
  await replaceDevice(client, keys, profile);
}
