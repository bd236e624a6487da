// What has become of notifications, read from their workflows.
import { mapLimited } from '../common/batches.ts';
import { isSigned } from '../common/signed.ts';
import { receiversOf } from '../config/notify.ts';
import type { Header } from '../constellation/job.ts';
import { noticeId, type NoticeLabel } from '../constellation/notices.ts';
import { unlessGone } from '../store/histories.ts';
import { closingIn, pagesOf, revealFailure, timeOf } from './history.ts';
import type { Session } from './session.ts';

/** Each takes a call to Temporal, so only the latest are read. */
const MOST_READ = 50;

export type Notification = Omit<NoticeLabel, 'receiver'> & {
  /** Its place in this machine's settings, such as notify[0], or null if they do not have it. */
  receiver: string | null;
  state: 'delivered' | 'waiting' | 'failed';
  /** Why it failed, or why its latest attempt did. */
  error: string | null;
  /** Null unless it is waiting out a pause between two attempts. */
  next_attempt_at: string | null;
};

export const noticeIdsOf = (header: Header): string[] =>
  Array.from({ length: header.notices ?? 0 }, (_, at) => at + 1)
    .slice(-MOST_READ)
    .map((nth) => noticeId(header, nth));

/** Of every job. Temporal's lists lag by a moment. */
export async function listNoticeIds({ client }: Session, condition = "ExecutionStatus = 'Running'"): Promise<string[]> {
  const ids: string[] = [];
  for await (const { workflowId } of client.workflow.list({ query: `WorkflowType = 'notice' AND ${condition}` })) {
    if (ids.push(workflowId) === MOST_READ) break;
  }
  return ids;
}

/** Without those that Temporal has forgotten. */
export const readNotices = async (session: Session, ids: string[]): Promise<Notification[]> =>
  (await mapLimited(ids, 8, (id) => readNotice(session, id).catch(unlessGone))).flatMap((each) => each ?? []);

async function readNotice(session: Session, workflowId: string): Promise<Notification | undefined> {
  const { memo, status, runId, raw } = await session.client.workflow.getHandle(workflowId).describe();
  if (!isSigned(memo?.label)) return undefined;
  const label = memo?.label as NoticeLabel;
  const receiver = receiversOf(session.settings).find((each) => each.receiver === label.receiver)?.name ?? null;
  const known = { ...label, receiver, error: null, next_attempt_at: null };
  if (status.name === 'COMPLETED') return { ...known, state: 'delivered' };
  if (status.name === 'RUNNING') {
    const { lastFailure, nextAttemptScheduleTime: eventTime } = raw.pendingActivities?.[0] ?? {};
    await revealFailure(session, workflowId, lastFailure);
    const next_attempt_at = eventTime ? new Date(timeOf({ eventTime })).toISOString() : null;
    return { ...known, state: 'waiting', error: lastFailure?.message ?? null, next_attempt_at };
  }
  let error = 'It was stopped in Temporal';
  for await (const events of status.name === 'FAILED' ? pagesOf(session, { workflowId, runId }) : []) {
    error = closingIn(events.at(-1) ?? {})?.error ?? error;
  }
  return { ...known, state: 'failed', error };
}

/** One line for each that has not arrived. */
export const troublesWith = (notifications: Notification[] = []): string[] =>
  notifications.flatMap(({ state, event, job_id, receiver, error }) => {
    const which = `The "${event}" notification of ${job_id} to ${receiver ?? 'a receiver that these settings lack'}`;
    if (state === 'failed') return `${which} was not delivered. ${error}.`;
    const rest = receiver ? 'It is retried whenever a worker is running' : 'It needs a worker whose settings have it';
    return state === 'waiting' ? `${which} is not delivered yet. ${error ? `${error}. ` : ''}${rest}.` : [];
  });
