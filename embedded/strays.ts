// A server outlives the deletion of its home folder, and with it the only record of its process. So each is also
// noted outside the project, where it can be found from the home folder's path alone.
import { mkdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { readRecord, replaceFile, settled } from '../common/disk.ts';
import { ifPossible, InputError } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { isUp, readServer, recordedIn, type ServerRecord } from './record.ts';

const noteFor = (home: string) =>
  join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'sidereal/servers', digest(settled(home)));

/** A user with no folder of their own can still run jobs, so a note that cannot be written is no fault. */
export const noteServer = (home: string, record: ServerRecord): void =>
  ifPossible(() => {
    mkdirSync(dirname(noteFor(home)), { recursive: true, mode: 0o700 });
    replaceFile(noteFor(home), JSON.stringify(record));
  });

export const forgetServer = (home: string): void => ifPossible(() => rmSync(noteFor(home), { force: true }));

/** A server that was started for this path, and runs on though the folder there does not know of it. */
export function strayOf(home: string): ServerRecord | undefined {
  const noted = ifPossible(() => readRecord<ServerRecord>(noteFor(home)));
  return isUp(noted) && recordedIn(home)?.process?.pid !== noted?.process?.pid ? noted : undefined;
}

export const describeStray = (home: string, { process }: ServerRecord): string =>
  `The home folder ${home} was deleted or moved while its Temporal server (pid ${process?.pid}) was running. ` +
  'If it was moved, continue from its new place. If it was deleted, so is the record of what has run, and the same job id ' +
  'would run again. To start over here: sidereal server stop';

export function refuseStray(home: string): void {
  const stray = strayOf(home);
  if (stray) throw new InputError(describeStray(home, stray));
}

/** Where the home folder was when its server started, if that is not where it is now. */
export function movedFrom(home: string): string | undefined {
  const record = readServer(home);
  return isUp(record) && record?.home !== settled(home) ? record?.home : undefined;
}
