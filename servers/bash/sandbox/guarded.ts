// The places that a confined command or a file tool must not read, and those that it must not change.
import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { ifPossible } from '../../../common/errors.ts';
import { isFolder, isWithin } from '../../../common/files.ts';
import { HOME_NAME, USUAL_FILES } from '../../../config/project.ts';
import type { DeviceContext } from '../../../toolbox/tool.ts';

const MAX_LINKS = 40;

export const isThere = (path: string): boolean => ifPossible(() => lstatSync(path)) !== undefined;
export const linkAt = (path: string): string | undefined => ifPossible(() => readlinkSync(path));
export const namesIn = (folder: string): string[] => ifPossible(() => readdirSync(folder)) ?? [];

/** Where a path leads once every link is followed, even a link to what is not there yet. */
export function realPlace(path: string, links = 0): string {
  if (links > MAX_LINKS) throw new Error(`${path} is a loop of links.`);
  const real = ifPossible(() => realpathSync.native(path));
  if (real || dirname(path) === path) return real ?? path;
  const folder = realPlace(dirname(path), links);
  const link = linkAt(join(folder, basename(path)));
  return link === undefined ? join(folder, basename(path)) : realPlace(resolve(folder, link), links + 1);
}

const UFO_FOLDERS = ['.', 'ufo', 'galaxy', 'config', 'config/ufo', 'config/galaxy'];

function settingsFiles({ settings: { file } }: DeviceContext): string[] {
  if (!file || !isFolder(file)) return file ? [file] : [];
  return UFO_FOLDERS.flatMap((folder) =>
    namesIn(join(file, folder)).flatMap((name) => (/\.ya?ml$/.test(name) ? join(file, folder, name) : [])),
  );
}

/** Settings with nothing to hide stay readable, since git and grep stumble over a file that is not. */
function mayHoldSecrets(file: string): boolean {
  const text = ifPossible(() => readFileSync(file, 'latin1'))?.replace(/\0|^\s*#.*/gm, '');
  return text === undefined || /secret|key|token|passw|header|env|args|:\/\//i.test(text);
}

/** Real paths, of folders and files. */
export function hiddenPlaces(context: DeviceContext): string[] {
  const { settings, device } = context;
  const { TEMPORAL_CONFIG_FILE, TEMPORAL_TLS_CLIENT_KEY_PATH, XDG_CONFIG_HOME } = settings.env;
  const others = [
    join(device.workdir, HOME_NAME),
    ...settingsFiles(context).filter(mayHoldSecrets),
    TEMPORAL_CONFIG_FILE ?? join(XDG_CONFIG_HOME ?? join(homedir(), '.config'), 'temporalio', 'temporal.toml'),
    TEMPORAL_TLS_CLIENT_KEY_PATH,
  ].filter((path): path is string => path !== undefined && existsSync(path));
  return [...new Set([settings.home, ...others].map((path) => realPlace(resolve(path))))];
}

/** The task's own inputs, which lie in the home folder, by the variables that name them. */
export const inputPlaces = (env: Record<string, string> = {}): [name: string, real: string][] =>
  ['SIDEREAL_INPUTS', 'SIDEREAL_TASK_DATA'].flatMap((name) => (env[name] ? [[name, realPlace(env[name])]] : []));

/** Each of these holds hooks or settings of git's, or says where they are. */
export const GIT_CONTROLS = ['hooks', 'config', 'config.worktree', 'commondir', 'modules', 'worktrees'];

function gitControls(checkout: string): string[] {
  const git = join(checkout, '.git');
  if (!existsSync(git)) return [];
  return isFolder(git) ? GIT_CONTROLS.map((name) => join(git, name)) : [git];
}

/** What would run code outside the sandbox later if it were changed, or made. Links are not followed. */
export function controlPlaces(context: DeviceContext): string[] {
  const { settings, device, env } = context;
  const workdir = realPlace(device.workdir);
  const programs = (env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder) && existsSync(folder));
  return [
    ...[HOME_NAME, ...USUAL_FILES].map((name) => join(workdir, name)),
    ...settingsFiles(context),
    ...settings.plugins,
    ...['.', ...namesIn(workdir)].flatMap((name) => gitControls(join(workdir, name))),
    ...programs.filter((folder) => !isWithin(realPlace(folder), workdir)),
  ];
}

/** The links on the way to a path, each by the real place where it lies. */
export function linksOnTheWay(path: string): string[] {
  if (dirname(path) === path) return [];
  const place = join(realPlace(dirname(path)), basename(path));
  return [...linksOnTheWay(dirname(path)), ...(linkAt(place) === undefined ? [] : [place])];
}
