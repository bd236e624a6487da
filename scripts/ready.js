// Installs and builds, if either is needed. It uses nothing but Node, since nothing else may be there yet.
import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
const NOT_SOURCE = /^(\.|node_modules$|dist$|test$|bench$|docs$|examples$)/;

const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const sourcesIn = (folder) =>
  readdirSync(join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !NOT_SOURCE.test(name))
    .flatMap((entry) => (entry.isDirectory() ? sourcesIn(join(folder, entry.name)) : join(folder, entry.name)))
    .filter((path) => /\.(tsx?|css)$|^servers.browser.page/.test(path));

export function step(what, command) {
  console.error(what);
  // Its output goes to stderr, so that the job's own can be piped.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(2);
}

// Dependencies that are linked in from elsewhere are not ours to replace.
const isLinked = lstatSync(join(root, 'node_modules'), { throwIfNoEntry: false })?.isSymbolicLink();
if (!isLinked && changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  // The npm that called us hands its own flags down.
  const here = '--global=false --location=project --dry-run=false';
  step(
    'Installing dependencies…',
    `npm ci ${here} --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error`,
  );
}
if (['scripts/build.js', ...sourcesIn('.')].some((path) => changedAt(path) > changedAt('dist/workflows.js'))) {
  step('Building…', 'node scripts/build.js');
}
