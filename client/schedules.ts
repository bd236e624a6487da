// Schedules, which are Temporal's own. Each holds a whole job, signed for the schedule, and starts it at its times.
import { DAYS_OF_WEEK, MONTHS, ScheduleAlreadyRunning, ScheduleClient } from '@temporalio/client';
import type { ScheduleDescription, ScheduleSpec } from '@temporalio/client';
import { mapLimited } from '../common/batches.ts';
import { InputError, messageOf, rootCause } from '../common/errors.ts';
import { poll } from '../common/poll.ts';
import { isSigned } from '../common/signed.ts';
import { suggest } from '../common/text.ts';
import { calendarsOf } from '../constellation/cron.ts';
import { typedValues } from '../constellation/inputs.ts';
import type { Snapshot } from '../constellation/job.ts';
import { JOB_QUEUE } from '../constellation/names.ts';
import type { Timetable } from '../constellation/timetable.ts';
import { refuseDeviceKey } from '../store/keys.ts';
import { scheduleCodec } from '../store/signing.ts';
import type { Session } from './session.ts';
import { newNonce, startOptionsFor } from './submit.ts';

const POLICIES = { skip: 'SKIP', queue: 'BUFFER_ONE', allow: 'ALLOW_ALL', cancel: 'CANCEL_OTHER' } as const;
/** Where runs may overlap, every one that was missed would start at once. */
const CATCH_UP_SECONDS = { usual: 86_400, overlapping: 60 };
/** For Temporal to act on an order, or to show it in its lists. */
const SETTLE_SECONDS = 15;
const GRPC_INVALID = 3;

function clientOf({ client: { connection }, endpoint: { namespace }, keys }: Session): ScheduleClient {
  refuseDeviceKey(keys, 'read or change a schedule');
  return new ScheduleClient({ connection, namespace, dataConverter: { payloadCodecs: [scheduleCodec(keys)] } });
}

/** With all that its file leaves unsaid. A cron line means the time of the machine that added it, as cron's own do. */
export function inFull({ cron, every, timezone, overlap = 'skip', catch_up }: Timetable): Timetable {
  return {
    ...(cron ? { cron, timezone: timezone ?? new Intl.DateTimeFormat().resolvedOptions().timeZone } : { every }),
    overlap,
    catch_up: catch_up ?? CATCH_UP_SECONDS[overlap === 'allow' ? 'overlapping' : 'usual'],
  };
}

function specOf({ cron, every = 0, timezone }: Timetable): ScheduleSpec {
  if (!cron) return { intervals: [{ every: every * 1000 }] };
  const calendars = calendarsOf(cron).map(({ month, dayOfWeek, ...numbers }) => ({
    ...numbers,
    month: MONTHS.filter((_, at) => month.includes(at + 1)),
    dayOfWeek: DAYS_OF_WEEK.filter((_, at) => dayOfWeek.includes(at)),
    comment: cron,
  }));
  return { calendars, timezone };
}

/** Gives whether it took the place of one with that id, which then keeps its runs and its pause. */
export async function putSchedule(session: Session, snapshot: Snapshot): Promise<boolean> {
  const { job_id: id, schedule = {} } = snapshot.header;
  const client = clientOf(session);
  const options = {
    spec: specOf(schedule),
    action: { type: 'startWorkflow' as const, workflowType: 'constellation', ...startOptionsFor(snapshot) },
    policies: { overlap: POLICIES[schedule.overlap ?? 'skip'], catchupWindow: (schedule.catch_up ?? 0) * 1000 },
  };
  let isReplaced = false;
  try {
    await client.create({ scheduleId: id, ...options });
  } catch (error) {
    const cause = rootCause(error) as Error & { code?: number };
    if (cause.code === GRPC_INVALID) throw new InputError(`Temporal refuses the schedule: ${messageOf(cause)}`);
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
    if (!(await findSchedule(session, id))) {
      if (startsJob(await describe(session, id))) throw otherKeys(id);
      throw new InputError(`Something else has a schedule "${id}". Choose another --id.`);
    }
    await client.getHandle(id).update(({ state }) => ({ ...options, state }));
    isReplaced = true;
  }
  const isInPlace = async () =>
    (await findSchedule(session, id))?.held.header.nonce === snapshot.header.nonce &&
    (await idsIn(session)).includes(id);
  await poll(isInPlace, Boolean, SETTLE_SECONDS);
  return isReplaced;
}

type Found = { described: ScheduleDescription; held: Snapshot };

const describe = (session: Session, id: string) =>
  clientOf(session)
    .getHandle(id)
    .describe()
    .catch((error: Error) => {
      if (error.name !== 'ScheduleNotFoundError') throw error;
      return undefined;
    });

/** Whether it starts a job, whatever key that was signed with. */
const startsJob = (described?: ScheduleDescription): described is ScheduleDescription =>
  described?.action.workflowType === 'constellation' && described.action.taskQueue === JOB_QUEUE;

const otherKeys = (id: string) =>
  new InputError(`The schedule "${id}" was signed with another key. Remove it with: sidereal schedule remove ${id}`);

/** Undefined for one that is not there, or was not signed with this key. */
export async function findSchedule(session: Session, id: string): Promise<Found | undefined> {
  const described = await describe(session, id);
  const held = described?.action.args?.[0] as Snapshot | undefined;
  return described && held && isSigned(held) && held.header?.schedule_id === id ? { described, held } : undefined;
}

async function idsIn(session: Session): Promise<string[]> {
  const ids: string[] = [];
  for await (const { scheduleId } of clientOf(session).list()) ids.push(scheduleId);
  return ids.sort();
}

export async function readSchedule(session: Session, id: string): Promise<Found> {
  const found = id ? await findSchedule(session, id) : undefined;
  if (found) return found;
  if (id && startsJob(await describe(session, id))) throw otherKeys(id);
  const known = (await listSchedules(session)).map(({ schedule_id }) => schedule_id);
  throw new InputError(`There is no schedule "${id}". ${suggest(id, known)}`);
}

export type ScheduleView = ReturnType<typeof viewOf>;

export function viewOf({
  described: { scheduleId, state, info },
  held,
}: {
  described: ScheduleDescription;
  held?: Snapshot;
}) {
  const { name = scheduleId, schedule, declared, inputs } = held?.header ?? {};
  const last = info.recentActions.at(-1);
  return {
    schedule_id: scheduleId,
    name,
    ...schedule,
    inputs: typedValues(declared, inputs),
    paused: state.paused,
    next_run: state.paused ? null : (info.nextActionTimes[0]?.toISOString() ?? null),
    last_run: last ? { job_id: last.action.workflow.workflowId, started_at: last.takenAt.toISOString() } : null,
    running: info.runningActions.map(({ workflow }) => workflow.workflowId),
    runs: info.numActionsTaken,
    /** Because the run before was still going, and because it was too late to catch up. */
    skipped: info.numActionsSkippedOverlap,
    missed: info.numActionsMissedCatchupWindow,
  };
}

const findAll = async (session: Session): Promise<Found[]> =>
  (await mapLimited(await idsIn(session), 8, (id) => findSchedule(session, id))).flatMap((each) => each ?? []);

export const listSchedules = async (session: Session): Promise<ScheduleView[]> => (await findAll(session)).map(viewOf);

export const heldBySchedules = async (session: Session): Promise<Snapshot[]> =>
  (await findAll(session)).map(({ held }) => held);

const viewWhen = async (session: Session, id: string, test: (view: ScheduleView) => boolean) =>
  poll(async () => viewOf(await readSchedule(session, id)), test, SETTLE_SECONDS);

export async function setSchedulePaused(session: Session, id: string, paused: boolean): Promise<ScheduleView> {
  await readSchedule(session, id);
  await clientOf(session).getHandle(id)[paused ? 'pause' : 'unpause']();
  return viewWhen(session, id, (view) => view.paused === paused);
}

/** `job_id` is null when a run is still going, and the schedule's `overlap` skips this one or has it wait. */
export async function triggerSchedule(session: Session, id: string) {
  const before = viewOf(await readSchedule(session, id));
  // A run is named after its second, so another in the same second would take the same id.
  await poll(Date.now, (now) => now - Date.parse(before.last_run?.started_at ?? '1970') >= 1000, 1);
  const { overlap = 'skip' } = before;
  await clientOf(session).getHandle(id).trigger(POLICIES[overlap]);
  const waits = overlap === 'queue' && before.running.length > 0;
  const after = await viewWhen(
    session,
    id,
    ({ runs, skipped }) => waits || runs > before.runs || skipped > before.skipped,
  );
  return { ...after, job_id: after.runs > before.runs ? (after.last_run?.job_id ?? null) : null };
}

/** With the newest key, and for the devices' keys as they are now. */
export async function signSchedulesAgain(session: Session): Promise<void> {
  const { revocations } = session.keys.terms;
  await mapLimited(await idsIn(session), 8, async (id) => {
    const { held } = (await findSchedule(session, id)) ?? {};
    if (held) await putSchedule(session, { ...held, header: { ...held.header, revocations, nonce: newNonce() } });
  });
}

/** Its jobs stay, and one that is running goes on. One that was signed with another key can be removed too. */
export async function removeSchedule(session: Session, id: string): Promise<ScheduleView> {
  const described = id && !(await findSchedule(session, id)) ? await describe(session, id) : undefined;
  const view = viewOf(startsJob(described) ? { described } : await readSchedule(session, id));
  await clientOf(session).getHandle(id).delete();
  return view;
}
