// What a job tells the outside world of. Running jobs depend on these names.
import { clip, plural } from '../common/text.ts';
import { pick } from '../common/values.ts';
import { runsOf, type Header, type Job, type Pending } from './job.ts';
import { stemOf } from './names.ts';
import type { NoticeEvent } from './notice-events.ts';
import { causeOf, isCutShort, stateOf } from './outcome.ts';
import { runsIn } from './parts.ts';

/** Far more than is sent, so that the cut cannot fall inside a secret that is hidden on the way. */
const CARRIED_CHARS = 4000;

/** Attempts are counted, and not hours, so that time with no worker uses none up. These come to about a day. */
export const NOTICE_RETRY = { initialInterval: 1000, maximumInterval: 300_000, maximumAttempts: 300 };

/** Something that has happened to a job. */
export type News = {
  event: NoticeEvent;
  /** Follows the job's name, to make a sentence. */
  headline: string;
  detail?: string;
  pending?: Pick<Pending, 'id' | 'kind' | 'task_id' | 'expires_at'>;
};

/** News on its way to one receiver. Its `id` is the event's, and so the same for every receiver. */
export type Notice = News &
  Pick<Header, 'job_id' | 'name' | 'schedule_id'> & { id: string; at: string; receiver: string };

/** What a notice's workflow says of itself, in its memo. */
export type NoticeLabel = Pick<Notice, 'id' | 'event' | 'job_id' | 'receiver'>;

/** The workflow of the job's nth notice. A round's id ends in a bare number, so no task's can be the same. */
export const noticeId = (job: Header, nth: number): string => `${stemOf(job, 'notify')}/n${nth}`;

/** Only a worker that knows the receiver's address polls it. */
export const receiverQueue = (receiver: string): string => `sidereal.notify.${receiver}`;

export function newsOfPending(item: Pending): News {
  const { kind, task_id, text, gate, values = {} } = item;
  const given = Object.entries(values).map(([name, value]) => `${name}=${value}`);
  const wants = gate ? `needs approval to start ${task_id}` : `needs approval for an action of ${task_id}`;
  return {
    event: 'pending',
    headline: kind === 'question' ? `has a question from ${task_id}` : wants,
    detail: clip([text, ...given].join('\n'), CARRIED_CHARS),
    pending: pick(item, ['id', 'kind', 'task_id', 'expires_at']),
  };
}

/** A job that only made a plan has done nothing worth telling. */
export function newsOfEnd(job: Job): News | undefined {
  const state = stateOf(job);
  if (state === 'completed') {
    const done = runsIn(job, job.written.tasks).filter(({ status }) => status === 'completed');
    return job.header.plan_only ? undefined : { event: state, headline: `completed ${plural(done.length, 'task')}` };
  }
  const stopped = job.header.cancelled ? undefined : runsOf(job).find(isCutShort);
  const cause = causeOf(job) ?? (stopped && `Task ${stopped.task_id}: ${stopped.error}`);
  const detail = cause && clip(cause, CARRIED_CHARS);
  return state === 'cancelled'
    ? { event: state, headline: 'was cancelled', detail }
    : { event: 'failed', headline: 'failed', detail };
}
