// A document that is open out of sight is a draft: a copy of the file as it was opened, and the steps taken since.
// Both are on disk, so what the suite holds in memory is only a cache, which any worker can build again.
import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { readRecord, replaceFile, sync } from '../../common/disk.ts';
import { codeOf } from '../../common/errors.ts';
import { sha256 } from '../../common/hash.ts';
import type { Kind } from './formats.ts';
import type { Step } from './protocol.ts';

export type Draft = {
  id: string;
  kind: Kind;
  path: string;
  /** Absent for a document that began empty. */
  copy?: string;
  steps: Step[];
  unsaved: boolean;
  /** Of the file at `path` when it was last read or written. */
  fingerprint?: string;
};

export type Drafts = ReturnType<typeof draftsIn>;

export const fingerprintOf = (path: string): Promise<string | undefined> =>
  readFile(path).then(sha256, (error: Error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));

/** The drafts of one round. */
export function draftsIn(folder: string) {
  const record = join(folder, 'drafts.json');
  /** The one last opened or changed comes first. */
  const list = () => readRecord<Draft[]>(record) ?? [];

  async function keepOnly(drafts: Draft[]): Promise<void> {
    const dropped = list().filter(({ id }) => !drafts.some((draft) => draft.id === id));
    await mkdir(folder, { recursive: true, mode: 0o700 });
    replaceFile(record, JSON.stringify(drafts));
    await Promise.all([record, folder].map(sync));
    for (const { id } of dropped) await rm(join(folder, id), { recursive: true, force: true });
  }

  return {
    list,
    /** It is not on the list until it is `put` there. */
    async begin(kind: Kind, path: string, content?: Buffer): Promise<Draft> {
      const draft = { id: randomUUID(), kind, path, steps: [], unsaved: false };
      if (!content) return draft;
      // The name stays, since a CSV file's sheet is called after it.
      const copy = join(folder, draft.id, basename(path));
      await mkdir(dirname(copy), { recursive: true, mode: 0o700 });
      await writeFile(copy, content, { flush: true });
      return { ...draft, copy, fingerprint: sha256(content) };
    },
    put: (draft: Draft) =>
      keepOnly([draft, ...list().filter(({ id, path }) => id !== draft.id && path !== draft.path)]),
    remove: (draft: Draft) => keepOnly(list().filter(({ id }) => id !== draft.id)),
  };
}
