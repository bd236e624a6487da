// Serves one episode of one task on loopback, and hears the page's own verdict.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/* global core, document, window, WOB_DONE_GLOBAL, WOB_RAW_REWARD_GLOBAL */
/** Runs in the page. It begins the episode as MiniWoB's own harness does, lifts the timer, and hides the score. */
function harness(seed) {
  const report = (what) => fetch('/report', { method: 'POST', body: JSON.stringify(what), keepalive: true });
  const style = '#reward-display, #click-canvas { display: none !important }';
  document.head.append(Object.assign(document.createElement('style'), { textContent: style }));
  const end = core.endEpisode;
  core.endEpisode = (...args) => {
    end(...args);
    if (!WOB_DONE_GLOBAL) return;
    report({ reward: WOB_RAW_REWARD_GLOBAL });
    Object.assign(core.cover_div, { onclick: null, textContent: 'Episode over' }).style.cursor = 'auto';
  };
  window.addEventListener('load', () => {
    Object.assign(core, { EPISODE_MAX_TIME: 2 ** 30, countdownTimer() {} });
    Math.seedrandom(seed);
    core.startEpisodeReal();
    const said = core.getUtterance();
    report({ utterance: said.utterance ?? said });
  });
}

/** `episode` gets the `utterance`, and the first `reward`: loading the page again gives no second chance. */
export async function serveTask(html, name, seed) {
  const [page, episode] = [`/miniwob/${name}.html`, {}];
  async function respond(request, response) {
    const { pathname } = new URL(request.url, 'http://localhost');
    if (pathname === '/report' && request.method === 'POST') {
      Object.assign(episode, { ...(await json(request)), ...episode });
      return response.end();
    }
    // A script may be loaded by the page, but not opened and read.
    const isOpened = request.headers['sec-fetch-mode'] === 'navigate';
    if (isOpened && pathname !== page) return response.writeHead(404).end();
    const content = await readFile(join(html, pathname));
    const type = TYPES[extname(pathname)];
    response.writeHead(200, type && { 'content-type': `${type}; charset=utf-8` });
    response.end(pathname === page ? `${content}<script>(${harness})(${JSON.stringify(seed)})</script>` : content);
  }
  const server = createServer((request, response) =>
    respond(request, response).catch(() => response.writeHead(404).end()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, url: origin + page, episode, close: () => server.close().closeAllConnections() };
}
