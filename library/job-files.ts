// The project's job files, and what each asks for.
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { asText } from '../common/values.ts';
import { withPlaceholders } from '../config/secrets.ts';
import type { JobForm } from '../web/shapes.ts';
import type { Context } from './context.ts';
import { admitterOf, JOB_FILE } from './guests.ts';
import { prepare } from './start.ts';

/** The console may have been started in a very large folder. A file that is not found can still be named. */
const SEARCHED = { depth: 5, folders: 2000, bytes: 2 ** 21 };
const HAS_TASKS = /^["']?tasks["']?\s*:|^\s*\{[^]*\btasks"?\s*:/m;

/** By their paths from the project's folder. */
export async function jobFiles(context: Context): Promise<string[]> {
  const admit = admitterOf(context);
  async function isJob(file: string): Promise<boolean> {
    admit(file);
    return (await stat(file)).size <= SEARCHED.bytes && HAS_TASKS.test(await readFile(file, 'utf8'));
  }
  const [found, folders] = [[] as string[], [[] as string[]]];
  for (const steps of folders) {
    const entries = await readdir(join(context.cwd, ...steps), { withFileTypes: true }).catch(() => []);
    for (const entry of entries.filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')) {
      const path = [...steps, entry.name];
      if (entry.isDirectory()) {
        if (path.length < SEARCHED.depth && folders.length < SEARCHED.folders) folders.push(path);
      } else if (JOB_FILE.test(entry.name) && (await isJob(join(context.cwd, ...path)).catch(() => false))) {
        found.push(path.join('/'));
      }
    }
  }
  return found;
}

/** Values are text, as a person would type them. */
export async function formOf(context: Context, file: string): Promise<JobForm> {
  const work = { file: resolve(context.cwd, file) };
  const { submission, warnings } = await prepare(context, work, { offline: true, mayLackInputs: true, isGuest: true });
  const { name = basename(file, extname(file)), declared = {}, graph, devices } = submission;
  const inputs = Object.entries(declared).map(([name, { type, required, description, ...input }]) => ({
    ...{ name, type, description },
    required: Boolean(required) && input.default === undefined,
    default: input.default === undefined ? undefined : asText(input.default),
    choices: input.enum?.map(asText),
  }));
  const tasks = graph.tasks.filter(({ stage }) => !stage).length;
  return withPlaceholders({ file, name, tasks, devices, inputs, warnings }, context.settings);
}
