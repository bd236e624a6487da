import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createOnce, readIfThere, readRecord } from '../common/disk.ts';
import { InputError, messageOf, PassingTrouble } from '../common/errors.ts';
import { shelter } from './shelter.ts';

/** Raise it only together with a migration from every earlier format. */
const HOME_FORMAT = 1;

/** A task can go on in another worker, so to an attempt this is passing trouble. */
export class HomeLost extends PassingTrouble {
  constructor(home: string) {
    super(
      `The home folder ${home} was deleted or moved while it was in use. If it was moved, continue from its new place with: sidereal resume`,
    );
  }
}

/** Refuses a home folder that a later release wrote. */
export function checkHome(home: string): void {
  const format = readRecord<{ format: number }>(join(home, 'home.json'))?.format ?? HOME_FORMAT;
  if (format <= HOME_FORMAT) return;
  throw new InputError(
    `${home} is in format ${format}, and this Sidereal reads up to format ${HOME_FORMAT}. Upgrade Sidereal.`,
  );
}

/** Makes the home folder if need be, for its owner's eyes alone. */
export function openHome(home: string): void {
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
    if (!existsSync(join(home, 'home.json'))) {
      createOnce(join(home, '.gitignore'), '*\n');
      createOnce(join(home, 'home.json'), JSON.stringify({ format: HOME_FORMAT }));
    }
  } catch (error) {
    throw new InputError(`Cannot use ${home} as the home folder: ${messageOf(error)}. Set SIDEREAL_HOME to another.`);
  }
  checkHome(home);
  shelter(home);
}

/** Gives a check, for a process that keeps using the home folder, that it is still the one that it was. */
export function watchHome(home: string): () => void {
  const identity = () => statSync(join(home, 'home.json'), { throwIfNoEntry: false })?.ino;
  const known = identity();
  return () => {
    if (identity() !== known) throw new HomeLost(home);
    shelter(home);
  };
}

/** A random value that is made on first use and stays for as long as its file does. */
export function lastingToken(path: string, bytes: number, mode?: number): string {
  if (!existsSync(path)) createOnce(path, `${randomBytes(bytes).toString('hex')}\n`, mode);
  const token = readIfThere(path)?.trim();
  if (!token) throw new InputError(`${path} is empty. Restore it, or delete it to have a new one made.`);
  return token;
}

export const homeKey = (home: string): string => lastingToken(join(home, 'key'), 32);
