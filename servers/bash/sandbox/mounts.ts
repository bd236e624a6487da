// What a sandboxed command sees of the file system.
import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, sep } from 'node:path';
import { isFolder, isWithin } from '../../../common/files.ts';
import type { Confinement } from '../../../store/commands.ts';
import type { DeviceContext } from '../../../toolbox/tool.ts';
import { SYSTEM_MOUNTS } from './bubblewrap.ts';
import { controlPlaces, hiddenPlaces, inputPlaces, linksOnTheWay, realPlace } from './guarded.ts';

/** Each command has empty ones of its own. The host's hold the pipes and passing secrets of other programs. */
const PRIVATE_FOLDERS = ['/tmp', '/run'];
/** Where NixOS keeps its programs. */
const SYSTEM_PROFILE = '/run/current-system';

type Mount = { at: string; flags: string[] };

const readable = (at: string): Mount => ({ at, flags: ['--ro-bind', at, at] });
const writable = (at: string): Mount => ({ at, flags: ['--bind', at, at] });
const empty = (at: string): Mount => ({ at, flags: ['--tmpfs', at] });
/** A device on such a mount cannot be opened, so the file is refused rather than passed off as empty. */
const unreadable = (at: string): Mount => ({ at, flags: ['--ro-bind', '/dev/null', at] });

/** Flags for bwrap. `cwd` is a real path. */
export function mountsFor(
  confinement: Confinement,
  cwd: string,
  context: DeviceContext,
  env?: Record<string, string>,
): string[] {
  const workdir = realPlace(context.device.workdir);
  const [inputs, hidden] = [inputPlaces(env), hiddenPlaces(context)];
  const isHidden = (path: string) => hidden.some((place) => isWithin(place, path));
  const isPrivate = (path: string) => PRIVATE_FOLDERS.some((folder) => isWithin(folder, dirname(path)));
  if (isHidden(workdir) || (isHidden(cwd) && !inputs.some(([, place]) => isWithin(place, cwd)))) {
    throw new Error(`Not run: ${cwd} is in Sidereal's home folder, which the sandbox hides.`);
  }

  const covered = hidden.filter((path) => existsSync(path) && !isHidden(dirname(path)));
  const mounts = [
    readable('/'),
    { at: '/dev', flags: SYSTEM_MOUNTS },
    ...PRIVATE_FOLDERS.filter(isFolder).map(empty),
    ...[SYSTEM_PROFILE].filter(isFolder).map(readable),
    ...(isPrivate(cwd) && !isWithin(workdir, cwd) ? [readable(cwd)] : []),
    ...(confinement === 'workdir'
      ? openWorkdir(workdir, covered, context)
      : workdir === '/'
        ? []
        : [readable(workdir)]),
    ...covered.map((path) => (isFolder(path) ? empty(path) : unreadable(path))),
    ...inputs.map(([, place]) => readable(place)),
  ];
  // A mount covers all that was mounted below it before.
  const depthOf = ({ at }: Mount) => at.split(sep).filter(Boolean).length;
  return [
    ...mounts.toSorted((a, b) => depthOf(a) - depthOf(b)).flatMap(({ flags }) => flags),
    ...covered.filter(isFolder).flatMap((folder) => ['--remount-ro', folder]),
    ...inputs.flatMap(([name, place]) => ['--setenv', name, place]),
    ...['--setenv', 'TMPDIR', workdir === '/tmp' ? '/dev/shm' : '/tmp', '--chdir', cwd],
  ];
}

/** The working folder, less what controls anything outside the sandbox. */
function openWorkdir(workdir: string, hidden: string[], context: DeviceContext): Mount[] {
  const isInside = (path: string) => path !== workdir && isWithin(workdir, path);
  const { home } = context.settings;
  if (workdir === '/') throw new Error('Not run: "sandbox: workdir" confines nothing while workdir is /.');
  if (linksOnTheWay(home).some(isInside)) {
    throw new Error(`Not run: a command could replace the link to ${home}. Set SIDEREAL_HOME to ${realPlace(home)}.`);
  }
  const controls = controlPlaces(context);
  // Only what is there can be mounted, and an empty folder of hooks changes nothing.
  for (const path of controls) if (basename(path) === 'hooks' && isInside(realPlace(path))) makeIfAble(path);
  const kept = controls
    .map((path) => realPlace(path))
    .filter((path) => isInside(path) && existsSync(path) && !hidden.some((place) => isWithin(place, path)));

  // A folder could be renamed with all that is mounted in it, and another made in its place, unless it is a mount too.
  const above = (path: string): string[] => (isInside(dirname(path)) ? [dirname(path), ...above(dirname(path))] : []);
  const pinned = [...kept, ...hidden].flatMap(above).filter((path) => !kept.some((place) => isWithin(place, path)));
  return [...[workdir, ...new Set(pinned)].map(writable), ...[...new Set(kept)].map(readable)];
}

function makeIfAble(folder: string): void {
  try {
    mkdirSync(folder);
  } catch {
    // It is there already, or the command could not make it either.
  }
}
