// Posts notices to one receiver. Its address is a secret, so no error says anything of it, not even its host.
import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApplicationFailure, Context } from '@temporalio/activity';
import { codeOf, InputError, rootCause } from '../common/errors.ts';
import { isSigned, NOT_SIGNED } from '../common/signed.ts';
import { NOTICE_RETRY, type Notice } from '../constellation/notices.ts';
import type { Shift } from './attempt.ts';
import { bodyOf } from './notice-body.ts';
import type { NoticeActivities } from './types.ts';

const ANSWER_SECONDS = 15;
/** For a receiver to answer once the worker is stopping. */
const PARTING_MS = 1000;
const LONGEST_PAUSE_MS = 3_600_000;
/** Of the statuses below 500, only these say that the same request may fare better later. */
const PASSING = [408, 425, 429];

type LinkTo = (job: string) => string | null;
type Sender = Pick<Shift, 'secrets' | 'leaving'> & { url: string; linkTo: LinkTo };

export const noticeActivities = (url: string, linkTo: LinkTo, shift: Shift): NoticeActivities => ({
  post_notice: (notice) => postNotice(notice, Context.current().info.attempt, { ...shift, url, linkTo }),
});

export async function postNotice(notice: Notice, attempt: number, { url, linkTo, secrets, leaving }: Sender) {
  if (!isSigned(notice)) throw ApplicationFailure.nonRetryable(NOT_SIGNED, 'Unsigned');
  const body = JSON.stringify(bodyOf(notice, linkTo(notice.job_id), secrets.hide));
  const over = new AbortController();
  const giveUp = (ms: number, why: string) =>
    sleep(ms, undefined, { signal: over.signal }).then(
      () => over.abort(failure(why)),
      () => {},
    );
  const part = () => void giveUp(PARTING_MS, 'The worker stopped before the receiver had answered');
  void giveUp(1000 * ANSWER_SECONDS, `The receiver did not answer within ${ANSWER_SECONDS} s`);
  leaving.addEventListener('abort', part, { signal: over.signal });
  if (leaving.aborted) part();
  try {
    const response = await post(url, notice.id, body, over.signal).catch((error: unknown) => {
      throw over.signal.aborted ? over.signal.reason : unreachable(error);
    });
    if (!response.ok) throw await refusal(response, url, attempt);
    return { status: response.status };
  } finally {
    // This also lets go of what is left of the answer.
    over.abort();
  }
}

async function post(url: string, id: string, body: string, signal: AbortSignal): Promise<Response> {
  const { patientFetch } = await import('../common/http.ts');
  const { origin, pathname, search, username, password } = new URL(url);
  const user = (username || password) && Buffer.from(unescape(`${username}:${password}`)).toString('base64');
  const headers = {
    'content-type': 'application/json',
    'user-agent': 'sidereal',
    'idempotency-key': id,
    ...(user && { authorization: `Basic ${user}` }),
  };
  return patientFetch(origin + pathname + search, { method: 'POST', headers, body, signal, redirect: 'manual' });
}

const failure = (message: string, how?: { nonRetryable?: boolean; nextRetryDelay?: number }) =>
  ApplicationFailure.create({ message, type: 'NotDelivered', ...how });

function unreachable(error: unknown): ApplicationFailure {
  const cause = rootCause(error);
  if (cause instanceof InputError) return failure(cause.message);
  const isBlocked = cause instanceof Error && cause.message === 'bad port';
  if (isBlocked) return failure('The address has a port that is reserved for another protocol', { nonRetryable: true });
  const code = codeOf(cause);
  return failure(`The receiver cannot be reached${typeof code === 'string' ? ` (${code})` : ''}`);
}

async function refusal({ status, headers, body }: Response, url: string, attempt: number): Promise<ApplicationFailure> {
  if (status < 400) {
    const advice = 'Redirects are not followed, so give its final address';
    return failure(`The receiver answered ${status}. ${advice}`, { nonRetryable: true });
  }
  // Slack gives its reason as one word. Any other answer might repeat the address.
  const start = await body
    ?.getReader()
    .read()
    .catch(() => undefined);
  const said = Buffer.from((start?.value as Uint8Array | undefined) ?? [])
    .toString()
    .trim();
  const reason = /^[a-z_]{1,60}$/.test(said) && !url.includes(said) ? ` (${said})` : '';
  const after = headers.get('retry-after') ?? '';
  const pause = /^\d+$/.test(after) ? 1000 * Number(after) : Date.parse(after) - Date.now();
  // A receiver that keeps asking for a short pause must not use up the attempts in minutes.
  const usual = Math.min(NOTICE_RETRY.initialInterval * 2 ** (attempt - 1), NOTICE_RETRY.maximumInterval);
  return failure(`The receiver answered ${status}${reason}`, {
    nonRetryable: status < 500 && !PASSING.includes(status),
    nextRetryDelay: pause > usual ? Math.min(pause, LONGEST_PAUSE_MS) : undefined,
  });
}
