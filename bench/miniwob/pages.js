// MiniWoB++'s pages, from its makers' package on PyPI, in a cache outside the project.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const VERSION = '1.1.0';
const WHEEL_SHA256 = '297006e84219d56ad037e843527ed773a4a82509dc43b6031ec4a3ad3e3e61d9';

/** Gives the folder of its HTML. */
export function fetchPages() {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sidereal');
  const folder = join(cache, `miniwob-${VERSION}`);
  if (!existsSync(folder)) {
    mkdirSync(cache, { recursive: true });
    const draft = mkdtempSync(join(cache, 'incoming-'));
    try {
      const [wanted, target] = [join(draft, 'requirements.txt'), join(draft, 'package')];
      writeFileSync(wanted, `miniwob==${VERSION} --hash=sha256:${WHEEL_SHA256}\n`);
      const flags = ['--quiet', '--disable-pip-version-check', '--no-deps', '--only-binary=:all:', '--require-hashes'];
      execFileSync('python3', ['-m', 'pip', 'install', ...flags, '-r', wanted, '--target', target], { stdio: 'pipe' });
      // Another run may have been quicker.
      if (!existsSync(folder)) renameSync(target, folder);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return join(folder, 'miniwob', 'html');
}

export const tasksIn = (html) =>
  readdirSync(join(html, 'miniwob'))
    .flatMap((file) => /^(.+)\.html$/.exec(file)?.[1] ?? [])
    .sort();

/** The tasks whose SHA-256 of "SEED NAME" is lowest, so that anyone can draw the same. */
export function draw(names, seed, count) {
  const rank = (name) => createHash('sha256').update(`${seed} ${name}`).digest('hex');
  return names.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1)).slice(0, count);
}
