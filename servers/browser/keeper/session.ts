// One task's tabs, and what has happened in them that it has not yet been told.
import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import type { Dialog, Download, Page, Request } from 'playwright-core';
import { oneAtATime } from '../../../common/batches.ts';
import { placeIn, readRecord, replaceFile } from '../../../common/disk.ts';
import { messageOf } from '../../../common/errors.ts';
import { oneLine } from '../../../common/text.ts';
import type { Terms } from '../protocol.ts';
import type { Browser } from './browser.ts';
import { keep } from './downloads.ts';
import { mayLoad, originOf, whyClosed } from './guard.ts';
import { masksOf, type Masks } from './masks.ts';
import { ASKS_FOR_FILE, watchForSetbacks, type News } from './setbacks.ts';
import type { Node } from './tree.ts';

const MOST_TABS = 20;
/** A ref may be from any of this many of the latest snapshots. */
const SNAPSHOTS_KEPT = 8;
/** For a tab or a download that has been announced to come. */
const COMING_MS = 10_000;
const LOST = 'The tabs that this task had are gone, with whatever was typed in them: their browser has been closed.';

export type Tab = {
  page: Page;
  dialog?: Dialog;
  /** The requests under way, with the time at which each began. */
  requests: Map<Request, number>;
  /** The origins that its page was not allowed to load from. */
  blocked: Set<string>;
};

/** It emits `dialog` when one opens in the current tab. */
export class Session extends EventEmitter {
  readonly tabs: Tab[] = [];
  current?: Tab;
  masks: Masks;
  /** What the task is to be told with its next answer. A `fault` makes an action fail. */
  news: News[] = [];
  /** They are numbered from 1, and `failed` is the number of the latest that did. */
  readonly downloads = { begun: 0, awaited: { count: 0, at: -1 }, failed: 0, saving: Promise.resolve(), unfinished: 0 };
  /** A tab that the session has asked for. */
  opening?: Promise<unknown>;
  /** Up to this time a tab or a download is on its way. */
  comingUntil = 0;
  isActing = false;
  hasEnded = false;
  usedAt = Date.now();
  actedAt = 0;
  stopper = new AbortController();

  #inOrder = oneAtATime();
  #shown: Map<string, Node>[] = [];
  #refs: number;

  constructor(
    readonly folder: string,
    readonly browser: Browser,
    public terms: Terms,
  ) {
    super();
    this.masks = masksOf(terms.secrets);
    // Refs go on from those of a browser that was lost, so that none of them can mean another element.
    const earlier = readRecord<{ refs: number }>(join(folder, 'session.json'));
    this.#refs = earlier?.refs ?? 0;
    if (earlier) this.news.push({ text: LOST });
  }

  has = (page: Page): boolean => this.tabs.some((tab) => tab.page === page);

  cancel = (): void => this.stopper.abort(new Error('It was cancelled.'));

  expectMore(ms = COMING_MS): void {
    this.comingUntil = Date.now() + ms;
  }

  /** Work that nobody waits for any more is given up when `unwanted` aborts. */
  inTurn<T>(terms: Terms, work: () => Promise<T>, unwanted?: AbortSignal): Promise<T> {
    return this.#inOrder(() => {
      Object.assign(this, { terms, masks: masksOf(terms.secrets), stopper: new AbortController() });
      unwanted?.throwIfAborted();
      unwanted?.addEventListener('abort', this.cancel);
      return work().finally(() => {
        unwanted?.removeEventListener('abort', this.cancel);
        this.usedAt = Date.now();
      });
    });
  }

  /** Gives these nodes their refs. An element keeps its ref, and no other ever gets it. */
  show(nodes: Node[]): void {
    const shown = new Map<string, Node>();
    for (const node of nodes) {
      node.ref = node.document.refs.get(node.id) ?? `e${++this.#refs}`;
      node.document.refs.set(node.id, node.ref);
      shown.set(node.ref, node);
    }
    this.#shown = [shown, ...this.#shown].slice(0, SNAPSHOTS_KEPT);
    replaceFile(placeIn(this.folder, 'session.json'), JSON.stringify({ refs: this.#refs }));
  }

  /** The element as it was last shown. */
  shownAs = (ref: string): Node | undefined => this.#shown.find((shown) => shown.has(ref))?.get(ref);

  async openTab(): Promise<Tab> {
    const opened = this.browser.context.newPage().then(async (page) => (await this.#watch(page)).tab);
    this.opening = opened;
    return (this.current = await opened);
  }

  /** Takes in a tab that one of its pages has opened. */
  async adopt(page: Page): Promise<void> {
    this.expectMore();
    try {
      const previous = this.current;
      const { tab, id } = await this.#watch(page);
      const refused = this.browser.guard.refused.get(id);
      const fault = refused ? whyClosed(this.terms, refused) : this.tabs.length > MOST_TABS && 'too many are open';
      if (fault) {
        this.news.push({ text: `A new tab was closed: ${fault}.`, isFault: true });
        await page.close();
      } else if (previous === this.current && !page.isClosed()) {
        this.current = tab;
        this.news.push({ text: 'A new tab opened, and is now the current one.' });
      }
    } finally {
      this.comingUntil = 0;
    }
  }

  async #watch(page: Page): Promise<{ tab: Tab; id: string }> {
    const tab: Tab = { page, requests: new Map(), blocked: new Set(), dialog: this.browser.firstDialogs.get(page) };
    const opener = this.current;
    this.tabs.push(tab);
    this.#watchRequests(tab);
    page.on('dialog', (dialog) => {
      tab.dialog = dialog;
      if (tab === this.current) this.emit('dialog');
    });
    watchForSetbacks(page, (news) => void (this.isActing && this.news.push(news)));
    page.on('filechooser', () => this.news.push(ASKS_FOR_FILE));
    page.on('download', (download) => this.#save(download));
    page.on('crash', () => {
      this.news.push({ text: 'A tab crashed, and was closed.', isFault: true });
      page.close().catch(() => {});
    });
    page.on('close', () => {
      this.tabs.splice(this.tabs.indexOf(tab), 1);
      if (this.current === tab) this.current = opener && this.tabs.includes(opener) ? opener : this.tabs.at(-1);
    });

    const control = await this.browser.context.newCDPSession(page);
    const { targetId: id } = (await control.send('Target.getTargetInfo')).targetInfo;
    const { tabs } = this.browser.guard;
    tabs.set(id, (url) => this.news.push({ text: `Blocked: ${whyClosed(this.terms, url)}.`, isFault: true }));
    page.on('close', () => tabs.delete(id));
    // A person may answer a dialog, in a window that can be seen.
    control.on('Page.javascriptDialogClosed', () => (tab.dialog = undefined));
    control.on('Page.windowOpen', () => this.expectMore());
    control.send('Page.enable').catch(() => {});
    return { tab, id };
  }

  #watchRequests({ page, requests, blocked }: Tab): void {
    const isOfTab = (request: Request) => request.isNavigationRequest() && request.frame() === page.mainFrame();
    let downloadsBefore = 0;
    page.on('request', (request) => {
      if (isOfTab(request)) {
        // Those of the page that is being left may never be heard of again.
        for (const each of [requests, blocked]) each.clear();
        downloadsBefore = this.downloads.begun;
      }
      requests.set(request, Date.now());
    });
    page.on('response', (response) => {
      const isFile = /^attachment/i.test(response.headers()['content-disposition'] ?? '');
      if (isFile && isOfTab(response.request()) && this.downloads.begun === downloadsBefore) this.expectMore();
    });
    page.on('requestfinished', (request) => requests.delete(request));
    page.on('requestfailed', (request) => {
      requests.delete(request);
      const isOurs = /BLOCKED_BY_CLIENT/.test(request.failure()?.errorText ?? '');
      if (isOurs && (request.isNavigationRequest() || !mayLoad(this.terms, request.url()))) {
        blocked.add(originOf(request.url()));
      }
    });
  }

  #save(download: Download): void {
    const { downloads } = this;
    const suggested = this.masks.hide(download.suggestedFilename());
    const number = ++downloads.begun;
    const store = async () => {
      try {
        const name = await keep(download, suggested, this.folder, this.terms.workdir);
        this.news.push({ text: `Downloaded ${JSON.stringify(`downloads/${name}`)}.` });
      } catch (error) {
        downloads.failed = number;
        const text = `The download of ${JSON.stringify(suggested)} failed: ${oneLine(messageOf(error))}`;
        this.news.push({ text, isFault: true });
      }
      downloads.unfinished--;
    };
    this.comingUntil = 0;
    downloads.unfinished++;
    downloads.saving = downloads.saving.then(store);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.tabs.map(({ page }) => page.close()));
  }
}
