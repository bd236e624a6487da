// The console at scale, in real Chromium: how soon a page can be used, and what an open page costs a running job.
import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { alternating, childrenOf, median, processorMs, timed, until } from './rig.js';

const SIZE = Number(process.env.CONSOLE_SIZE ?? 1000);
const CHAIN = Math.min(SIZE, 50);
const TIMES = 3;
/** What "about a second" is taken to mean. */
const USABLE_MS = 1000;

const task = (at, more) => ({ id: `t${at}`, device: 'local', run: 'echo done', ...more });
const fan = (count) => ({ tasks: Array.from({ length: count }, (_, at) => task(at)) });
const chain = (count) => ({
  tasks: Array.from({ length: count }, (_, at) => task(at, at > 0 && { needs: `t${at - 1}` })),
});

/** The console is the worker here, as it is by default, so whatever it does for a page competes with the job. */
export async function consoleRows({ spawn, sidereal, client, complete, server }, row, wanted) {
  async function startConsole(...flags) {
    const running = spawn('console', '--port', '0', ...flags);
    await until(() => running.stdout.includes('Ctrl-C'));
    return { ...running, link: /http:\S+/.exec(running.stdout)[0] };
  }
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium']).toString().trim();
  const others = childrenOf(process.pid);
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  const browserPid = childrenOf(process.pid).find((pid) => !others.includes(pid));
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
  page.setDefaultTimeout(300_000);
  const leave = () => page.goto('about:blank');
  const goTo = (place) => page.evaluate(`location.hash = ${JSON.stringify(place)}`);
  const serving = await startConsole();

  /** From a blank tab until the selector is drawn. */
  async function load({ link }, place, selector) {
    await page.goto(link);
    await leave();
    return timed(async () => {
      await page.goto(link.replace(/#.*/, place));
      await page.waitForFunction((sought) => globalThis.document.querySelector(sought), selector, { polling: 20 });
    });
  }

  let latest;
  const run =
    (job, isWatched, { link } = serving) =>
    async () => {
      await (isWatched ? page.goto(link) : leave());
      return timed(async () => {
        latest = (await sidereal.start(job)).job_id;
        if (isWatched) await goTo(`#/jobs/${latest}`);
        await client.workflow.getHandle(latest).result();
      }).finally(() => isWatched && page.waitForSelector('.badge.completed'));
    };

  async function costRows() {
    const pair = (job) => [run(job, true), run(job, false)];
    // A worker gets quicker over its first jobs, which would count against whichever went first.
    await alternating(1, ...pair(chain(CHAIN)));
    row(
      `a chain of ${CHAIN} with its page open, against the same with none`,
      await alternating(5, ...pair(chain(CHAIN))),
      1.1,
    );
    // Twice each, in an order in which a machine that is getting slower or quicker favours neither.
    const [watched, alone] = pair(fan(SIZE));
    const [a, b, c, d] = [await alone(), await watched(), await watched(), await alone()];
    row(`a job of ${SIZE} tasks with its page open, against the same with none`, [(b + c) / 2, (a + d) / 2], 1.1);

    // A machine's drift cannot touch this one, since both sides are counted over the same seconds.
    const apart = await startConsole('--no-worker');
    const spent = () => [processorMs(apart.child.pid, browserPid), processorMs(serving.child.pid, server.pid)];
    const before = spent();
    await run(fan(SIZE), true, apart)();
    const [showing, working] = spent().map((ms, at) => ms - before[at]);
    row('the processor time of that job with its page, against that of the job', [working + showing, working], 1.1);
    await leave();
    await apart.kill('SIGINT');
  }

  async function pageRows() {
    latest ??= await complete(fan(SIZE));

    // The quickest job that there is: a wait that is over.
    const idle = { name: 'Listed', tasks: [{ id: 'a', wait: '2000-01-01T00:00:00Z' }] };
    let left = SIZE;
    await Promise.all(Array.from({ length: 8 }, () => until(() => left-- <= 0 || complete(idle).then(() => false), 0)));

    /** In a new console, which has shown its list but has read nothing of the job; and again. */
    async function twice(place, selector) {
      const fresh = await startConsole('--no-worker');
      await load(fresh, '#/', '.jobs .line');
      const times = [await load(fresh, place, selector), await load(fresh, place, selector)];
      await leave();
      await fresh.kill('SIGINT');
      return times;
    }
    const [list] = await alternating(TIMES, () => load(serving, '#/', '.jobs .line'));
    row(`the list of ${SIZE} jobs, against a second`, [list, USABLE_MS], 1);
    const [search] = await alternating(TIMES, () => load(serving, `#/jobs?q=${latest}`, '.jobs .line'));
    row(`a search of ${SIZE} jobs, against a second`, [search, USABLE_MS], 1);
    const pairs = [];
    while (pairs.length < TIMES) pairs.push(await twice(`#/jobs/${latest}`, '.task-list li'));
    const [first, again] = [0, 1].map((at) => median(pairs.map((pair) => pair[at])));
    row(`the page of a job of ${SIZE} tasks, in a new console, against a second`, [first, USABLE_MS], 1);
    row('the same page again, against a second', [again, USABLE_MS], 1);
  }

  try {
    if (wanted('console')) await costRows();
    if (wanted('pages')) await pageRows();
  } finally {
    await browser.close();
    await serving.kill('SIGINT');
  }
}
