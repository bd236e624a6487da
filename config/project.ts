// Where a project's settings and home folder are, as seen from any folder inside it.
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ifPossible } from '../common/errors.ts';

export const HOME_NAME = '.sidereal';
export const USUAL_FILES = ['sidereal.yaml', 'sidereal.yml', 'config/sidereal.yaml'];

export const settingsIn = (folder: string): string | undefined =>
  USUAL_FILES.map((name) => resolve(folder, name)).find(existsSync);

const ownerOf = (path: string) => ifPossible(() => statSync(path).uid);

/** The folder and those above it, for as long as they have the same owner. Settings can run code, so a stranger's must not apply. */
function foldersUp(start: string): string[] {
  const folders = [start];
  for (let at = start; dirname(at) !== at && ownerOf(dirname(at)) === ownerOf(start);) folders.push((at = dirname(at)));
  return folders;
}

/** The nearest settings file; and the nearest home folder that is no further up, or else a new one beside the settings. */
export function findProject(cwd: string): { file?: string; home: string } {
  const start = resolve(cwd);
  // Anyone can put a file in a folder such as /tmp, so what is found above must have that owner too.
  const trusted = (folder: string, path?: string) =>
    path && ownerOf(path) !== undefined && (folder === start || ownerOf(path) === ownerOf(start)) ? path : undefined;
  let home: string | undefined;
  for (const folder of foldersUp(start)) {
    home ??= trusted(folder, join(folder, HOME_NAME));
    const file = trusted(folder, settingsIn(folder));
    // From inside `config/`, the project is still the folder above.
    const isInConfig =
      file && basename(folder) === 'config' && trusted(dirname(folder), settingsIn(dirname(folder))) === file;
    if (file && !(isInConfig && ownerOf(dirname(folder)) === ownerOf(start))) {
      return { file, home: home ?? join(folder, HOME_NAME) };
    }
  }
  return { home: home ?? join(start, HOME_NAME) };
}
