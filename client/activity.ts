// What each unfinished task is doing right now, or what it is waiting for.
import type { temporal } from '@temporalio/proto';
import type { Tally } from '../activities/attempt.ts';
import { mapLimited } from '../common/batches.ts';
import { opened } from '../common/signed.ts';
import { formatSeconds, oneLine } from '../common/text.ts';
import { own } from '../common/values.ts';
import { isCleared } from '../constellation/clocks.ts';
import { describeWish } from '../constellation/devices.ts';
import { type Job, runOf, runsOf } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { nextMoves } from '../constellation/moves.ts';
import { kindOf } from '../constellation/task.ts';
import { addUsage, NO_USAGE, type Usage } from '../pipeline/usage.ts';
import { isOnline } from '../store/fleet.ts';
import type { Progress } from '../workflows/messages.ts';
import { isLoss, revealFailure, unwrap } from './history.ts';
import type { Session } from './session.ts';

const ROUNDS_LOOKED_AT = 30;
const PRESENCE_MS = 5000;
/** During these phases a round's memo still holds the step before. */
const BEFORE_ACTING = { setup: 'setting up', data_collection: 'observing', llm_interaction: 'asking the model' };

/** What is going on in a task at this moment, which its job does not record. */
export type Activity = {
  text: string;
  usage?: Usage;
  /** The last line that its running command has printed. */
  line?: string;
  /** The attempt that it is about. Absent for a task that waits. */
  attempt?: number;
};

/** `steps` is where a round has got to: its own step, then that of its subtask. */
type Reading = Activity & { steps: number[] };
type PendingPhase = temporal.api.workflow.v1.IPendingActivityInfo;

/** Each running round costs Temporal a call, so the more of them there are, the longer the rest between two looks. */
export const restAfterLook = (job: Job): number => 300 * runningIn(job).length;

const runningIn = (job: Job) =>
  runsOf(job)
    .filter(({ status, device }) => status === 'running' && device)
    .slice(0, ROUNDS_LOOKED_AT);

/** `isServed` names the devices that are known to be online, because this process serves them. */
export function activityReader(session: Session, isServed: (device: string) => boolean = () => false) {
  const presence = new Map<string, { until: number; online: Promise<boolean> }>();
  const furthest = new Map<string, Reading>();

  function online(device: string): Promise<boolean> {
    if (isServed(device)) return Promise.resolve(true);
    const known = presence.get(device);
    if (known && known.until > Date.now()) return known.online;
    const fresh = {
      until: Infinity,
      online: isOnline(session.client, device).finally(() => (fresh.until = Date.now() + PRESENCE_MS)),
    };
    presence.set(device, fresh);
    return fresh.online;
  }

  /** Between two phases the memo tells of an action that is over, which would look as if it ran again. */
  async function doingIn(round: string): Promise<Activity> {
    const [now, before] = [await readRound(session, round), furthest.get(round)];
    const reading = before && isBehind(now.steps, before.steps) ? before : now;
    furthest.set(round, reading);
    return reading;
  }

  return async (job: Job): Promise<Map<string, Activity>> => {
    const { paused, pending } = job.header;
    const busy = mapLimited(
      runningIn(job),
      ROUNDS_LOOKED_AT,
      async ({ task_id, attempt, device = '' }): Promise<[string, Activity]> => {
        const [round, isThere] = await Promise.all([doingIn(roundId(job.header, task_id, attempt)), online(device)]);
        const asks = pending.find((item) => item.task_id === task_id);
        const held = asks
          ? `waiting for a person (${asks.kind} ${asks.id})`
          : !isThere && `waiting for ${device}, which is offline`;
        return [task_id, { ...round, attempt, text: held || round.text }];
      },
    );
    const waiting = nextMoves(job, 0)
      .ready.filter((task) => paused || (kindOf(task) === 'round' && isCleared(task, runOf(job, task.task_id))))
      .map(async (task): Promise<[string, Activity]> => {
        const device = task.target_device_id ?? runOf(job, task.task_id).resume?.device;
        if (paused || !device) {
          return [
            task.task_id,
            { text: paused ? 'paused' : `waiting for ${describeWish(task)} to be online and free` },
          ];
        }
        return [
          task.task_id,
          {
            text: (await online(device))
              ? `waiting for a slot on ${device}`
              : `waiting for ${device}, which is offline`,
          },
        ];
      });
    const [first, second] = await Promise.all([busy, Promise.all(waiting)]);
    return new Map([...first, ...second]);
  };
}

function isBehind([step = 0, ...inner]: number[], [other, ...otherInner]: number[]): boolean {
  return other !== undefined && (step === other ? isBehind(inner, otherInner) : step < other);
}

async function readRound(session: Session, round: string): Promise<Reading> {
  const described = await session.client.workflow
    .getHandle(round)
    .describe()
    .catch(() => undefined);
  const progress = opened(described?.memo?.progress as Progress).message;
  const [phase] = described?.raw.pendingActivities ?? [];
  const [child] = described?.raw.pendingChildren ?? [];
  const preparing = own(BEFORE_ACTING, phase?.activityType?.name ?? '');
  // There is no memo before the first action, nor ever for a script of one action.
  const step = progress ? progress.step + (preparing ? 1 : 0) : 1;
  const { doing, usage } = progress ?? {};
  if (child?.workflowId) {
    const inner = await readRound(session, child.workflowId);
    return {
      text: inner.text && `step ${step}, in its subtask: ${inner.text}`,
      line: inner.line,
      usage: addUsage(usage ?? NO_USAGE, inner.usage),
      steps: [step, ...inner.steps],
    };
  }
  await revealFailure(session, round, phase?.lastFailure);
  const what = preparing ?? doing;
  const line = (await printingIn(session, round, phase))?.line || undefined;
  return { text: troubleIn(phase) ?? (what ? `step ${step}: ${what}` : ''), line, usage, steps: [step] };
}

/** A phase tells of its running command in its heartbeat. */
export const printingIn = async (session: Session, round: string, phase?: PendingPhase) =>
  (await unwrap<Tally>(session, round, phase?.heartbeatDetails?.payloads?.[0]))?.printing;

function troubleIn({ lastFailure, nextAttemptScheduleTime }: PendingPhase = {}): string | undefined {
  const failure = lastFailure?.applicationFailureInfo;
  if (!failure || isLoss(failure.type) || !lastFailure.message) return undefined;
  const wait = Number(nextAttemptScheduleTime?.seconds ?? 0) - Date.now() / 1000;
  const when = wait > 60 ? ` in ${formatSeconds(Math.ceil(wait / 60) * 60)}` : '';
  return `retrying${when}: ${oneLine(lastFailure.message)}`;
}
