// A mount cannot protect a link, nor a name that is still free. Those are looked at again when the command has ended.
import { randomBytes } from 'node:crypto';
import { renameSync, symlinkSync } from 'node:fs';
import { messageOf } from '../../../common/errors.ts';
import { isWithin } from '../../../common/files.ts';
import type { DeviceContext } from '../../../toolbox/tool.ts';
import { controlPlaces, isThere, linkAt, linksOnTheWay, realPlace } from './guarded.ts';

/** With no `link`, nothing was there. */
export type Watched = { path: string; link?: string };

export function watchedIn(context: DeviceContext): Watched[] {
  const controls = controlPlaces(context);
  const free = controls.map((path) => realPlace(path)).filter((path) => !isThere(path));
  const workdir = realPlace(context.device.workdir);
  return [...new Set([...controls.flatMap(linksOnTheWay), ...free])]
    .filter((path) => isWithin(workdir, path))
    .map((path) => ({ path, link: linkAt(path) }));
}

/** Nothing is deleted, since a person may have made it in the meantime. Says what was put back, if anything. */
export function putBack(watched: Watched[] = []): string | undefined {
  const changed = watched.filter(({ path, link }) => (link === undefined ? isThere(path) : linkAt(path) !== link));
  return changed.map(undoChange).join('\n') || undefined;
}

function undoChange({ path, link }: Watched): string {
  const [rule, aside] = [`The sandbox allows no change to ${path}`, `.refused-${randomBytes(3).toString('hex')}`];
  try {
    // A link that the command laid on the way must not turn this on a file elsewhere. The link itself goes.
    const culprit = linksOnTheWay(path)[0] ?? path;
    const isMoved = isThere(culprit);
    if (isMoved) renameSync(culprit, culprit + aside);
    if (link !== undefined) symlinkSync(link, path);
    return `${rule}, so that was undone.${isMoved ? ` What was made is now ${culprit}${aside}.` : ''}`;
  } catch (error) {
    return `${rule}, and that could not be undone: ${messageOf(error)}`;
  }
}
