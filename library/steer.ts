// Steering a job. Orders are Signals, so Temporal accepts them while no worker is running.
import { setTimeout as sleep } from 'node:timers/promises';
import { readStatus, statusOf, type JobStatus } from '../client/status.ts';
import { Conflict, InputError, messageOf, rootCause } from '../common/errors.ts';
import { fromPrograms } from '../common/numbers.ts';
import { oneLine } from '../common/text.ts';
import { subscriptionsOf } from '../config/notify.ts';
import { mayUse, roundsOf } from '../constellation/devices.ts';
import { edit, editorOf, type Command } from '../constellation/editor.ts';
import { isWithin } from '../constellation/expand.ts';
import { graphFaults } from '../constellation/faults.ts';
import { runOf, runsOf, type Pending } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { parseCommand } from '../constellation/operations.ts';
import { stateOf } from '../constellation/outcome.ts';
import { cleansUp } from '../constellation/parts.ts';
import { forRetry } from '../constellation/retry.ts';
import { isTerminal } from '../constellation/task.ts';
import { checkKey } from '../store/admission.ts';
import { startWithEnvironment, sweepEnvironments } from '../store/environments.ts';
import type { Answer, Order } from '../workflows/messages.ts';
import { isNotFound } from '../client/history.ts';
import { withoutRetired } from '../client/keys.ts';
import { noSuchTask, readJob, recordsOf, type JobRecord } from '../client/read.ts';
import type { Session } from '../client/session.ts';
import { startJob } from '../client/submit.ts';
import type { Context } from './context.ts';
import { follow, ownDevices } from './follow.ts';
import { fleetFaults } from './prepare.ts';
import { introduce } from './start.ts';

/** How long running workers are given to act on an order, before this process starts its own to do it. */
const OTHERS_MS = 2500;

const endedError = (id: string) =>
  new Conflict(`The job ${id} has ended. To run again what did not complete: sidereal retry ${id}`);

async function unfinished(session: Session, id: string): Promise<JobRecord> {
  const record = await readJob(session, id);
  if (record.closed?.status === 'completed') throw new Conflict(`The job ${id} has completed.`);
  if (record.closed) throw endedError(id);
  return record;
}

const unlessEnded = (id: string, sending: Promise<unknown>) =>
  sending.then(
    () => {},
    (error: Error) => Promise.reject(isNotFound(error) ? endedError(id) : error),
  );

const send = ({ client }: Session, id: string, order: Order) =>
  unlessEnded(id, client.workflow.getHandle(id).signal('order', order));

export async function setPaused(session: Session, id: string, paused: boolean): Promise<void> {
  await unfinished(session, id);
  await send(session, id, { paused });
}

export async function requestCancel(session: Session, id: string, taskId?: string, force = false): Promise<void> {
  const { job } = await unfinished(session, id);
  const { workflow } = session.client;
  if (force && taskId !== undefined) throw new InputError('--force applies only to a whole job, not to one task.');
  if (force) await send(session, id, { forced: true });
  if (taskId === undefined) {
    // That order alone may have ended it.
    return unlessEnded(
      id,
      workflow
        .getHandle(id)
        .cancel()
        .catch((error: Error) => (force && isNotFound(error)) || Promise.reject(error)),
    );
  }

  if (!job.graph.tasks.some(({ task_id }) => task_id === taskId)) throw noSuchTask(job, taskId);
  const run = runOf(job, taskId);
  if (isTerminal(run)) throw new Conflict(`The task ${taskId} has already ended: it is ${run.status}.`);
  await send(session, id, { cancel_task: taskId });
  // Its device may come back before the job has a worker to pass the order on.
  if (run.status === 'running' && run.device) {
    await workflow
      .getHandle(roundId(job.header, taskId, run.attempt))
      .cancel()
      .catch(() => {});
  }
}

/** Waits for what needs a worker. If none is about, this process becomes one. */
async function withWorker<T>(work: Promise<T>, serve: () => Promise<unknown>): Promise<T> {
  const done = new AbortController();
  const fallback = sleep(OTHERS_MS, undefined, { signal: done.signal }).then(serve);
  return Promise.race([work, fallback.then(() => work)]).finally(() => done.abort());
}

/** Returns once the job or task has ended, with its commands and its cleaning up. */
export async function cancel(context: Context, id: string, task?: string, force?: boolean): Promise<JobStatus> {
  const session = await context.session();
  await requestCancel(session, id, task, force);
  const { job } = await readJob(session, id);
  const stopping = runsOf(job).filter((run) => run.status === 'running' && isWithin(run.task_id, task ?? run.task_id));
  const devices = (await ownDevices(context))
    .map((device) => device.id)
    .filter(
      (device) =>
        (device === job.header.thinker && job.header.request !== undefined) ||
        stopping.some((run) => run.device === device),
    );
  if (cleansUp(job) && !force && task === undefined) {
    context.notify(
      `Waiting for the job to clean up. See how far it is with: sidereal status ${id}   To skip that: sidereal cancel ${id} --force`,
    );
  }
  const over = new AbortController();
  const ended = async () => {
    for await (const record of recordsOf(session, id, over.signal)) {
      if (task !== undefined && isTerminal(runOf(record.job, task))) return;
    }
  };
  const serve = async () =>
    cleansUp(job) && !force ? follow(context, id, { signal: over.signal }) : (await context.workers()).serve(devices);
  await withWorker(ended(), serve).finally(() => over.abort());
  await sweepEnvironments(session.settings, session.client);
  const record = await readJob(session, id);
  context.willSeeOff(record.job.header);
  return readStatus(session, record);
}

/** Settles one pending item, and returns it. With no `itemId` there must be just one that the answer fits. */
export async function settle(
  session: Session,
  id: string,
  itemId: string | undefined,
  answer: Answer,
): Promise<Pending> {
  const { pending } = (await unfinished(session, id)).job.header;
  // A question can be denied, but only an answer answers it.
  const fits = ({ kind }: Pending) => answer.approved === false || kind === (answer.approved ? 'approval' : 'question');
  const [item, another] = pending.filter((each) => (itemId === undefined ? fits(each) : each.id === itemId));
  const listing = pending
    .map((each) => `\n  ${each.id}  ${each.kind} in ${each.task_id}: ${oneLine(each.text, 100)}`)
    .join('');
  if (another) throw new Conflict(`The job ${id} is waiting for several things. Say which:${listing}`);
  if (!item) {
    throw new Conflict(
      listing
        ? `The job ${id} is not waiting for that. It is waiting for:${listing}`
        : `The job ${id} is not waiting for anyone.`,
    );
  }
  if (!fits(item)) {
    throw new InputError(
      item.kind === 'approval'
        ? `${item.id} is an approval: use approve or deny.`
        : `${item.id} is a question: use answer.`,
    );
  }
  if (answer.approved && Date.parse(item.expires_at ?? '') < Date.now()) {
    throw new Conflict(`The time to approve ${item.task_id} ran out at ${item.expires_at}.`);
  }
  if ((answer.text?.length ?? 0) > 10_000) throw new InputError('An answer has at most 10000 characters.');
  await send(session, id, { settle: { ...answer, id: item.id } });
  return item;
}

/** Starts a new run of the job, in which completed tasks keep their results. */
export async function retry(
  session: Session,
  { job, closed }: JobRecord,
  { fresh }: { fresh?: boolean },
): Promise<void> {
  const id = job.header.job_id;
  if (!closed) throw new Conflict(`The job ${id} has not ended. To continue it: sidereal resume ${id}`);
  if (stateOf(job) === 'completed') return;
  await checkKey(session.client, session.keys);
  if (session.keys.terms.retired.length > 0) {
    await readJob(withoutRetired(session), id).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(
        `The job ${id} was signed with a key that has been retired. It can be read, but not retried.`,
      );
    });
  }
  const snapshot = forRetry(job, { fresh });
  // The limit may have been raised so that the job can go on.
  const header = {
    ...snapshot.header,
    max_cost: session.settings.limits.max_cost,
    notify: subscriptionsOf(session.settings),
    revocations: session.keys.terms.revocations,
  };
  await startWithEnvironment(session.settings, header, false, () =>
    startJob(session, { ...snapshot, header }, 'ALLOW_DUPLICATE_FAILED_ONLY'),
  );
}

export async function editJob(context: Context, id: string, operation: string, args: unknown = {}): Promise<JobStatus> {
  const command = parseCommand(operation, fromPrograms(args), context.cwd);
  const session = await context.session();
  const { job, closed } = await readJob(session, id);
  // The job checks the graph. It knows nothing of devices, so those are checked here.
  if ('edits' in command && !closed) {
    const { graph } = edit(editorOf(job.written), command, (task) => runOf(job, task).status !== 'pending');
    const changed = graph.tasks.filter((task) => !job.written.tasks.includes(task));
    const rounds = graph.tasks.flatMap((task) => roundsOf(task, []));
    const devices = await context.devices(rounds.flatMap((task) => task.target_device_id ?? []));
    const isNew = ({ list, at = 0 }: { list: 'tasks' | 'lines'; at?: number }) =>
      list === 'lines' || changed.some((task) => task === graph.tasks[at]);
    const faults = [...graphFaults(graph, job.header.declared ?? {}), ...fleetFaults(graph, devices)].filter(isNew);
    if (faults.length > 0) {
      throw new InputError(`The edit is refused: ${faults.map(({ message }) => message).join('; ')}`);
    }
    await introduce(
      context,
      devices.filter((device) => changed.some((task) => mayUse(task, device))),
    );
  }
  await withWorker(sendEdit(session, id, command), async () => (await context.workers()).serve([]));
  const record = await readJob(session, id);
  return statusOf(session, record);
}

/** An Update, so that the job itself accepts or refuses it. It needs a worker on the queue of jobs. */
async function sendEdit({ client }: Session, id: string, command: Command): Promise<void> {
  await client.workflow
    .getHandle(id)
    .executeUpdate('edit', { args: [command] })
    .catch((error: Error) => {
      if (isNotFound(error)) throw endedError(id);
      throw error.name === 'WorkflowUpdateFailedError' ? new InputError(messageOf(rootCause(error))) : error;
    });
}
