// Which files a page may be given: the working folder's, those that earlier tasks handed over, and the task's downloads.
import { readdirSync, statSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { settled } from '../../common/disk.ts';
import { isFolder, isWithin } from '../../common/files.ts';
import { clip } from '../../common/text.ts';
import type { DeviceContext } from '../../toolbox/tool.ts';

const INPUTS = /^\$\{?SIDEREAL_INPUTS\}?(?=[/\\])/;

const visibleIn = (folder: string) => (isFolder(folder) ? readdirSync(folder).filter((name) => name[0] !== '.') : []);

function whatThereIs(workdir: string, inputs?: string): string {
  const handed = (inputs ? visibleIn(inputs) : []).flatMap((task) =>
    visibleIn(join(inputs ?? '', task)).map((name) => `$SIDEREAL_INPUTS/${task}/${name}`),
  );
  return clip([...handed, ...visibleIn(workdir)].join(', '), 1500) || 'nothing';
}

/** Links are followed first, so that none leads out. */
export function uploadable(name: string, { device, settings }: DeviceContext, inputs?: string): string {
  const path = settled(resolve(device.workdir, inputs ? name.replace(INPUTS, () => inputs) : name));
  const refuse = (why: string): never => {
    throw new Error(`${name} cannot be uploaded: ${why}.`);
  };
  const liesIn = (place?: string) => place && isWithin(settled(place), path);
  if (!liesIn(inputs)) {
    if (!liesIn(device.workdir)) refuse('it is neither in the working folder nor in $SIDEREAL_INPUTS');
    if (liesIn(settings.home) || liesIn(settings.file)) refuse("it is in Sidereal's home folder or settings");
    const steps = relative(settled(device.workdir), path).split(sep);
    if (steps.some((step) => step.startsWith('.'))) refuse('it is hidden, or in a hidden folder');
  }
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
  return isFile ? path : refuse(`there is no such file. There is: ${whatThereIs(device.workdir, inputs)}`);
}
