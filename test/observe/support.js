import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { act, finish, shell } from '../support/model.js';
import { describeWith } from '../support/system.js';

export const describeBrowser = describeWith({ chromium: 'chromium' });

/** Starts Chromium for the suite. The function that it returns opens a page, which can reach only this machine. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    const executablePath = execFileSync('sh', ['-c', 'command -v chromium']).toString().trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  return async (url, options) => {
    const page = await browser.newPage({ viewport: { width: 1400, height: 1000 }, ...options });
    onTestFinished(() => page.close());
    page.setDefaultTimeout(120_000);
    const seen = { errors: [], requests: [] };
    page.on('pageerror', (error) => seen.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && seen.errors.push(message.text()));
    page.on('request', (request) => request.url().startsWith('data:') || seen.requests.push(request.url()));
    await page.route(
      ({ protocol, hostname }) => protocol.startsWith('http') && !/^(127\.0\.0\.1|localhost)$/.test(hostname),
      (route) => route.abort(),
    );
    await page.goto(url);
    return Object.assign(page, { seen });
  };
}

/** Text that would do something, were it taken for HTML or Markdown. */
export const markup = (where) => `<script>1</script> [${where}](x) *b*`;
const ESCAPES = '\x1b]0;title\x07\x1b[2J\x9b31m';

/** A job with that text in a task's name, a tool's result, and the model's thought, plan and answer. */
export const UNRULY = {
  files: { 'page.txt': markup('output') + ESCAPES },
  job: {
    name: markup('job') + ESCAPES,
    tasks: [{ task_id: 'read', name: markup('name') + ESCAPES, description: 'Read the page' }],
  },
  replies: [
    { ...act(shell('cat page.txt')), thought: markup('thought') + ESCAPES, plan: [markup('plan')] },
    { ...act(shell(`touch '${ESCAPES}'`)), plan: [markup('plan')] },
    finish(markup('answer') + ESCAPES),
  ],
};
