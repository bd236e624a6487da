// How many of MiniWoB++'s tasks a model passes through the BrowserAgent.
// npm run bench:miniwob -- [--seed S] [--count N] [--part 1/2] [--only NAME]... [--relay PORT] [--list]
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { cleanEnv } from '../../test/support/processes.js';
import { attempt } from '../tasks/attempt.js';
import { startRelay } from '../tasks/relay-server.js';
import { withServer } from '../tasks/server.js';
import { draw, fetchPages, tasksIn, VERSION } from './pages.js';
import { serveTask } from './site.js';

/** Some pages give a share of the reward for a wrong answer, and some give all of it only to the very pixel. */
const PASS_MARK = 0.8;
/** A task takes 160 by 210 pixels, and a few open a calendar or a dialog beside that. */
const VIEWPORT = { width: 400, height: 360 };

const BROWSERS = ['google-chrome', 'chromium', 'chromium-browser', 'microsoft-edge'];

const OPTIONS = {
  ...{ seed: { type: 'string', default: '1' }, count: { type: 'string', default: '30' } },
  ...{ part: { type: 'string', default: '1/1' }, only: { type: 'string', multiple: true } },
  ...{ relay: { type: 'string' }, list: { type: 'boolean' } },
};

function chosenBy({ seed, count, part, only }, all) {
  const unknown = only?.find((name) => !all.includes(name));
  if (unknown) throw new Error(`There is no task "${unknown}". There are: ${all.join(', ')}.`);
  if (!/^[1-9]\d*$/.test(count) || count > all.length) throw new Error(`--count takes 1 to ${all.length}.`);
  const [nth, of] = /^[1-9]\d*\/\d+$/.test(part) ? part.split('/').map(Number) : [];
  if (!(nth <= of)) throw new Error('--part takes a share of the sample, such as 1/2 or 2/2.');
  return (only ?? draw(all, seed, Number(count))).filter((_, at) => at % of === nth - 1);
}

/** Each page is opened once beforehand, with the same seed, to hear what it asks. */
async function utterancesOf(names, html, seed) {
  const executablePath = BROWSERS.map((name) => spawnSync('which', [name], { encoding: 'utf8' }).stdout.trim()).find(
    Boolean,
  );
  const browser = await chromium.launch(executablePath ? { executablePath } : { channel: 'chrome' });
  try {
    const [page, utterances] = [await browser.newPage({ viewport: VIEWPORT }), {}];
    for (const name of names) {
      const site = await serveTask(html, name, seed);
      await Promise.all([page.waitForResponse('**/report'), page.goto(site.url)]).finally(site.close);
      utterances[name] = site.episode.utterance;
    }
    return utterances;
  } finally {
    await browser.close();
  }
}

async function run(name, utterance, html, seed, options) {
  const site = await serveTask(html, name, seed);
  const settings = { allow_origins: [site.origin], browser: { headless: true, ...VIEWPORT } };
  const task = {
    devices: { web: { agent: 'BrowserAgent', settings } },
    job: { tasks: [{ id: 'task', device: 'web', description: `${utterance}\n\nThe page is ${site.url}` }] },
    browses: true,
    check() {},
  };
  try {
    const { fault, cost } = await attempt(task, options).catch((error) => ({ fault: String(error) }));
    const { reward, utterance: asked = utterance } = site.episode;
    if (asked !== utterance) return { name, cost, fault: `the page asked something else: ${asked}` };
    return { name, cost, reward, fault: reward === undefined ? (fault ?? 'the episode did not end') : undefined };
  } finally {
    site.close();
  }
}

const hasPassed = ({ reward }) => reward >= PASS_MARK;
const callsOf = ({ cost }) => cost?.model_calls ?? 0;

function lineOf(result) {
  const { name, reward, fault } = result;
  const score = fault ? `no reward (${fault.replace(/\s+/g, ' ').slice(0, 200)})` : `reward ${+reward.toFixed(2)}`;
  return `${name}: ${hasPassed(result) ? 'pass' : 'fail'}, ${score}, ${callsOf(result)} calls`;
}

function totalOf(results) {
  const count = (test) => results.filter(test).length;
  const [whole, some] = [count(({ reward }) => reward === 1), count(({ reward }) => reward > 0)];
  const calls = results.reduce((sum, result) => sum + callsOf(result), 0);
  return `Passed ${count(hasPassed)} of ${results.length} with a raw reward of at least ${PASS_MARK}, in ${calls} calls. ${whole} got exactly 1, and ${some} more than 0.`;
}

async function main() {
  const { values } = parseArgs({ options: OPTIONS });
  const [html, { seed }] = [fetchPages(), values];
  const names = chosenBy(values, tasksIn(html));
  console.log(`MiniWoB++ ${VERSION}, seed ${seed}: ${names.join(' ')}`);
  if (values.list) return;

  const utterances = await utterancesOf(names, html, seed);
  const relay = values.relay && (await startRelay(Number(values.relay)));
  const model =
    relay?.env ??
    Object.fromEntries(
      Object.entries(process.env).filter(([name]) => /^(SIDEREAL_MODEL$|OPENAI_|ANTHROPIC_)/.test(name)),
    );
  if (!model.SIDEREAL_MODEL) {
    throw new Error('Set SIDEREAL_MODEL, OPENAI_BASE_URL and OPENAI_API_KEY, or give --relay PORT.');
  }

  // An interrupted run still cleans up, and shows what it has.
  const [stop, results] = [new AbortController(), []];
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort());
  try {
    await withServer(async (server) => {
      const options = { server, env: { ...cleanEnv(), ...model }, signal: stop.signal };
      for (const name of names) {
        if (stop.signal.aborted) return;
        results.push(await run(name, utterances[name], html, seed, options));
        console.log(lineOf(results.at(-1)));
      }
    });
    console.log(`\n${totalOf(results)}\nAnswered ${relay ? 'through the relay' : `by ${model.SIDEREAL_MODEL}`}.`);
    if (stop.signal.aborted || !results.every(hasPassed)) process.exitCode = 1;
  } finally {
    await relay?.close();
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
