// Retrieval from the sources on this machine. A worker indexes each once, and then only what has changed.
import { statSync } from 'node:fs';
import { setImmediate as breathe } from 'node:timers/promises';
import { oneAtATime } from '../common/batches.ts';
import { messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import type { Kind, Passage } from './passage.ts';
import { openRanking } from './ranking.ts';
import { readEntry, shelfOf } from './shelf.ts';

/** Indexing gives way this often, so that it holds up no heartbeat. */
const PASSAGES_AT_ONCE = 50;

type Query = { request: string; weigh: (passage: Passage) => number; warn: (message: string) => void };

/** A file of passages. Its `version` changes when it does. */
type Volume = { version: string; read(): Passage[] | Promise<Passage[]> };

const catalogues = new WeakMap<object, ReturnType<typeof openCatalogue>>();

/** The source's `top_k` best passages. A file that cannot be read is a warning, and the rest still serve. */
export async function recall(settings: Settings, kind: Kind, { request, weigh, warn }: Query): Promise<Passage[]> {
  const source = settings.knowledge[kind];
  const catalogue = catalogues.get(source) ?? openCatalogue();
  catalogues.set(source, catalogue);
  const volumes = [...shelfOf(settings, kind).paths().map(shelved), ...(await inPlace(source.paths, warn))];
  return (await catalogue(volumes, warn)).best(request, source.top_k, weigh);
}

function versionOf(path: string): string {
  const { ino, mtimeMs, size } = statSync(path, { throwIfNoEntry: false }) ?? {};
  return [path, ino, mtimeMs, size].join(':');
}

const shelved = (path: string): Volume => ({
  version: versionOf(path),
  read() {
    const entry = readEntry(path);
    if (!entry) throw new Error(`${path} is damaged. Delete it, or learn its source again.`);
    return entry.passages;
  },
});

async function inPlace(paths: string[], warn: Query['warn']): Promise<Volume[]> {
  if (paths.length === 0) return [];
  const { filesAt, readPassages } = await import('./files.ts');
  const files = paths.flatMap((path) => {
    try {
      return filesAt(path);
    } catch (error) {
      warn(messageOf(error));
      return [];
    }
  });
  return files.map((file) => ({ version: versionOf(file), read: async () => (await readPassages(file)).passages }));
}

/** A function that brings a ranking up to date with these volumes, and returns it. */
function openCatalogue() {
  const ranking = openRanking();
  const indexed = new Map<string, Passage[]>();
  let handled = 0;
  async function each(passages: Passage[], change: (passage: Passage) => void) {
    for (const passage of passages) {
      change(passage);
      if (++handled % PASSAGES_AT_ONCE === 0) await breathe();
    }
  }

  async function update(volumes: Volume[], warn: Query['warn']) {
    const current = new Set(volumes.map(({ version }) => version));
    for (const [version, passages] of indexed) {
      if (!current.has(version) && indexed.delete(version)) await each(passages, ranking.remove);
    }
    for (const volume of volumes) {
      if (indexed.has(volume.version)) continue;
      try {
        indexed.set(volume.version, await volume.read());
      } catch (error) {
        indexed.set(volume.version, []);
        warn(messageOf(error));
      }
      await each(indexed.get(volume.version) ?? [], ranking.add);
    }
    return ranking;
  }

  // Rounds that start together take turns, so that nothing is indexed twice.
  const inOrder = oneAtATime();
  return (volumes: Volume[], warn: Query['warn']) => inOrder(() => update(volumes, warn));
}
