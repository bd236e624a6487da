// Work that comes over HTTP. What it names may have been typed by a stranger, and passed on by a webhook.
import { existsSync, statSync } from 'node:fs';
import { relative, resolve, sep } from 'node:path';
import { settled } from '../common/disk.ts';
import { Forbidden, InputError, NotFound } from '../common/errors.ts';
import { isWithin } from '../common/files.ts';
import { asText, parseExactJson } from '../common/values.ts';
import { HOME_NAME, USUAL_FILES } from '../config/project.ts';
import { hasPlaceholder, withPlaceholders } from '../config/secrets.ts';
import type { Settings } from '../config/settings.ts';
import type { Context } from './context.ts';

export const JOB_FILE = /\.(ya?ml|json)$/i;

/** An error quotes what it could not read, so no file is opened unless it could well be a job of this project. */
export function admitterOf({ cwd, settings }: Context): (file: string) => void {
  const [root, home] = [settled(cwd), settled(settings.home)];
  const settingsFiles = [settings.file ?? [], USUAL_FILES].flat().map((file) => settled(resolve(cwd, file)));
  return (file) => {
    const [real, name] = [settled(file), JSON.stringify(relative(cwd, file))];
    if (!isWithin(root, real)) throw new Forbidden(`${name} leads outside the project's folder.`);
    if (isWithin(home, real) || relative(root, real).toLowerCase().split(sep).includes(HOME_NAME)) {
      throw new Forbidden(`${name} is in Sidereal's home folder, which holds no job files.`);
    }
    if (settingsFiles.some((each) => isWithin(each, real))) throw new Forbidden(`${name} holds settings, not a job.`);
    if (!JOB_FILE.test(real)) throw new InputError(`${name} is not a job file: those end in .yaml, .yml or .json.`);
    if (!existsSync(real) || !statSync(real).isFile()) throw new NotFound(`The project has no file ${name}.`);
  };
}

/** The inputs that are passed on just as they are. One that holds a secret's value travels as its placeholder. */
export function literalAmong(inputs: [name: string, text: string][], settings: Settings): string[] {
  return inputs.flatMap(([name, text]) => {
    if (withPlaceholders(text, settings) === text) return name;
    if (![text, asText(parseExactJson(text) ?? '')].some(hasPlaceholder)) return [];
    throw new InputError(`The input "${name}" has both the value of a secret and a placeholder. Leave one out.`);
  });
}
