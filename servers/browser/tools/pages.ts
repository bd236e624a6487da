// The tools that go from page to page, and from tab to tab.
import type { Response } from 'playwright-core';
import { z } from 'zod';
import { messageOf } from '../../../common/errors.ts';
import { flag, number, text } from '../../../common/schema.ts';
import { plural } from '../../../common/text.ts';
import { mayOpen, whyClosed } from '../keeper/guard.ts';
import { NO_PAGE, showDialog } from '../keeper/look.ts';
import type { Session, Tab } from '../keeper/session.ts';
import { browserTool, Refusal, type Said, type Step } from './tool.ts';

function freeTab(session: Session): Tab {
  const { current } = session;
  if (!current || current.dialog) throw new Error(current ? showDialog(current, session) : NO_PAGE);
  return current;
}

type Going = { waitUntil: 'domcontentloaded'; timeout: number };

async function go(step: Step, how: (options: Going) => Promise<Response | null>): Promise<Said> {
  const { session } = step;
  const [timeout, downloads] = [session.terms.load_timeout * 1000, session.downloads.begun];
  step.act();
  try {
    const status = (await how({ waitUntil: 'domcontentloaded', timeout }))?.status() ?? 0;
    // The news tells of an error.
    return { text: status >= 400 ? '' : 'The page is open.' };
  } catch (error) {
    const message = messageOf(error);
    if (/Download is starting/.test(message) && session.downloads.begun === downloads) session.expectMore();
    // It became a download, was blocked, or gave way to another page. The news says which.
    if (/Download is starting|net::ERR_ABORTED|interrupted by another/.test(message)) return { text: '' };
    const cause = /net::\w+/.exec(message)?.[0] ?? (/Timeout/.test(message) && `it took more than ${timeout / 1000} s`);
    throw cause ? new Refusal(`The page could not be loaded: ${cause}.`) : error;
  }
}

/** A bare host means HTTPS, unless it is this machine. */
function addressOf(given: string): string {
  const url = given.trim();
  if (/^[a-z][a-z\d+.-]*:(?!\d+(\/|$))/i.test(url)) return url;
  return `${/^(localhost|127\.[\d.]+|\[::1\])(:|\/|$)/i.test(url) ? 'http' : 'https'}://${url}`;
}

const navigate = browserTool({
  name: 'navigate',
  description: 'Open an address.',
  input: z.object({ url: text, new_tab: flag.optional() }),
  async run({ url: given, new_tab }, step) {
    const { session } = step;
    const { current, terms } = session;
    const isRelative = /^\.{0,2}\//.test(given) && current && URL.canParse(given, current.page.url());
    const written = isRelative ? new URL(given, current.page.url()).href : addressOf(given);
    if (!URL.canParse(written)) throw new Error(`${JSON.stringify(given)} is not an address.`);
    const url = new URL(written).href;
    const isWeb = /^https?:/.test(url);
    if (url !== 'about:blank' && !(isWeb && mayOpen(terms, url))) {
      throw new Error(`Not opened: ${whyClosed(terms, isWeb ? url : url.replace(/^(blob|wss?):.*/, '$1:'))}.`);
    }
    const { page } = new_tab || !current ? await session.openTab() : freeTab(session);
    await page.setViewportSize({ width: terms.width, height: terms.height });
    return go(step, (options) => page.goto(url, options));
  },
});

const back = browserTool({
  name: 'back',
  description: 'Go back to the page before.',
  input: z.object({}),
  async run(_, step) {
    const { page } = freeTab(step.session);
    return go(step, (options) => page.goBack(options));
  },
});

const tab = browserTool({
  name: 'tab',
  description: 'Make a tab the current one, or close it.',
  input: z.object({ number: number(z.int().min(1)), close: flag.optional() }),
  async run({ number, close }, step) {
    const { session } = step;
    const chosen = session.tabs[number - 1];
    if (!chosen) throw new Error(`There is no tab ${number}: the task has ${plural(session.tabs.length, 'tab')}.`);
    step.act();
    if (!close) session.current = chosen;
    await (close ? chosen.page.close() : chosen.page.bringToFront());
    return { text: close ? `Closed tab ${number}.` : `Tab ${number} is the current one.` };
  },
});

const dialog = browserTool({
  name: 'dialog',
  description: "Answer the browser's own alert, confirm or prompt.",
  input: z.object({ accept: flag.default(true), text: text.optional().describe('for a prompt') }),
  async run({ accept, text }, step) {
    const { current, masks } = step.session;
    const open = current?.dialog;
    if (!open) throw new Error('No dialog is open. One that is a part of the page is answered with click.');
    const asks = masks.hide(open.message()).slice(0, 300);
    const { asks: recorded = asks } = step.recorded;
    if (recorded !== asks) {
      throw new Error(`The dialog asked ${JSON.stringify(recorded)}, and now asks ${JSON.stringify(asks)}.`);
    }
    step.aimed.asks = asks;
    step.act();
    current.dialog = undefined;
    await (accept ? open.accept(text ?? open.defaultValue()) : open.dismiss());
    return { text: accept ? 'Accepted.' : 'Dismissed.' };
  },
});

export const PAGE_TOOLS = [navigate, back, tab, dialog];
