// Signs that what an action set going has failed, though the action itself went through.
import type { Page, Response } from 'playwright-core';
import { clip } from '../../../common/text.ts';

export type News = { text: string; isFault?: boolean };

export const ASKS_FOR_FILE: News = { text: 'That asks for a file. Give it one with upload.' };

/** From page/listeners.js. */
const INVALID = 'sidereal.invalid ';

export function watchForSetbacks(page: Page, tell: (news: News) => void): void {
  page.on('response', (response) => {
    const news = response.status() >= 400 && newsOf(response, page);
    if (news) tell(news);
  });
  page.on('console', (message) => {
    if (!message.text().startsWith(INVALID)) return;
    const why = JSON.stringify(clip(message.text().slice(INVALID.length), 300));
    tell({ text: `The form was not sent, because a field is not valid: ${why}`, isFault: true });
  });
}

/** A page's scripts also ask for things that may fail without harm, so only what they send to its own site counts. */
function newsOf(response: Response, page: Page): News | undefined {
  const [request, status] = [response.request(), response.status()];
  const isSending = request.method() !== 'GET';
  if (request.isNavigationRequest()) {
    const isFault = isSending || request.frame() === page.mainFrame();
    return isFault ? { text: `The page came with the HTTP status ${status}.`, isFault } : undefined;
  }
  const isOwn = URL.parse(request.url())?.origin === URL.parse(request.frame().url())?.origin;
  if (!isSending || !isOwn || !['xhr', 'fetch'].includes(request.resourceType())) return undefined;
  return { text: `The page sent a ${request.method()}, and got the HTTP status ${status}.`, isFault: status >= 500 };
}
