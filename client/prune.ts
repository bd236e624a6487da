// Deletes what finished jobs left in the home folder. Nothing that an unfinished job might need is touched.
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Session } from './session.ts';

/** These hold a folder for each job, named by its nonce. */
const BY_JOB = ['journal', 'commands', 'inputs', 'drafts'];

export type Pruned = { removed: number; bytes: number };

export async function prune(
  { client, settings: { home } }: Session,
  olderThanSeconds: number,
  dryRun = false,
): Promise<Pruned> {
  const unfinished: { nonce?: string; created?: number }[] = [];
  for await (const { memo } of client.workflow.list({
    query: "WorkflowType = 'constellation' AND ExecutionStatus = 'Running'",
  })) {
    unfinished.push(memo?.origin ?? {});
  }
  const cutoff = Date.now() - olderThanSeconds * 1000;
  const namesIn = (folder: string) => readdir(join(home, folder)).catch(() => []);
  const candidates: { path: string; before: number }[] = [];
  for (const folder of BY_JOB) {
    const names = (await namesIn(folder)).filter(
      (name) => name !== 'id' && !unfinished.some(({ nonce }) => nonce === name),
    );
    candidates.push(...names.map((name) => ({ path: join(home, folder, name), before: cutoff })));
  }
  // Artifacts are shared between jobs, so any that was used since the oldest unfinished job began stays.
  const before = Math.min(cutoff, ...unfinished.map(({ created = Infinity }) => created));
  const artifacts = (await namesIn('artifacts')).filter((name) => name !== '.id');
  candidates.push(...artifacts.map((name) => ({ path: join(home, 'artifacts', name), before })));

  const pruned = { removed: 0, bytes: 0 };
  for (const { path, before } of candidates) {
    const { bytes, newest } = await measure(path);
    if (newest >= before) continue;
    if (!dryRun) await rm(path, { recursive: true, force: true });
    pruned.removed++;
    pruned.bytes += bytes;
  }
  return pruned;
}

async function measure(path: string): Promise<{ bytes: number; newest: number }> {
  const top = await stat(path);
  const inside = top.isDirectory() ? await readdir(path, { recursive: true }) : [];
  const all = [top, ...(await Promise.all(inside.map((name) => stat(join(path, name)).catch(() => top))))];
  return all.reduce(
    ({ bytes, newest }, each) => ({
      bytes: bytes + (each.isFile() ? each.size : 0),
      newest: Math.max(newest, each.mtimeMs),
    }),
    { bytes: 0, newest: 0 },
  );
}
