// The keeper's tasks, each with its own tabs, and the one browser that they share.
import type { Page } from 'playwright-core';
import { oneAtATime } from '../../../common/batches.ts';
import type { ProcessId } from '../../../common/process.ts';
import { own } from '../../../common/values.ts';
import type { Answer, Request, Terms } from '../protocol.ts';
import { TOOLS } from '../tools/index.ts';
import { launch, launchTermsOf, type Browser } from './browser.ts';
import { perform } from './perform.ts';
import { Session } from './session.ts';

/** A task may wait this long for a person or a worker, and still find its tabs. */
const UNFINISHED_MS = 24 * 3_600_000;
/** Of tasks that have ended, this many keep their tabs for a judge or a retry. */
const ENDED_KEPT = 4;
const FIRST_CALL_MS = 60_000;

export function openDesk(folder: string, onLaunch: (browser?: ProcessId) => void) {
  const sessions = new Map<string, Session>();
  let [terms, browser]: [Terms?, Browser?] = [];
  let [usedAt, calls] = [Date.now(), 0];
  const inOrder = oneAtATime();

  const ownerOf = (page: Page | null) => [...sessions.values()].find((session) => page && session.has(page));

  /** A tab that names no opener, as after a middle click, is of the task that was acting, if just one was. */
  async function adopt(page: Page): Promise<void> {
    const opener = await page.opener();
    await Promise.allSettled([...sessions.values()].flatMap(({ opening }) => opening ?? []));
    if (ownerOf(page)) return;
    const acting = [...sessions.values()].filter(({ isActing }) => isActing);
    const owner = opener ? ownerOf(opener) : acting.length === 1 ? acting[0] : undefined;
    // In a window that can be seen, a person may have opened it.
    await (owner ? owner.adopt(page) : opener || terms?.headless ? page.close() : undefined);
  }

  /** Another program, or a window in place of none, would cost running tasks their pages, so it waits for them. */
  async function sessionFor(request: Request): Promise<Session> {
    const isInUse = [...sessions.values()].some(({ hasEnded }) => !hasEnded);
    const isOutdated = browser?.launchedWith !== launchTermsOf(request.terms) && !isInUse;
    if (!browser?.isAlive() || isOutdated) {
      await browser?.close();
      sessions.clear();
      browser = await launch(folder, () => terms ?? request.terms, adopt);
      onLaunch(browser.process);
    }
    await browser.guard.update();
    const session = sessions.get(request.session) ?? new Session(request.session, browser, request.terms);
    sessions.set(request.session, session);
    return session;
  }

  async function serve(request: Request, callerGone: AbortSignal): Promise<Answer> {
    const known = sessions.get(request.session);
    if (request.tool === 'cancel') known?.cancel();
    if (request.tool === 'cancel' || (request.tool === 'leave_tabs' && !known)) return { outcome: 'done', text: '' };
    const tool = own(TOOLS, request.tool);
    if (!tool) throw new Error(`The browser has no tool named ${request.tool}`);
    terms = request.terms;
    const session = request.tool === 'leave_tabs' && known ? known : await inOrder(() => sessionFor(request));
    const answer = await session.inTurn(
      request.terms,
      () => perform(tool, request, session),
      tool.effect && callerGone,
    );
    if (!tool.effect) await browser?.saveCookies();
    return answer;
  }

  return {
    serve(request: Request, callerGone: AbortSignal): Promise<Answer> {
      calls++;
      return serve(request, callerGone).finally(() => ([usedAt, calls] = [Date.now(), calls - 1]));
    },

    /** Closes the tabs that nobody will come back to, and says whether the keeper is still wanted. */
    tidy(): 'wanted' | 'idle' {
      if (calls > 0) return 'wanted';
      const idleMs = terms ? terms.idle_timeout * 1000 : FIRST_CALL_MS;
      const latestFirst = [...sessions.values()].sort((a, b) => b.usedAt - a.usedAt);
      const surplus = latestFirst.filter(({ hasEnded }) => hasEnded).slice(ENDED_KEPT);
      for (const session of latestFirst) {
        const isOld = Date.now() - session.usedAt > (session.hasEnded ? idleMs : UNFINISHED_MS);
        if (!isOld && !surplus.includes(session) && browser?.isAlive()) continue;
        sessions.delete(session.folder);
        void session.close();
      }
      void browser?.saveCookies();
      return sessions.size > 0 || Date.now() - usedAt < idleMs ? 'wanted' : 'idle';
    },

    close: () => inOrder(async () => browser?.close()),
  };
}
