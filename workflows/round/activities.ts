import { ActivityCancellationType, proxyActivities } from '@temporalio/workflow';
import type { DeviceActivities } from '../../activities/types.ts';
import { summary } from '../support.ts';

/**
 * The activities on a device's queue, with `what` as their summary. Attempts are unlimited, because Temporal counts a
 * lost worker and a real error alike. The activity keeps them apart, and says when it has had enough of either.
 * With `failFast`, a strategy's own error is not tried again.
 */
export const onDevice = (
  what: string,
  { failFast = true, taskQueue }: { failFast?: boolean; taskQueue?: string } = {},
) =>
  proxyActivities<DeviceActivities>({
    taskQueue,
    summary: summary(what),
    startToCloseTimeout: '365 days',
    // Only the bound on a stall. A dead worker is noticed by the next one to start from its home folder.
    heartbeatTimeout: '1m',
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
    retry: {
      initialInterval: '100ms',
      maximumInterval: '1s',
      nonRetryableErrorTypes: failFast ? ['StrategyError'] : [],
    },
  });
