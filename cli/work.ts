// What was meant by the word after `run`. A slip must not go to the model as a request, and be paid for.
import { existsSync, readdirSync } from 'node:fs';
import { distance } from 'fastest-levenshtein';
import { InputError } from '../common/errors.ts';
import type { Sidereal } from '../library/sidereal.ts';
import type { Work } from '../library/start.ts';

/** One word with an extension or a slash, or two that end as a job's file does. */
const LIKE_A_FILE = /^\S*(\.\w+|\/\S*)$|^\S+ \S+\.(ya?ml|json)$/i;
const JOB_FILE = /\.(ya?ml|json)$/i;

type Given = { device?: string; planOnly?: boolean; continue?: string; commands?: string[] };

export async function workOf(
  given: string,
  { device, planOnly, continue: continues, commands = [] }: Given,
  sidereal: Sidereal,
): Promise<Work> {
  const isFile = existsSync(given) || LIKE_A_FILE.test(given);
  const flag = device ? '--device' : planOnly ? '--plan-only' : continues !== undefined && '--continue';
  if (isFile && flag) throw new InputError(`${flag} applies only to a request, and ${given} is a file.`);
  const meant = existsSync(given) || continues ? undefined : await meantBy(given.trim(), isFile, commands, sidereal);
  if (meant) {
    throw new InputError(
      `Did you mean: sidereal ${meant}\nNothing was started.${isFile ? '' : ' A request for the model needs more words than that.'}`,
    );
  }
  return isFile ? { file: given } : { request: given, device, planOnly, continues };
}

async function meantBy(given: string, isFile: boolean, commands: string[], sidereal: Sidereal) {
  const file = ['yaml', 'yml', 'json'].map((ending) => `${given}.${ending}`).find(existsSync);
  if (file) return `run ${file}`;
  const [word = '', second, ...more] = given.replace(/^sidereal\s+/, '').split(/\s+/);
  if (isFile || more.length > 0) return undefined;

  const jobs = async () => (await sidereal.jobs({ limit: 200 })).map(({ job_id }) => job_id);
  if (second !== undefined) {
    const isCommand = commands.includes(word) && (word === 'server' || (await jobs()).includes(second));
    return isCommand ? `${word} ${second}` : undefined;
  }
  if (commands.includes(word.toLowerCase())) return word.toLowerCase();
  const isNear = (name: string) =>
    distance(name.replace(JOB_FILE, '').toLowerCase(), word.toLowerCase()) <= Number(word.length > 4);
  const near = readdirSync('.').find((name) => JOB_FILE.test(name) && isNear(name));
  return near ? `run ${near}` : (await jobs()).includes(word) ? `resume ${word}` : undefined;
}
