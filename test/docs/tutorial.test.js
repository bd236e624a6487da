// The tutorial, typed into one shell block by block. A `text` block is what the block before it must print.
import { chmodSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { stopServer } from '../../embedded/lifecycle.ts';
import { serverStatus } from '../../embedded/record.ts';
import { openLab } from '../support/lab.js';
import { CLI, spawnProgram } from '../support/processes.js';
import { blocksIn, readPage } from './pages.js';

/** The page tells its reader to run these again until they show what it does. */
const LOOKS_AGAIN = /^sidereal (devices|status)\b.*\n$/;
const PROMPT = '(ready for the next block)\n';

const STEPS = blocksIn(readPage('docs/tutorial.md')).flatMap(({ language, text }, at, blocks) => {
  const next = blocks[at + 1];
  return language === 'sh' ? { commands: text, shown: next?.language === 'text' ? next.text : '' } : [];
});

/** The lines as shown and in their order, with any others between them. */
function patternOf(shown) {
  const lines = shown.split('\n').filter(Boolean);
  const escaped = lines.map((line) => line.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…', '.*'));
  return new RegExp(escaped.map((line) => `^${line}$`).join('[^]*'), 'm');
}

/** A bash that ends at the first command that fails. The function that it gives types a block, and gives its output. */
function openShell(lab) {
  lab.write('.bin/sidereal', `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`);
  chmodSync(lab.path('.bin/sidereal'), 0o755);
  const env = { ...lab.env, PATH: `${lab.path('.bin')}:${lab.env.PATH}` };
  const shell = spawnProgram('bash', ['-e', '-o', 'pipefail'], { cwd: lab.folder, env, detached: true });
  let hasEnded = false;
  shell.child.once('exit', () => (hasEnded = true));
  shell.child.stdin.write('exec 2>&1\n');
  onTestFinished(async () => {
    try {
      // Its group has the workers that it left in the background.
      process.kill(-shell.child.pid, 'SIGKILL');
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
    await stopServer(lab.path('tutorial/desk/.sidereal'));
  });
  return async (commands) => {
    const from = shell.stdout.length;
    const printed = () => shell.stdout.slice(from);
    shell.child.stdin.write(`{\n${commands}} < /dev/null\nprintf '%s' '${PROMPT}'\n`);
    await expect.poll(() => hasEnded || printed().includes(PROMPT)).toBe(true);
    if (hasEnded) throw new Error(`A command failed in:\n${commands}\n${printed()}`);
    return printed();
  };
}

test('the tutorial does what it says', { timeout: 360_000 }, async () => {
  const lab = await openLab({ embedded: true });
  const type = openShell(lab);
  const read = (name) => lab.read(`tutorial/${name}`);

  for (const { commands, shown } of STEPS) {
    const live = () => lab.has('tutorial/web/live.html') && read('web/live.html');
    const before = live();
    if (LOOKS_AGAIN.test(commands)) await expect.poll(() => type(commands)).toMatch(patternOf(shown));
    else expect(await type(commands), commands).toMatch(patternOf(shown));
    if (!commands.includes('sidereal approve')) expect(live(), 'published with no approval').toBe(before);
  }

  expect(read('desk/ledger.txt')).toBe('paid rent\npaid power\n');
  expect(read('web/live.html')).toBe('Version 3.0\n');
  // The page was built on one machine and published on the other, which has no server of its own.
  const strays = ['desk/live.html', 'web/index.html', 'web/.sidereal/temporal.db'];
  expect(strays.filter((name) => lab.has(`tutorial/${name}`))).toEqual([]);
  expect(serverStatus(lab.path('tutorial/desk/.sidereal')).running).toBe(false);
});
