// Waits for what an action has set going: a page that loads, requests, tabs, downloads, and changes to the document.
import { poll } from '../../../common/poll.ts';
import type { Session, Tab } from './session.ts';
import { inFrame, inTime } from './tree.ts';

/** A page may poll, stream or animate without end, so these waits are short. */
const LIMIT_MS = { requests: 5000, changes: 1500, glance: 1000 };
const DOWNLOAD_SECONDS = 3600;
const DATA_REQUESTS = ['document', 'xhr', 'fetch', 'script', 'stylesheet'];

const isLoading = ({ page, requests }: Tab) =>
  [...requests.keys()].some((request) => request.isNavigationRequest() && request.frame() === page.mainFrame());

const isFetching = ({ requests }: Tab, since: number) =>
  [...requests].some(([request, at]) => at >= since && DATA_REQUESTS.includes(request.resourceType()));

const stillnessOf = ({ page }: Tab): Promise<number | undefined> =>
  inTime(
    LIMIT_MS.glance,
    inFrame<number>(page.mainFrame(), 'stillFor').then(({ said }) => said),
  ).catch(() => undefined);

/** Until nothing has happened for `quietMs`. `since` is when the action began. */
export async function settle(session: Session, since: number, quietMs: number): Promise<void> {
  const { signal } = session.stopper;
  let busyAt = session.actedAt;
  async function isAtRest(): Promise<boolean> {
    const tab = session.current;
    if (!tab || tab.dialog) return true;
    const isFresh = Date.now() - session.actedAt < LIMIT_MS.requests;
    if (Date.now() < session.comingUntil || isLoading(tab) || (isFresh && isFetching(tab, since))) {
      busyAt = Date.now();
      return false;
    }
    const waited = Date.now() - busyAt;
    return waited >= LIMIT_MS.changes || (waited >= quietMs && ((await stillnessOf(tab)) ?? 0) >= quietMs);
  }
  await poll(isAtRest, Boolean, session.terms.load_timeout, signal);
  await poll(() => session.downloads.unfinished === 0, Boolean, DOWNLOAD_SECONDS, signal);
}
