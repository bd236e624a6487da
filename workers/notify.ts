// A worker serves one queue for each receiver in its settings, so a notice goes only to a worker that has its address.
import type { Shift } from '../activities/attempt.ts';
import { noticeActivities } from '../activities/notify.ts';
import { receiversOf } from '../config/notify.ts';
import type { Settings } from '../config/settings.ts';
import { uiPage, type Endpoint } from '../config/temporal.ts';
import { receiverQueue } from '../constellation/notices.ts';

export function noticeQueues(settings: Settings, endpoint: Endpoint, shift: Shift): [string, object][] {
  const { console_url } = settings;
  const linkTo = (job: string) =>
    console_url ? `${console_url}/#/jobs/${encodeURIComponent(job)}` : uiPage(endpoint, job);
  return receiversOf(settings).map(({ receiver, url }) => [
    receiverQueue(receiver),
    noticeActivities(url, linkTo, shift),
  ]);
}
