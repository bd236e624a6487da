// How many everyday tasks a model passes through Sidereal, and in how many calls.
// npm run bench:tasks -- [--relay PORT] [NAME...]
import { parseArgs } from 'node:util';
import { cleanEnv } from '../../test/support/processes.js';
import { attempt } from './attempt.js';
import { DESKTOP_TASKS, installLine } from './desktop.js';
import { DEVICE_TASKS } from './devices.js';
import { startRelay } from './relay-server.js';
import { withServer } from './server.js';
import { SHELL_TASKS } from './shell.js';
import { tableOf, verdictOf } from './table.js';

const TASKS = [...SHELL_TASKS, ...DEVICE_TASKS, ...DESKTOP_TASKS];

function chosenBy(names) {
  const known = TASKS.map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown) throw new Error(`There is no task "${unknown}". There are: ${known.join(', ')}.`);
  return TASKS.filter(({ name }) => names.length === 0 || names.includes(name));
}

async function runAll(tasks, options) {
  const results = [];
  for (const task of tasks) {
    if (options.signal.aborted) break;
    const skipped = installLine(task);
    const outcome = skipped ? { skipped } : await attempt(task, options).catch((error) => ({ fault: String(error) }));
    results.push({ name: task.name, ...outcome });
    console.error(`${task.name}: ${verdictOf(outcome)}, ${outcome.cost?.model_calls ?? 0} calls`);
  }
  return results;
}

async function main() {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { relay: { type: 'string' } } });
  const tasks = chosenBy(positionals);
  const relay = values.relay && (await startRelay(Number(values.relay)));
  const { SIDEREAL_MODEL, OPENAI_BASE_URL, OPENAI_API_KEY } = relay?.env ?? process.env;
  if (!SIDEREAL_MODEL) throw new Error('Set SIDEREAL_MODEL, OPENAI_BASE_URL and OPENAI_API_KEY, or give --relay PORT.');
  const env = { ...cleanEnv(), SIDEREAL_MODEL, OPENAI_BASE_URL, OPENAI_API_KEY };

  // An interrupted run still cleans up, and shows what it has.
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort());
  try {
    const results = await withServer((server) => runAll(tasks, { server, env, signal: stop.signal }));
    const note = relay
      ? 'Answered through the relay. Tokens are an estimate: characters divided by 4, with pictures not counted.'
      : `Answered by ${SIDEREAL_MODEL}. Tokens are as its endpoint reported them.`;
    console.log(`${tableOf(results)}\n\n${note}`);
    if (stop.signal.aborted || results.some((result) => verdictOf(result) === 'fail')) process.exitCode = 1;
  } finally {
    await relay?.close();
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 2;
});
