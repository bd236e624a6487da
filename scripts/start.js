// `npm start` runs the example; `npm start -- FILE` runs your own job.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from './ready.js';

// npm starts scripts in the package's folder. Paths are meant from where the command was typed.
process.chdir(process.env.INIT_CWD ?? '.');
const given = process.argv.slice(2);
const [job, ...flags] =
  given[0] && !given[0].startsWith('-') ? given : [join(root, 'examples/audit/job.yaml'), ...given];

// A job's own settings lie beside it.
const beside = join(dirname(job), 'sidereal.yaml');
const isNamed = flags.some((flag) => flag.startsWith('--config'));
const config = existsSync(job) && existsSync(beside) && !isNamed ? ['--config', beside] : [];

process.argv = [process.argv[0], 'sidereal', 'run', job, ...config, ...flags];
await import(pathToFileURL(join(root, 'dist/sidereal.js')));
