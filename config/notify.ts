// Where notifications go, and where their links lead.
import { z } from 'zod';
import { digest } from '../common/hash.ts';
import { choice, list, section, url } from '../common/schema.ts';
import { writtenAs } from '../common/spelling.ts';
import { isRecord } from '../common/values.ts';
import { NOTICE_EVENTS, type NoticeEvent, type Subscription } from '../constellation/notice-events.ts';

const events = list(choice(NOTICE_EVENTS)).refine(({ length }) => length > 0, 'name an event, or leave the entry out');

const entry = section({ url, on: events.default(['failed', 'pending']) });

/** The usual message about a value of the wrong kind would quote the address. */
const unquoted = z.custom(
  (given) => isRecord(given) && typeof (given.url ?? '') !== 'object',
  'expected { url: ADDRESS, on: [EVENTS] }',
);

export const notifySchema = list(writtenAs([entry], unquoted.pipe(entry))).default([]);

/** The link that the console prints holds its token, which must not be passed on. */
export const consoleUrl = url.transform((given) => {
  const { origin, pathname } = new URL(given);
  return origin + pathname.replace(/\/+$/, '');
});

/** `name` is its place in the settings, which is all of it that may be shown. */
export type Receiver = Subscription & { url: string; name: string };

type Notifying = { notify: { url: string; on: NoticeEvent[] }[] };

/** An address that is listed twice is told once. */
export function receiversOf({ notify }: Notifying): Receiver[] {
  return notify.flatMap(({ url }, at) => {
    const entries = notify.filter((entry) => entry.url === url);
    const on = NOTICE_EVENTS.filter((event) => entries.some((entry) => entry.on.includes(event)));
    return entries[0] === notify[at] ? { receiver: digest(url), on, url, name: `notify[${at}]` } : [];
  });
}

/** For a job's header. */
export const subscriptionsOf = (settings: Notifying): Subscription[] | undefined =>
  settings.notify.length > 0 ? receiversOf(settings).map(({ receiver, on }) => ({ receiver, on })) : undefined;
