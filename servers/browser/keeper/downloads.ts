// A finished download is kept twice: for its task, which hands it on, and in the working folder, for people.
import { constants, existsSync } from 'node:fs';
import { copyFile, rename } from 'node:fs/promises';
import { join, parse } from 'node:path';
import type { Download } from 'playwright-core';
import { placeIn, scratchName } from '../../../common/disk.ts';
import { downloadsOf } from '../protocol.ts';

/** These files stand beside a task's outputs. */
const TAKEN = /^(result|stdout|error)$/i;

/** The site chose the name. */
function safeName(suggested: string): string {
  const name = [...suggested.replace(/[\p{Cc}/\\:*?"<>|]/gu, '_').replace(/^[.\s-]+/, '')].slice(-60).join('');
  return !name || TAKEN.test(name) ? `download${name && '-'}${name}` : name;
}

function freeName(folder: string, wanted: string): string {
  const { name, ext } = parse(wanted);
  let free = wanted;
  for (let count = 2; existsSync(join(folder, free)); count++) free = `${name}-${count}${ext}`;
  return free;
}

/** Gives the name that it has in both places. Calls must take turns. */
export async function keep(download: Download, suggested: string, session: string, workdir: string): Promise<string> {
  const [own, shared] = [downloadsOf(session), join(workdir, 'downloads')];
  const name = freeName(own, safeName(suggested));
  const draft = scratchName(placeIn(session, 'download'));
  await download.saveAs(draft);
  await rename(draft, placeIn(own, name));
  await download.delete();
  // The newest has the name, so that a `verify` never checks the file of an earlier run.
  const path = placeIn(shared, name);
  if (existsSync(path)) await rename(path, join(shared, freeName(shared, name)));
  await copyFile(join(own, name), path, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
  return name;
}
