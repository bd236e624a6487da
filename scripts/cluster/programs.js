// The programs that a cluster needs. Those that are not installed are obtained once, and kept in the user's cache.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const SERVER_VERSION = '1.32.1';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sidereal');
const DEBIAN_POSTGRES = '/usr/lib/postgresql';

const runs = (program, ...args) => spawnSync(program, args).status === 0;

/** `make` gives the folder that it filled. That enters the cache whole or not at all. */
function cached(name, make) {
  const folder = join(CACHE, name);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const scratch = mkdtempSync(`${folder}-`);
  try {
    renameSync(make(scratch), folder);
  } catch (error) {
    // Another process may have got there first.
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return folder;
}

/** The folder of `server`, and of `sql`, which makes its tables. */
export const temporalPrograms = () =>
  cached(`server-${SERVER_VERSION}`, (scratch) => {
    if (!runs('go', 'version')) throw new Error('Building the Temporal server needs Go: https://go.dev/dl');
    console.error(`Building the Temporal server ${SERVER_VERSION}, once. That may take a quarter of an hour.`);
    const packages = ['server', 'tools/sql'].map((name) => `go.temporal.io/server/cmd/${name}@v${SERVER_VERSION}`);
    const env = { ...process.env, GOBIN: scratch, CGO_ENABLED: '0' };
    execFileSync('go', ['install', ...packages], { env, stdio: ['ignore', 2, 2] });
    return scratch;
  });

/** The folder of PostgreSQL's programs, which Debian keeps off the PATH. */
export function postgresPrograms() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  const folders = [...process.env.PATH.split(':'), ...versions.map((each) => join(DEBIAN_POSTGRES, each, 'bin'))];
  const found = folders.find((folder) =>
    ['postgres', 'initdb', 'pg_isready'].every((name) => existsSync(join(folder, name))),
  );
  if (!found) throw new Error('PostgreSQL is missing: sudo apt-get install postgresql');
  return found;
}

/** The folder `part` of a package from conda-forge. `missing` is the error for a machine that cannot fetch one. */
export const fromCondaForge = (name, { version, part, missing }) =>
  cached(name, (scratch) => {
    const conda = ['micromamba', 'mamba', 'conda'].find((program) => runs(program, '--version'));
    if (!conda) throw new Error(missing);
    const from = ['--override-channels', '--channel', 'conda-forge'];
    execFileSync(conda, [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      join(scratch, 'env'),
      ...from,
      `${name}>=${version}`,
    ]);
    return join(scratch, 'env', part);
  });

/** Debian's rclone is too old to serve S3. */
export function rclone() {
  if (/^\s+s3\s/m.test(spawnSync('rclone', ['serve', '--help'], { encoding: 'utf8' }).stdout ?? '')) return 'rclone';
  const missing = 'The S3 server is rclone 1.65 or later. Install it, or micromamba to fetch it with.';
  return join(fromCondaForge('rclone', { version: '1.65', part: 'bin', missing }), 'rclone');
}
