// What has been learned or saved: a folder for each kind, and a JSON file for each entry. An entry is written whole,
// so any number of workers and commands may share a shelf with no lock.
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { readRecord, replaceFile } from '../common/disk.ts';
import { digest } from '../common/hash.ts';
import type { Settings } from '../config/settings.ts';
import { openHome } from '../store/home.ts';
import type { Kind, Passage } from './passage.ts';

/** The passages of one file or one round. `file` and `app` are as `sidereal learn` was given them. */
export type Entry = { file?: string; app?: string; passages: Passage[] };

const entrySchema = z.looseObject({ passages: z.array(z.looseObject({ title: z.string(), text: z.string() })) });

export function shelfOf({ home, knowledge }: Settings, kind: Kind) {
  const folder = join(knowledge.folder ?? join(home, 'knowledge'), kind);
  const paths = () =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => name.endsWith('.json'))
      .map((name) => join(folder, name));

  return {
    exists: (): boolean => existsSync(folder),
    paths,

    /** Replaces the entry that has the same identity. Returns its path. */
    put(identity: unknown, entry: Entry): string {
      if (!knowledge.folder) openHome(home);
      mkdirSync(folder, { recursive: true });
      const path = join(folder, `${digest(identity)}.json`);
      replaceFile(path, JSON.stringify(entry));
      return path;
    },

    keepNewest(count: number): void {
      const all = paths();
      if (all.length <= count) return;
      const dated = all.map((path) => ({ path, time: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }));
      for (const { path } of dated.sort((a, b) => b.time - a.time).slice(count)) rmSync(path, { force: true });
    },
  };
}

/** Undefined when it is gone or damaged. */
export const readEntry = (path: string): Entry | undefined => entrySchema.safeParse(readRecord(path)).data;
