// A notice as its receiver gets it: JSON for a program, whose `text` a chat service can show as it is.
import { headAndTail, oneLine, safe } from '../common/text.ts';
import { pick } from '../common/values.ts';
import type { Notice } from '../constellation/notices.ts';

const DETAIL_CHARS = 1500;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Slack reads <!channel> as an order, and services that copy its webhooks a bare @channel. A word joiner shows as nothing. */
const inert = (text: string) =>
  safe(text)
    .replace(/[&<>]/g, (mark) => ENTITIES[mark] ?? mark)
    .replace(/(?<!\w)@(?=(channel|here|everyone|all|group)\b)/gi, '@\u2060');

function hintOn({ job_id, event, pending }: Notice): string | undefined {
  if (!pending) return event === 'failed' ? `Step by step: sidereal logs ${job_id}` : undefined;
  const item = `${job_id} ${pending.id}`;
  const how = pending.kind === 'question' ? `answer ${item} "…"` : `approve ${item}   or   sidereal deny ${item}`;
  return `Settle it${pending.expires_at ? ` by ${pending.expires_at}` : ''} with: sidereal ${how}`;
}

/** `hide` comes before anything is cut or escaped, after which it would no longer know a secret. */
export function bodyOf(notice: Notice, link: string | null, hide: (text: string) => string) {
  const { job_id, headline, detail = '' } = notice;
  const name = hide(notice.name);
  const lines = [
    `${oneLine(name, 100)} (${job_id}) ${hide(headline)}.`,
    headAndTail(hide(detail).trim(), DETAIL_CHARS),
    hintOn(notice),
    link,
  ];
  return {
    ...pick(notice, ['id', 'event', 'job_id', 'schedule_id', 'at', 'pending']),
    name,
    text: inert(lines.filter(Boolean).join('\n')),
    link,
    // Or Slack would take the stars of a command for emphasis, and fetch any address that a task printed.
    ...{ mrkdwn: false, unfurl_links: false, unfurl_media: false },
  };
}
