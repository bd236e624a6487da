// Hands the job's news to workflows that deliver it. The job waits for Temporal to start each, and never for a receiver.
import { ChildWorkflowCancellationType, ParentClosePolicy, startChild, uuid4 } from '@temporalio/workflow';
import { clip } from '../../common/text.ts';
import { pick } from '../../common/values.ts';
import { LISTED_NAME_CHARS, SEARCH_KEYS } from '../../constellation/names.ts';
import { newsOfEnd, newsOfPending, noticeId, type News, type Notice } from '../../constellation/notices.ts';
import type { notice } from '../notice.ts';
import type { Ledger } from './ledger.ts';

/**
 * Those that are undelivered count among the 2,000 children that Temporal allows. Past this many, what waits for a
 * person is told of when there is room, if it still waits.
 */
const MOST_UNDELIVERED = 200;

export function openNotices(ledger: Ledger) {
  const { job } = ledger;
  const starting = new Set<Promise<unknown>>();
  let undelivered = 0;

  async function start(message: Notice, workflowId: string): Promise<void> {
    const { searchable, job_id } = job.header;
    const child = await startChild<typeof notice>('notice', {
      args: [message],
      workflowId,
      parentClosePolicy: ParentClosePolicy.ABANDON,
      cancellationType: ChildWorkflowCancellationType.ABANDON,
      memo: { label: pick(message, ['id', 'event', 'job_id', 'receiver']) },
      staticSummary: `notify: ${message.event}`,
      typedSearchAttributes: searchable ? [{ key: SEARCH_KEYS.job, value: job_id }] : undefined,
    });
    void child.result().then(makeRoom, makeRoom);
  }

  function makeRoom(): void {
    if (undelivered-- >= MOST_UNDELIVERED) ledger.stir();
  }

  function tell(news: News): void {
    const { header } = job;
    const told = header.notify?.filter(({ on }) => on.includes(news.event)) ?? [];
    if (told.length === 0) return;
    const about = { ...pick(header, ['job_id', 'schedule_id']), name: clip(header.name, LISTED_NAME_CHARS) };
    const message = { ...news, ...about, id: uuid4(), at: new Date().toISOString() };
    let { notices = 0 } = header;
    for (const { receiver } of told) {
      undelivered++;
      const started = start({ ...message, receiver }, noticeId(header, ++notices)).catch(makeRoom);
      starting.add(started);
      void started.then(() => starting.delete(started));
    }
    ledger.record({ header: { notices, ...(news.pending && { told_of: Number(news.pending.id) }) } });
  }

  return {
    /** A run that closed before a child had started would take that child with it. */
    isQuiet: () => starting.size === 0,
    advance(): void {
      for (const item of job.header.notify ? job.header.pending : []) {
        const isNew = Number(item.id) > (job.header.told_of ?? 0);
        if (isNew && undelivered < MOST_UNDELIVERED) tell(newsOfPending(item));
      }
    },
    async tellOfEnd(): Promise<void> {
      const news = newsOfEnd(job);
      if (news) tell(news);
      ledger.publish();
      await Promise.all(starting);
    },
  };
}
