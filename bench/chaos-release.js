// The chaos run's releases: examples/release, failing on its third server, one after another.
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { persistently, until } from './rig.js';

const example = (name) => fileURLToPath(new URL(`../examples/release/${name}`, import.meta.url));

export const RELEASE_DEVICES = parse(readFileSync(example('sidereal.yaml'), 'utf8')).devices;

export const SERVERS = ['web-1', 'web-2', 'web-3'];

/** The lines of a file that each server has in its working folder. */
export const linesOnServers = (read, name) =>
  SERVERS.flatMap((id) => read(`work/${id}/${name}`).split('\n').filter(Boolean));

/** Starts a release, approves it, and gives its last status. */
export async function runRelease(id, { sidereal }, more = {}) {
  const inputs = { version: id, ...more };
  await persistently(() => sidereal.start({ file: example('job.yaml'), inputs }, { id }));
  const status = () => persistently(() => sidereal.status(id));
  await until(() => status().then(({ pending, error }) => pending.length > 0 || error), 500);
  await persistently(async () => (await status()).pending.length === 0 || sidereal.approve(id));
  return persistently(() => sidereal.follow(id, { serve: false }));
}

/** Gives a failing release's times of undoing, and whether it left each server and the lock as it should. */
export async function release(id, { sidereal, read, path, isSpoiled }) {
  const live = SERVERS.map((server) => read(`work/${server}/live.txt`));
  const job = await runRelease(id, { sidereal }, { broken: 'web-3' });
  const { tasks, error } = job;

  const linesIn = (file) =>
    read(`work/${file}`)
      .split('\n')
      .filter((line) => line.startsWith(`${id} `));
  const rolledBack = [`${id} released ${id}`, `${id} rolled back ${id}`];
  const found = [1, 2, 3].map((server) => [linesIn(`web-${server}/history.log`), read(`work/web-${server}/live.txt`)]);
  const seen = JSON.stringify([...found, linesIn('desk/pages.log'), read('work/desk/release.lock')]);
  const histories = [rolledBack, rolledBack, []];
  let isRight = seen === JSON.stringify([...histories.map((lines, at) => [lines, live[at]]), [`${id} failed`], '']);
  if (!isRight && isSpoiled?.(job)) {
    isRight = found.every(([lines]) => new Set(lines).size === lines.length);
    // As an operator would, since the clean-up could not run either.
    rmSync(path('work/desk/release.lock'), { force: true });
  }
  if (!isRight) console.log(id, error, seen);
  const undoing = [tasks['deploy/2'], tasks['deploy/0/undo']].map((task) => Date.parse(task?.execution_end_time));
  return { isRight, undoing };
}
