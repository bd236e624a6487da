// Seeing notifications off before this process's workers stop, and finding those that will not arrive.
import { listNoticeIds, noticeIdsOf, readNotices, troublesWith, type Notification } from '../client/notices.ts';
import { heldBySchedules } from '../client/schedules.ts';
import type { Session } from '../client/session.ts';
import { unless } from '../common/abort.ts';
import { poll } from '../common/poll.ts';
import { subscriptionsOf } from '../config/notify.ts';
import type { Header } from '../constellation/job.ts';

const WAIT_MS = { usual: 5000, interrupted: 1500 };
/** For the last look, should the server have gone. */
const GRACE_MS = 1500;
const DAY_MS = 86_400_000;

/**
 * Gives a moment to the notices of these jobs, and to any that earlier workers left. Returns what there is to say of
 * those that did not arrive in it.
 */
export async function seeOff(session: Session, jobs: Header[], isInterrupted: boolean): Promise<string[]> {
  const ms = isInterrupted ? WAIT_MS.interrupted : WAIT_MS.usual;
  const until = Date.now() + ms;
  const isDue = ({ state, receiver, next_attempt_at }: Notification) =>
    state === 'waiting' && receiver !== null && (!next_attempt_at || Date.parse(next_attempt_at) < until);
  async function wait(): Promise<Notification[]> {
    const ids = [...new Set([...jobs.flatMap(noticeIdsOf), ...(await listNoticeIds(session))])];
    const look = () => readNotices(session, ids);
    return poll(look, (found) => !found.some(isDue), (until - Date.now()) / 1000);
  }
  return unless(AbortSignal.timeout(ms + GRACE_MS), wait()).then(troublesWith, () => []);
}

export const hasUndelivered = async (session: Session): Promise<boolean> =>
  (await readNotices(session, await listNoticeIds(session))).some(({ receiver }) => receiver !== null);

/** A schedule goes by the settings that it was added with. */
export async function staleSchedules(session: Session): Promise<string[]> {
  const now = JSON.stringify(subscriptionsOf(session.settings));
  return (await heldBySchedules(session))
    .filter(({ header }) => JSON.stringify(header.notify) !== now)
    .map(
      ({ header }) =>
        `The schedule ${header.job_id} was added with other "notify" settings. To use these, add it again.`,
    );
}

/** Of notices that are still waiting or have failed within a day, and of schedules. */
export async function notifyTroubles(session: Session): Promise<string[]> {
  const failed = `ExecutionStatus = 'Failed' AND CloseTime > '${new Date(Date.now() - DAY_MS).toISOString()}'`;
  const ids = [...(await listNoticeIds(session)), ...(await listNoticeIds(session, failed))];
  return [...(await staleSchedules(session)), ...troublesWith(await readNotices(session, ids))];
}
