// What each unfinished task is doing right now, or what it is waiting for.
import { mapLimited } from '../common/batches.ts';
import { formatSeconds, oneLine } from '../common/text.ts';
import { addUsage, isSigned, NO_USAGE } from '../common/work.ts';
import { describeWish } from '../constellation/devices.ts';
import { runsOf, type Job } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { nextMoves } from '../constellation/schedule.ts';
import { isOnline } from '../store/fleet.ts';
import type { Progress } from '../workflows/messages.ts';
import type { Session } from './session.ts';
import type { Activity } from './status.ts';

const ROUNDS_LOOKED_AT = 30;
const PRESENCE_MS = 5000;

/** `isServed` names the devices that are known to be online, because this process serves them. */
export function activityReader(session: Session, isServed: (device: string) => boolean = () => false) {
  const presence = new Map<string, { until: number; online: Promise<boolean> }>();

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

  return async (job: Job): Promise<Map<string, Activity>> => {
    const { job_id, paused, pending } = job.header;
    const running = runsOf(job)
      .filter(({ status }) => status === 'running')
      .slice(0, ROUNDS_LOOKED_AT);
    const busy = mapLimited(
      running,
      ROUNDS_LOOKED_AT,
      async ({ task_id, attempt, device = '' }): Promise<[string, Activity]> => {
        const [round, isThere] = await Promise.all([
          activityOf(session, roundId(job_id, task_id, attempt)),
          online(device),
        ]);
        const asks = pending.find((item) => item.task_id === task_id);
        const held = asks
          ? `waiting for a person (${asks.kind} ${asks.id})`
          : !isThere && `waiting for ${device}, which is offline`;
        return [task_id, { ...round, attempt, text: held || round.text }];
      },
    );
    const waiting = nextMoves(job, 0).ready.map(async (task): Promise<[string, Activity]> => {
      const device = task.target_device_id;
      if (paused || !device) {
        return [task.task_id, { text: paused ? 'paused' : `waiting for ${describeWish(task)} to be online and free` }];
      }
      return [
        task.task_id,
        {
          text: (await online(device)) ? `waiting for a slot on ${device}` : `waiting for ${device}, which is offline`,
        },
      ];
    });
    const [first, second] = await Promise.all([busy, Promise.all(waiting)]);
    return new Map([...first, ...second]);
  };
}

async function activityOf(session: Session, round: string): Promise<Activity> {
  const described = await session.client.workflow
    .getHandle(round)
    .describe()
    .catch(() => undefined);
  const progress = isSigned(described?.memo?.progress) ? (described?.memo?.progress as Progress) : undefined;
  const [child] = described?.raw.pendingChildren ?? [];
  if (child?.workflowId) {
    const inner = await activityOf(session, child.workflowId);
    return { text: inner.text, usage: addUsage(progress?.usage ?? NO_USAGE, inner.usage) };
  }

  const [phase] = described?.raw.pendingActivities ?? [];
  const isThinking = phase?.activityType?.name === 'llm_interaction';
  const doing = isThinking
    ? `step ${(progress?.step ?? 0) + 1}: asking the model`
    : progress
      ? `step ${progress.step}: ${progress.doing}`
      : '';
  const trouble =
    phase?.lastFailure?.applicationFailureInfo?.type !== 'WorkerStopped' &&
    phase?.lastFailure?.applicationFailureInfo &&
    phase.lastFailure.message;
  if (!trouble) return { text: doing, usage: progress?.usage };
  const wait = Number(phase?.nextAttemptScheduleTime?.seconds ?? 0) - Date.now() / 1000;
  const when = wait > 60 ? ` in ${formatSeconds(Math.ceil(wait / 60) * 60)}` : '';
  return { text: `retrying${when}: ${oneLine(trouble)}`, usage: progress?.usage };
}
