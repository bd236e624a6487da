// Jobs that are being looked at. Each has one follower, however many look, and all that is read of it is paced by
// its size: those who look must not slow a job down, though they may share a process with its workers.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import proto from '@temporalio/proto';
import { compileAhead } from '../common/protobuf.ts';
import { runOf, runsOf, type Job } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { activityReader, restAfterLook, type Activity } from './activity.ts';
import { latestRun, recordsOf, type JobRecord, type Reading } from './read.ts';
import { readRound, type RoundLog } from './round.ts';
import type { Session } from './session.ts';
import { readStatus, statusOf, type JobStatus } from './status.ts';

/** How long a job is kept after the last look at it. */
const LINGER_MS = { running: 10_000, ended: 600_000 };
const ENDED_KEPT = 8;
/** Past this many, long results are fetched only for the task that is asked about. */
const HELD_RESULTS = 50;
/** A round that goes on is read again after this long, or after this many times what the last reading took. */
const ROUND_PACE = { leastMs: 250, factor: 20 };

/** The first few changes after a quiet spell show at once, since a person may be waiting to see what their click did. */
const PROMPT = { glimpses: 3, everyMs: 200 };

/** The time between two glimpses of a job that keeps changing. */
const paceOf = ({ graph }: Job) => Math.min(3000, Math.max(1000, 4 * graph.tasks.length));

/** The same object for as long as nothing has changed, so that what is made of it can be remembered. */
export type Glimpse = { record: JobRecord; status: JobStatus };

export type Watch = Awaited<ReturnType<typeof watch>>;

async function watch(session: Session, id: string) {
  const over = new AbortController();
  let latest: Reading;
  await new Promise<void>((caughtUp, failed) => {
    async function follow(): Promise<void> {
      for await (const reading of recordsOf(session, id, over.signal)) {
        if (reading.isBehind) continue;
        latest = reading;
        caughtUp();
        // Meanwhile the changes pile up, and then come as one page. One who has fallen behind does not rest.
        const pace = paceOf(reading.job) / 3;
        if (Date.now() - reading.updated < 2 * pace) await sleep(pace, undefined, { signal: over.signal });
      }
    }
    follow().catch((error: Error) => {
      over.abort(error);
      failed(error);
    });
  });

  const readActivities = activityReader(session);
  let activities = new Map<string, Activity>();
  let activitiesDue = 0;
  /** In the background, since a device that has just died takes seconds to say nothing. */
  async function refreshActivities(job: Job): Promise<void> {
    activitiesDue = Infinity;
    const now = await readActivities(job).catch(() => activities);
    if (!isDeepStrictEqual(now, activities)) activities = now;
    activitiesDue = Date.now() + Math.max(1000, restAfterLook(job));
  }

  let last: { record: Reading; activities: typeof activities; at: number; glimpse: Promise<Glimpse> } | undefined;
  let streak = 0;
  async function glimpseOf(record: JobRecord): Promise<Glimpse> {
    const isWhole = record.closed && runsOf(record.job).filter(({ held }) => held).length <= HELD_RESULTS;
    return { record, status: isWhole ? await readStatus(session, record) : statusOf(session, record, activities) };
  }

  const rounds = new Map<string, { round: Promise<RoundLog | undefined>; isGood(): boolean }>();

  return {
    record: (): Reading => latest,
    isStopped: () => over.signal.aborted,
    stop: () => over.abort(),

    glimpse(): Promise<Glimpse> {
      const [record, now] = [latest, Date.now()];
      if (!record.closed && now >= activitiesDue) void refreshActivities(record.job);
      const isSame = last?.record === record && last.activities === activities;
      const [age, pace] = [now - (last?.at ?? 0), paceOf(record.job)];
      const isEarly = !record.closed && age < (streak < PROMPT.glimpses ? PROMPT.everyMs : pace);
      if (last && (isSame || isEarly)) return last.glimpse;
      streak = age > 2 * pace ? 1 : streak + 1;
      return (last = { record, activities, at: now, glimpse: glimpseOf(record) }).glimpse;
    },

    hasRound: (round: string): boolean => rounds.has(round),

    /** A round that has ended is read once. One that goes on may be a moment old, but not once its task has ended. */
    round(this: void, id: string): Promise<RoundLog | undefined> {
      const known = rounds.get(id);
      if (known?.isGood()) return known.round;
      const [began, asOf] = [Date.now(), latest];
      const entry = { round: readRound(session, id), isGood: () => latest === asOf };
      rounds.set(id, entry);
      entry.round.then(
        (round) => {
          const until = Date.now() + Math.max(ROUND_PACE.leastMs, ROUND_PACE.factor * (Date.now() - began));
          entry.isGood = () => Boolean(round && (round.closed ?? (Date.now() < until && goesOn(latest.job, round))));
        },
        () => rounds.delete(id),
      );
      return entry.round;
    },
  };
}

function goesOn(job: Job, { id, task_id }: RoundLog): boolean {
  const { status, attempt } = runOf(job, task_id);
  return status === 'running' && id === roundId(job.header, task_id, attempt);
}

export function openWatches(session: Session) {
  type Entry = { opening: Promise<Watch>; open?: Watch; expiry?: NodeJS.Timeout };
  /** The one that was looked at longest ago comes first. */
  const entries = new Map<string, Entry>();
  const { history, workflow, common, taskqueue, sdk } = proto.temporal.api;
  compileAhead(history.v1, workflow.v1, common.v1, taskqueue.v1, sdk.v1);

  function forget(id: string, entry = entries.get(id)): void {
    if (!entry || entries.get(id) !== entry) return;
    entries.delete(id);
    clearTimeout(entry.expiry);
    entry.open?.stop();
  }

  function keep(id: string, entry: Entry, open: Watch): void {
    clearTimeout(entry.expiry);
    entry.expiry = setTimeout(() => forget(id, entry), LINGER_MS[open.record().closed ? 'ended' : 'running']).unref();
    entries.delete(id);
    entries.set(id, entry);
    const ended = [...entries].filter(([, each]) => each.open?.record().closed);
    for (const [oldest] of ended.slice(0, -ENDED_KEPT)) forget(oldest);
  }

  /** Whoever stays asks again and again, which is what keeps the follower going. */
  async function watchOf(id: string): Promise<Watch> {
    const known = entries.get(id);
    const entry = known ?? { opening: watch(session, id) };
    entries.set(id, entry);
    try {
      const open = (entry.open = await entry.opening);
      const { closed, runId } = open.record();
      // A job that has ended may have been retried since.
      const isOutdated = known && closed && (await latestRun(session, id)).runId !== runId;
      if (!isOutdated && !open.isStopped()) {
        keep(id, entry, open);
        return open;
      }
    } catch (error) {
      forget(id, entry);
      throw error;
    }
    forget(id, entry);
    return watchOf(id);
  }

  return { watchOf, close: () => [...entries.keys()].forEach((id) => forget(id)) };
}
