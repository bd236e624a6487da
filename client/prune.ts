// Deletes what finished jobs left in the home folder. Nothing that an unfinished job might need is touched.
import { existsSync } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { pathIn, removeTree } from '../common/disk.ts';
import { InputError } from '../common/errors.ts';
import { letOrphansGo } from '../store/histories.ts';
import { forgetJobs } from './forget.ts';
import type { Session } from './session.ts';

/** These hold a folder for each job, named by its nonce. */
const BY_JOB = ['journal', 'commands', 'inputs', 'drafts'];
const CLOCKS_APART_MS = 3_600_000;

export type Pruning = { olderThan: number; dryRun: boolean; history: boolean };

/** `jobs` are those that the local server has forgotten, if it was asked to. */
export type Pruned = { removed: number; bytes: number; jobs?: number };

/** A key that cannot read a job's memo, such as a device's, does not tell which folders are that job's. */
type Unfinished = { id: string; nonce?: string; created: number };

async function unfinishedJobs(client: Client): Promise<Unfinished[]> {
  const jobs: Unfinished[] = [];
  const query = "WorkflowType = 'constellation' AND ExecutionStatus = 'Running'";
  for await (const { memo, workflowId, startTime } of client.workflow.list({ query })) {
    const origin = memo?.origin as Partial<Unfinished> | undefined;
    const created = origin?.created ?? (await firstStart(client, workflowId, startTime));
    jobs.push({ id: workflowId, nonce: origin?.nonce, created });
  }
  return jobs;
}

/** By the server's clock, less what this machine's may be behind it. */
async function firstStart(client: Client, id: string, latest: Date): Promise<number> {
  let first = latest.getTime();
  for await (const { startTime } of client.workflow.list({ query: `WorkflowId = ${JSON.stringify(id)}` })) {
    first = Math.min(first, startTime.getTime());
  }
  return first - CLOCKS_APART_MS;
}

export async function prune(
  { client, endpoint, settings: { home } }: Session,
  { olderThan, dryRun, history }: Pruning,
): Promise<Pruned> {
  if (history && !endpoint.embedded) {
    throw new InputError(
      `Only the local server's history is pruned. Temporal at ${endpoint.connection.address} keeps jobs for its namespace's retention period.`,
    );
  }
  const cutoff = Date.now() - olderThan * 1000;
  const unfinished = await unfinishedJobs(client);
  const running = unfinished.map(({ id }) => id);
  if (!dryRun) await letOrphansGo(client, running);
  const beforeAll = (jobs: Unfinished[]) => Math.min(cutoff, ...jobs.map(({ created }) => created));
  const namesIn = (folder: string) => readdir(join(home, folder)).catch(() => []);
  const candidates = [{ path: join(home, 'worker.log.1'), before: cutoff }].filter(({ path }) => existsSync(path));
  const unclaimed = beforeAll(unfinished.filter(({ nonce }) => !nonce));
  for (const folder of BY_JOB) {
    const names = (await namesIn(folder)).filter(
      (name) => name !== 'id' && !unfinished.some(({ nonce }) => nonce === name),
    );
    candidates.push(...names.map((name) => ({ path: join(home, folder, name), before: unclaimed })));
  }
  // Artifacts are shared between jobs, so any that was used since the oldest unfinished job began stays.
  const before = beforeAll(unfinished);
  const artifacts = (await namesIn('artifacts')).filter((name) => name !== '.id');
  candidates.push(...artifacts.map((name) => ({ path: join(home, 'artifacts', name), before })));

  const pruned = { removed: 0, bytes: 0 };
  for (const { path, before } of candidates) {
    const { bytes, newest } = await measure(path);
    if (newest >= before) continue;
    if (!dryRun) await removeTree(path);
    pruned.removed++;
    pruned.bytes += bytes;
  }
  return history ? { ...pruned, jobs: await forgetJobs(client, cutoff, dryRun) } : pruned;
}

async function measure(path: string | Buffer): Promise<{ bytes: number; newest: number }> {
  const found = await lstat(path).catch(() => undefined);
  const total = { bytes: found?.isFile() ? found.size : 0, newest: found?.mtimeMs ?? 0 };
  for (const name of found?.isDirectory() ? await readdir(path, 'buffer').catch(() => []) : []) {
    const { bytes, newest } = await measure(pathIn(path, name));
    total.bytes += bytes;
    total.newest = Math.max(total.newest, newest);
  }
  return total;
}
