// Every job, for searching and paging. It is made of Temporal's lists, and reads no history. After one pass over all
// of them, a look asks only for the jobs that are running or have lately ended.
import { scheduleOf } from '../constellation/timetable.ts';
import { JOBS, listedOf, type ListedJob } from './read.ts';
import type { Session } from './session.ts';

/** For lists that lag, and clocks that differ. */
const MARGIN_MS = 10_000;
/** Only a whole pass finds that a job has been deleted. One is made this often, or less if they take long. */
const PASS = { everyMs: 60_000, share: 0.01 };

/** `started_at` is that of its latest run, which begins anew at a retry, and now and then in a long job. */
export type CataloguedJob = ListedJob & { created_at: string; ended_at: string | null };

type Jobs = Map<string, CataloguedJob>;

export function openCatalog({ client }: Session): () => Promise<CataloguedJob[]> {
  let known: { jobs: Jobs; asOf: number } | undefined;
  let passDue = 0;
  let looking: Promise<Jobs> | undefined;

  async function list(query: string): Promise<Jobs> {
    const jobs: Jobs = new Map();
    for await (const run of client.workflow.list({ query })) {
      const job = listedOf(run);
      if (!job) continue;
      // Until a worker has seen a scheduled job, its origin is still that of its schedule.
      const { created } = (scheduleOf(job.job_id) && job.state === 'ready' ? {} : (run.memo?.origin ?? {})) as {
        created?: number;
      };
      const created_at = new Date(created ?? run.startTime).toISOString();
      keepLater(jobs, { ...job, created_at, ended_at: run.closeTime?.toISOString() ?? null });
    }
    return jobs;
  }

  async function pass(): Promise<Jobs> {
    const asOf = Date.now();
    passDue = asOf + PASS.everyMs;
    known = { jobs: await list(JOBS), asOf };
    passDue = Math.max(passDue, asOf + (Date.now() - asOf) / PASS.share);
    return known.jobs;
  }

  async function look(): Promise<Jobs> {
    const [before, now] = [known, Date.now()];
    if (!before) return pass();
    const since = new Date(before.asOf - MARGIN_MS).toISOString();
    const recent = await list(`${JOBS} AND (ExecutionStatus = 'Running' OR CloseTime > '${since}')`);
    if ([...before.jobs.values()].some(({ running, job_id }) => running && !recent.has(job_id))) return pass();
    for (const job of recent.values()) keepLater(before.jobs, job);
    before.asOf = now;
    if (now > passDue) pass().catch(() => {});
    return before.jobs;
  }

  return async () => [...(await (looking ??= look().finally(() => (looking = undefined)))).values()];
}

/** A job that was retried has several runs. */
function keepLater(jobs: Jobs, job: CataloguedJob): void {
  if (job.started_at >= (jobs.get(job.job_id)?.started_at ?? '')) jobs.set(job.job_id, job);
}
