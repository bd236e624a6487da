import { dirname, resolve } from 'node:path';
import { conform, readSource, refuse, sourceOf, type Source } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { isFolder } from '../common/files.ts';
import type { Environment } from '../common/process.ts';
import { check, type Fault, type Path } from '../common/schema.ts';
import { isRecord, merged, valueAt } from '../common/values.ts';
import { asWritten } from './as-written.ts';
import { withPastedServers } from './pasted-servers.ts';
import { findProject, settingsIn } from './project.ts';
import { modelSchema, serverIn, withEnvironment, type ModelSettings } from './models.ts';
import { settingsSchema, type SettingsFile } from './schema.ts';
import type { Note } from './ufo/draft.ts';
import { translateUfo } from './ufo/translate.ts';

export type Settings = Omit<SettingsFile, 'models'> & {
  models: Record<string, ModelSettings>;
  /** Whether `limits.max_cost` was set, and is not just the default. */
  caps_cost?: boolean;
  /** The file or the UFO folder that they came from, if any. */
  file?: string;
  /** Where in that file a setting stands, for messages. */
  where: (path: Path) => string;
  /** What the user should know about the translation of a UFO folder. */
  notes?: Note[];
  /** When they name no device: the folder in which the one device works. */
  typed_in?: string;
  /** The folder for the database, the journal and artifacts. */
  home: string;
  env: Environment;
};

export type SettingsOptions = {
  /** A settings file, a UFO config folder, or the settings themselves. */
  config?: string | Record<string, unknown>;
  cwd?: string;
  env?: Environment;
  /** For commands that only read or steer jobs: a setting whose `${NAME}` is not set is left out, not refused. */
  lenient?: boolean;
};

const TEXT_KEYS = [
  'name',
  'api_key',
  'api_version',
  'serial',
  'start_args',
  'args',
  'headers',
  'token',
  'capabilities',
  'workdir',
  'env',
  'secrets',
];

/** A number such as 1.10 stays as it was typed, unless it is for a model's server, which takes no text for one. */
const asTyped = (typed: string, _: boolean, keys: string[]) => (keys.includes('extra_body') ? Number(typed) : typed);

export function loadSettings(options: SettingsOptions = {}): Settings {
  const { config, cwd = process.cwd(), env = process.env, lenient = false } = options;
  const named = typeof config === 'string' ? resolve(cwd, config) : undefined;
  const folder = named && isFolder(named) ? named : undefined;
  const ufo = folder ? translateUfo(folder, cwd, env) : undefined;
  const project = findProject(cwd);
  const file = folder ? settingsIn(folder) : config ? named : project.file;
  if (folder && !file && !ufo) throw new InputError(`${folder} holds neither a sidereal.yaml nor UFO's YAML files.`);
  const written = file
    ? readSource(file, { textKeys: TEXT_KEYS, asTyped })
    : sourceOf(isRecord(config) ? config : {}, 'settings');
  const own = withPastedServers(written, file ? dirname(file) : cwd);

  const filled = expandVariables(own, env, lenient);
  // A sidereal.yaml in a UFO folder adds to the translation, and wins over it.
  const data = merged(ufo?.data, filled);
  const where = (path: Path) => (ufo && valueAt(own.data, path) === undefined ? ufo : own).where(path);
  // With no devices named there is one, which works where the command was typed.
  const whole =
    isRecord(data) || !data
      ? { ...(data || {}), devices: (isRecord(data) && data.devices) || { local: { workdir: cwd } } }
      : data;
  const checked = check(settingsSchema(file ? dirname(file) : cwd), whole);
  const given = checked.faults
    ? refuse({ data: whole, where }, asWritten(checked.faults, own.data, filled))
    : checked.value;
  return {
    ...given,
    models: modelsOf(given, env),
    caps_cost: valueAt(data, ['limits', 'max_cost']) !== undefined,
    file: ufo ? folder : file,
    where,
    notes: ufo?.notes,
    typed_in: isRecord(data) && data.devices ? undefined : resolve(cwd),
    home: env.SIDEREAL_HOME ? resolve(cwd, env.SIDEREAL_HOME) : project.home,
    env,
  };
}

/** `${NAME}` and `${NAME:-fallback}` come from the environment; `$${` is a literal `${`. */
function expandVariables(source: Source, env: Environment, lenient: boolean): unknown {
  const faults: Fault[] = [];
  const expand = (value: unknown, path: Path): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (isRecord(value)) {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key])]));
    }
    if (typeof value !== 'string') return value;
    return value.replace(/\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g, (_, name?: string, fallback?: string) => {
      if (name === undefined) return '${';
      const found = env[name] || (fallback ?? env[name]);
      if (found === undefined) faults.push({ path, message: `the environment variable ${name} is not set` });
      return found ?? '';
    });
  };
  const data = expand(source.data, []);
  if (faults.length === 0) return data;
  if (!lenient || !isRecord(data)) refuse(source, faults);
  for (const { path } of faults) delete data[String(path[0])];
  return data;
}

/** SIDEREAL_MODEL stands for `models.default`. */
function modelsOf({ models }: SettingsFile, env: Environment): Settings['models'] {
  const name = env.SIDEREAL_MODEL;
  // A mistyped address is refused even before a model is named.
  serverIn(env, 'OPENAI');
  const all = { ...(name && { default: conform(sourceOf({ name }, 'SIDEREAL_MODEL'), modelSchema) }), ...models };
  return Object.fromEntries(Object.entries(all).map(([role, model]) => [role, withEnvironment(model, env)]));
}

export const NO_MODEL =
  'no model is set. Set SIDEREAL_MODEL and OPENAI_API_KEY or ANTHROPIC_API_KEY (and OPENAI_BASE_URL for another server), ' +
  'or models.default in sidereal.yaml';

export const modelFor = (settings: Settings, agent: string): ModelSettings | undefined =>
  settings.models[agent] ?? settings.models.default;
