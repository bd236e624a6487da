// Which file a path means, and whether a file tool may touch it.
import { closeSync, constants, existsSync, mkdirSync, openSync, readlinkSync, type Stats } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, relative, resolve, sep } from 'node:path';
import { isFolder, isWithin } from '../../../common/files.ts';
import type { Call, DeviceContext } from '../../../toolbox/tool.ts';
import { controlPlaces, GIT_CONTROLS, hiddenPlaces, inputPlaces, realPlace } from '../sandbox/guarded.ts';
import { isKeptToWorkdir } from '../sandbox/sandbox.ts';

const TASK_VARIABLE = /^\$\{?(SIDEREAL_(?:INPUTS|TASK_DATA))\}?(?=\/|$)/;
const OPEN_FILES = '/proc/self/fd';

function placeOf(path: string, { device, env }: DeviceContext, variables: Record<string, string> = {}): string {
  const expanded = path
    .replace(/^~(?=\/|$)/, () => env.HOME ?? homedir())
    .replace(TASK_VARIABLE, (_, name: string) => {
      if (variables[name]) return variables[name];
      throw new Error(`$${name} can only be read, and only in a task.`);
    });
  return realPlace(resolve(device.workdir, expanded));
}

export function placeToRead(path: string, context: DeviceContext, call: Call): string {
  const place = placeOf(path, context, call.env);
  if (inputPlaces(call.env).some(([, input]) => isWithin(input, place))) return place;
  // In /proc the worker's own environment and memory are files.
  if (hiddenPlaces(context).some((hidden) => isWithin(hidden, place)) || /^\/proc\/\d+\//.test(place)) {
    throw new Error(`Not read: ${path} is private to Sidereal, since it may hold keys.`);
  }
  return place;
}

export function placeToWrite(path: string, context: DeviceContext, call?: Call): string {
  if (path.endsWith('/')) throw new Error(`Not written: ${path} names a folder.`);
  const place = placeOf(path, context);
  if (isWithin(realPlace(context.settings.home), place)) {
    throw new Error(`Not written: ${path} is in Sidereal's home folder.`);
  }
  if (!isKeptToWorkdir(context, call)) return place;

  const workdir = realPlace(context.device.workdir);
  if (!isWithin(workdir, place)) {
    throw new Error(`Not written: ${path} leads outside ${workdir}, and this device has "sandbox: workdir".`);
  }
  const guarded = [...hiddenPlaces(context), ...controlPlaces(context).map((each) => realPlace(each))];
  if (controlsGit(relative(workdir, place)) || guarded.some((each) => isWithin(each, place))) {
    throw new Error(`Not written: ${path} controls what runs outside the sandbox.`);
  }
  return place;
}

/** In a checkout at any depth, and whatever the case, which some file systems ignore. */
const controlsGit = (path: string): boolean =>
  path
    .toLowerCase()
    .split(sep)
    .some((name, at, names) => name === '.git' && [undefined, ...GIT_CONTROLS].includes(names[at + 1]));

export function requireFile(found: Stats, path: string): void {
  if (found.isFile()) return;
  const kind = found.isDirectory() ? 'folder' : found.isFIFO() ? 'pipe' : found.isSocket() ? 'socket' : 'device';
  throw new Error(`${path} is a ${kind}, not a file.`);
}

/** A command that runs at the same time could swap a link in after the place was checked. Linux can tell. */
export function requireOpenedAt(descriptor: number, place: string): void {
  if (existsSync(OPEN_FILES) && readlinkSync(`${OPEN_FILES}/${descriptor}`) !== place) {
    throw new Error(`${place} was moved or replaced while it was being opened.`);
  }
}

/** Gives `work` a path to that very folder, which no later link can turn aside. The folder is made if it is missing. */
export function inFolder<T>(folder: string, work: (held: string) => T): T {
  if (!isFolder(folder)) {
    if (existsSync(folder)) throw new Error(`${folder} is not a folder.`);
    inFolder(dirname(folder), (held) => mkdirSync(`${held}/${basename(folder)}`, { recursive: true }));
  }
  if (!existsSync(OPEN_FILES)) return work(folder);
  const descriptor = openSync(folder, constants.O_RDONLY | constants.O_DIRECTORY);
  try {
    requireOpenedAt(descriptor, folder);
    return work(`${OPEN_FILES}/${descriptor}`);
  } finally {
    closeSync(descriptor);
  }
}

/** Neither follows a link nor waits for a pipe. */
export const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;
