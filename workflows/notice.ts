// One notification, to one receiver. It is a workflow of its own so that it can outlive its job.
import { ApplicationFailure, proxyActivities } from '@temporalio/workflow';
import type { NoticeActivities } from '../activities/types.ts';
import { NOTICE_RETRY, receiverQueue, type Notice } from '../constellation/notices.ts';
import { innerFailure, signed } from './support.ts';

const KEPT_DAYS = 30;

export async function notice(given: Notice): Promise<object> {
  const { post_notice } = proxyActivities<NoticeActivities>({
    taskQueue: receiverQueue(signed(given).receiver),
    startToCloseTimeout: '30s',
    scheduleToCloseTimeout: `${KEPT_DAYS} days`,
    retry: NOTICE_RETRY,
    summary: 'post the notification',
  });
  const answer = await post_notice(given).catch((error: unknown) => {
    const failure = innerFailure(error);
    const why =
      failure instanceof ApplicationFailure ? failure.message : `No worker posted it within ${KEPT_DAYS} days`;
    throw ApplicationFailure.nonRetryable(why, 'NotDelivered');
  });
  return signed(answer);
}
