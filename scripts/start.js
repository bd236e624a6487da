// `npm start` runs the example; `npm start -- FILE` runs your own job.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

const given = process.argv.slice(2);
const isOwnJob = given[0] && !given[0].startsWith('-');

// Before the install, which takes minutes. On Windows the bash of WSL will not do: it runs on another system.
const isWindows = process.platform === 'win32';
if (spawnSync('bash', ['-c', isWindows ? 'test -e /proc/$$/winpid' : ':']).status !== 0) {
  const cure = isWindows
    ? 'Install Git for Windows, and run this from Git Bash, or put its bin folder first on PATH.'
    : 'Install it, or put it on PATH.';
  console.error(`${isOwnJob ? 'Shell commands run' : 'The example runs'} in bash, which was not found. ${cure}`);
  // A job of your own may need no shell.
  if (!isOwnJob) process.exit(2);
}
const { root } = await import('./ready.js');

// npm starts scripts in the package's folder. Paths are meant from where the command was typed.
process.chdir(process.env.INIT_CWD ?? '.');
const [job, ...flags] = isOwnJob ? given : [join(root, 'examples/audit/job.yaml'), ...given];

// A job's own settings lie beside it.
const beside = join(dirname(job), 'sidereal.yaml');
const isNamed = flags.some((flag) => flag.startsWith('--config'));
const config = existsSync(job) && existsSync(beside) && !isNamed ? ['--config', beside] : [];

process.argv = [process.argv[0], 'sidereal', 'run', job, ...config, ...flags];
await import(pathToFileURL(join(root, 'dist/sidereal.js')));
