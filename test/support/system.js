import { spawnSync } from 'node:child_process';
import { describe } from 'vitest';

const isInstalled = (program) => spawnSync('sh', ['-c', 'command -v "$0" || test -e "$0"', program]).status === 0;

/**
 * `describe` for a suite that needs system packages, given as { program or path: Debian package }.
 * Without them the suite is skipped with the line that installs them; in CI it fails.
 */
export function describeWith(needs) {
  const missing = Object.keys(needs).filter((program) => !isInstalled(program));
  if (missing.length === 0) return describe;
  const advice = `sudo apt-get install --no-install-recommends ${[...new Set(missing.map((name) => needs[name]))].join(' ')}`;
  if (process.env.CI) throw new Error(`System packages are missing: ${advice}`);
  process.stderr.write(`Skipping a suite. To run it: ${advice}\n`);
  return describe.skip;
}
