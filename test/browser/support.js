import { once } from 'node:events';
import { mkdtempSync, realpathSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { contextOf, deviceOf } from '../../agents/profile.ts';
import { loadSettings } from '../../config/settings.ts';
import { stopBrowsers } from '../../servers/browser/client.ts';
import { folderOf, readKeeper } from '../../servers/browser/protocol.ts';
import { BUILT_IN_SERVERS } from '../../servers/index.ts';
import { openToolbox } from '../../toolbox/toolbox.ts';
import { openLab } from '../support/lab.js';
import { removeFolder } from '../support/processes.js';
import { describeWith } from '../support/system.js';

export const describeBrowser = describeWith({ chromium: 'chromium' });

/** What must come is waited for as long as a loaded machine needs. What may never come is not waited for. */
export const BROWSER = { headless: true, load_timeout: 120, find_timeout: 0.3 };

/** A site on loopback. `pages` holds, by path, HTML or a function of the response and the request. */
export async function startSite(pages = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    const seen = { path: pathname, query: searchParams, headers: request.headers, body: await text(request) };
    if (pathname !== '/favicon.ico') requests.push(seen);
    const page = pages[pathname] ?? '';
    const html = typeof page === 'function' ? await page(response, seen) : page;
    if (typeof html === 'string') {
      response.setHeader('content-type', 'text/html; charset=utf-8').end(`<!doctype html>${html}`);
    }
  });
  server.on('upgrade', ({ url }, socket) => void (requests.push({ path: url }) && socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    ...{ pages, requests, origin: `http://127.0.0.1:${server.address().port}` },
    got: (path) => requests.filter((request) => request.path === path),
    close: () => void server.close().closeAllConnections(),
  };
}

export async function siteForTest(pages) {
  const site = await startSite(pages);
  onTestFinished(site.close);
  return site;
}

export const redirect =
  (location, status = 302) =>
  (response) =>
    void response.writeHead(status, { location }).end();

export const attachment = (name, content) => (response) =>
  void response.writeHead(200, { 'content-disposition': `attachment; filename="${name}"` }).end(content);

/** The ref in the nth line of a snapshot that has the text. */
export function refIn(snapshot, text, nth = 1) {
  const line = snapshot.split('\n').filter((each) => each.includes(text) && each.includes('[ref='))[nth - 1];
  if (!line) throw new Error(`No line has ${text}:\n${snapshot}`);
  return /\[ref=(\w+)\]/.exec(line)[1];
}

/** One browser and one site for a suite, with no Temporal. Each `visit` is a task of its own. */
export function useBrowser() {
  let tasks = 0;
  const suite = {
    keeper: () => readKeeper(folderOf(join(suite.folder, '.sidereal'), 'web')),

    task({ secrets, browser, ...device } = {}) {
      const config = { secrets, devices: { web: { ...device, browser: { ...BROWSER, ...browser } } } };
      const settings = loadSettings({ config, cwd: suite.folder, env: { ...process.env, SIDEREAL_HOME: '' } });
      const context = contextOf(settings, deviceOf(settings, 'web'));
      const [task, { signal }] = [`job/task-${++tasks}`, new AbortController()];
      const toolsets = { default: { action: ['BrowserExecutor'], data_collection: ['BrowserCollector'] } };
      const tools = openToolbox(context, BUILT_IN_SERVERS).for(toolsets, { round: task, signal, caller: { task } });
      onTestFinished(() => tools.collect('leave_tabs'));
      const page = {
        call: async (name, args = {}, options) =>
          (await tools.actions())
            .find((tool) => tool.name === name)
            .call(args, { signal, task, progress() {}, ...options }),
        /** Gives what the tool said, and throws unless it succeeded; or with `refused`, unless it failed. */
        do: (...args) => page.call(...args).then((reply) => said(reply, true)),
        refused: (...args) => page.call(...args).then((reply) => said(reply, false)),
        observe: () => tools.collect('observe_page', { picture: true }),
        look: async () => (await tools.collect('observe_page')).text,
        read: async (aim) => (await page.call('read', aim)).data,
        end: () => tools.collect('leave_tabs'),
      };
      return page;
    },

    async visit(html, settings) {
      const [page, path] = [suite.task(settings), `/page-${tasks}`];
      suite.site.pages[path] = html;
      await page.do('navigate', { url: suite.site.origin + path });
      return page;
    },
  };
  beforeAll(async () => {
    // Too long a path for a socket, as a project's may well be.
    suite.folder = realpathSync(mkdtempSync(join(tmpdir(), `sidereal-${'long'.repeat(25)}`)));
    suite.site = await startSite();
  });
  afterAll(async () => {
    await stopBrowsers(join(suite.folder, '.sidereal'));
    suite.site.close();
    await removeFolder(suite.folder);
  });
  return suite;
}

function said({ ok, text, data }, isWanted) {
  if (ok !== isWanted) throw new Error(`It ${ok ? 'succeeded' : 'failed'}: ${text ?? data}`);
  return text ?? data;
}

/** A lab whose browsers end with the test. */
export async function browserLab(options) {
  const lab = await openLab(options);
  const stop = () => stopBrowsers(lab.path('.sidereal'));
  onTestFinished(stop);
  return Object.assign(lab, { keeper: (device = 'web') => readKeeper(folderOf(lab.path('.sidereal'), device)) });
}
