// Holds the browser to `allow_origins`. It asks the browser itself for every request, since Playwright's routes are
// not shown the later hops of a redirect.
import type { BrowserContext, CDPSession } from 'playwright-core';
import { keepLatest } from '../../../common/values.ts';
import { isAmong } from '../../../config/browser.ts';
import type { Terms } from '../protocol.ts';

const REMEMBERED = 50;
const POLICY_VIOLATION = 1008;

export const mayOpen = ({ allow_origins }: Terms, url: string): boolean => isAmong(allow_origins, url);

export const mayLoad = (terms: Terms, url: string): boolean =>
  mayOpen(terms, url) || isAmong(terms.resource_origins, url);

/** Beside the web's own pages, those that hold only what an allowed page put in them. */
export const mayShow = (terms: Terms, url: string): boolean =>
  mayOpen(terms, url) || /^(about:(blank|srcdoc)|data:|$)/.test(url);

export const originOf = (url: string): string =>
  /^(http|ws)s?:/.test(url) && URL.canParse(url) ? new URL(url).origin : url.slice(0, 100);

export function whyClosed({ allow_origins }: Terms, url: string): string {
  if (!isAmong(undefined, url)) return `${originOf(url)} is closed: only http: and https: addresses can be opened`;
  return `${originOf(url)} is not in this device's allow_origins (${allow_origins?.join(', ')})`;
}

export async function guardOver(context: BrowserContext, control: CDPSession, terms: () => Terms) {
  /** By the id of a tab: who is told that it was kept from an address. */
  const tabs = new Map<string, (url: string) => void>();
  /** By the id of a frame that is no known tab: the address that it was kept from. */
  const refused = new Map<string, string>();
  let isStrict: boolean | undefined;

  control.on('Fetch.requestPaused', ({ requestId, request: { url }, resourceType, frameId }) => {
    const isPage = resourceType === 'Document';
    const isInner = /^(chrome(-extension|-untrusted)?|devtools):/.test(url) && !isPage;
    if (isInner || (isPage ? mayOpen : mayLoad)(terms(), url)) {
      return void control.send('Fetch.continueRequest', { requestId }).catch(() => {});
    }
    const tell = isPage ? tabs.get(frameId) : undefined;
    if (tell) tell(url);
    else if (isPage) refused.set(frameId, url);
    keepLatest(refused, REMEMBERED);
    // An aborted navigation leaves the tab on its page, with all that was typed there.
    control.send('Fetch.failRequest', { requestId, errorReason: tell ? 'Aborted' : 'BlockedByClient' }).catch(() => {});
  });

  let hasSocketRoute = false;
  async function update(): Promise<void> {
    const isWanted = terms().allow_origins !== undefined;
    if (isStrict === isWanted) return;
    const patterns = [{ urlPattern: isWanted ? '*' : 'file:*' }];
    await control.send('Fetch.enable', { patterns });
    if (isWanted && !hasSocketRoute) {
      hasSocketRoute = true;
      await context.routeWebSocket(
        ({ href }) => !mayLoad(terms(), href),
        (socket) => socket.close({ code: POLICY_VIOLATION, reason: 'Not in allow_origins' }),
      );
    }
    isStrict = isWanted;
  }

  await update();
  return { tabs, refused, update };
}
