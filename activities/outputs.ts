// A task's `outputs`, found in its working folder and stored just as they are.
import type { Stats } from 'node:fs';
import { lstat, readlink, realpath } from 'node:fs/promises';
import { posix } from 'node:path';
import { mapLimited } from '../common/batches.ts';
import { whyUnreadable } from '../common/files.ts';
import { isThere, matchesOf, namesIn } from '../common/glob.ts';
import { below, destinationOf, onDisk, readable, toBytes, Uncarriable, upFrom, type Entry } from '../common/tree.ts';
import { HOME_NAME } from '../config/project.ts';
import { pack } from '../store/archive.ts';
import type { ArtifactStore } from '../store/artifacts.ts';
import type { Output } from '../store/deliveries.ts';
import type { DeviceContext } from '../toolbox/tool.ts';

/** Up to this many plain files are stored one by one, so that one which has not changed is not stored again. */
const LOOSE_FILES = 100;

const refuse = (path: string, why: string): never => {
  throw new Uncarriable(`The output ${readable(path) || '.'} ${why}`);
};
const unreadable = (path: string) => (error: unknown) => refuse(path, `cannot be read: ${whyUnreadable(error)}`);

export async function handOver(wanted: string[], { device, settings }: DeviceContext, store: ArtifactStore) {
  const [root, home] = await Promise.all([realPath(toBytes(device.workdir)), realPath(toBytes(settings.home))]);
  const tree = await treeOf(wanted, root, home);
  if (tree.has('result')) {
    throw new Uncarriable('An output cannot be named "result": that file holds the result of the task');
  }

  const entries = [...tree.values()];
  const isPlain = ({ kind, path, source = '' }: Entry) =>
    kind === 'file' && toBytes(readable(path + source)) === path + source;
  const outputs: Output[] =
    entries.length <= LOOSE_FILES && entries.every(isPlain)
      ? await mapLimited(entries, 4, async ({ path, mode, source = '' }) => ({
          path: readable(path),
          mode,
          file: await store
            .putFile(readable(source))
            .catch((error: NodeJS.ErrnoException) =>
              error.path === readable(source) ? unreadable(path)(error) : Promise.reject(error),
            ),
        }))
      : [{ path: '.', mode: 0, packed: true, file: await store.putStream(await pack(entries), 'application/x-tar') }];
  await mapLimited(outputs, 4, ({ file }) => store.share(file));
  return { outputs, names: new Set(entries.map(({ path }) => path.split('/', 1)[0])) };
}

const realPath = async (path: string) =>
  (await realpath(onDisk(path), 'latin1')).replaceAll(process.platform === 'win32' ? '\\' : '/', '/');

const liesIn = (path: string, folder: string) => `${path}/`.startsWith(posix.join(folder, '/'));

/** A name that exists as it is written is no pattern. */
async function pathsFor(given: string, root: string): Promise<{ paths: string[]; isPattern: boolean }> {
  const tidy = (name: string) => posix.normalize(name).replace(/^\.(\/|$)|\/$/g, '');
  const slashed = tidy(given.replaceAll('\\', '/'));
  for (const path of [tidy(given), slashed].map(toBytes)) {
    if (await isThere(`${root}/${path}`).catch(unreadable(path))) return { paths: [path], isPattern: false };
  }
  const paths = await matchesOf(slashed, root).catch(unreadable(toBytes(given)));
  return paths.length > 0 ? { paths, isPattern: true } : refuse(toBytes(slashed), 'was not made');
}

async function treeOf(wanted: string[], root: string, home: string): Promise<Map<string, Entry>> {
  const tree = new Map<string, Entry>();
  const [tops, firstNames] = [new Set<string>(), new Map<string, string>()];
  const isHome = (real: string) =>
    (liesIn(real, home) && !liesIn(root, home)) || posix.relative(root, real).split('/').includes(HOME_NAME);
  const isCarried = (path?: string) => path !== undefined && upFrom(path).some((above) => tops.has(above));
  const staysInside = (link: string) =>
    isCarried(destinationOf(link, (path) => (tree.get(path)?.kind === 'symlink' ? tree.get(path)?.target : undefined)));

  async function add(path: string, source: string): Promise<void> {
    const found = await lstat(onDisk(source)).catch(unreadable(path));
    if (path) tree.set(path, await entryOf(path, source, found, firstNames));
    for (const name of found.isDirectory() ? await namesIn(source).catch(unreadable(path)) : []) {
      if (name !== HOME_NAME && `${source}/${name}` !== home) await add(below(path, name), `${source}/${name}`);
    }
  }

  /** A link that is named as an output stands for what it leads to. */
  async function addTop(path: string, isPattern: boolean): Promise<void> {
    if (isCarried(path)) return;
    const real = await realPath(`${root}/${path}`).catch(() => refuse(path, 'is a link to nothing'));
    if (!liesIn(real, root)) refuse(path, 'is a link to outside the working folder');
    if (isHome(real)) {
      return isPattern ? undefined : refuse(path, "is in Sidereal's home folder, which cannot be an output");
    }
    tops.add(path);
    await add(path, real);
  }

  const named: { path: string; isPattern: boolean }[] = [];
  for (const given of wanted) {
    const { paths, isPattern } = await pathsFor(given, root);
    for (const path of paths) named.push({ path, isPattern });
  }
  const matchedLinks: string[] = [];
  // A folder comes before what is in it, which it then covers.
  for (const { path, isPattern } of named.sort((a, b) => a.path.length - b.path.length)) {
    const isLink = isPattern && !isCarried(path) && (await lstat(onDisk(`${root}/${path}`))).isSymbolicLink();
    if (isLink) matchedLinks.push(path);
    else await addTop(path, isPattern);
  }
  // One that a pattern matched stays a link if what it leads to travels too.
  for (const path of matchedLinks) await add(path, `${root}/${path}`);
  for (const path of matchedLinks) if (!staysInside(path)) await addTop(path, true);

  for (const { path, kind, target = '' } of tree.values()) {
    if (kind !== 'symlink' || staysInside(path)) continue;
    const why = target.startsWith('/') ? 'an absolute path' : 'outside the outputs';
    refuse(path, `is a link to ${readable(target)}, which is ${why}, so it would not work on another device`);
  }
  return tree;
}

async function entryOf(path: string, source: string, found: Stats, firstNames: Map<string, string>): Promise<Entry> {
  const entry = { path, mode: found.mode & 0o7777, mtime: found.mtime };
  if (found.isDirectory()) return { ...entry, kind: 'folder' };
  if (found.isSymbolicLink()) return { ...entry, kind: 'symlink', target: await readlink(onDisk(source), 'latin1') };
  if (!found.isFile()) {
    refuse(
      path,
      `is ${found.isFIFO() ? 'a named pipe' : found.isSocket() ? 'a socket' : 'a device'}, which cannot be an output`,
    );
  }
  const identity = found.nlink > 1 && Number.isSafeInteger(found.ino) ? `${found.dev}:${found.ino}` : undefined;
  const target = identity && firstNames.get(identity);
  if (target) return { ...entry, kind: 'hardlink', target };
  if (identity) firstNames.set(identity, path);
  return { ...entry, kind: 'file', size: found.size, source };
}
