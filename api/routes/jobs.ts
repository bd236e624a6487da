// Reading jobs.
import { z } from 'zod';
import { readStatus } from '../../client/status.ts';
import type { Glimpse } from '../../client/watch.ts';
import { toJson } from '../../common/numbers.ts';
import { remembered } from '../../common/values.ts';
import { STREAMS } from '../../pipeline/action.ts';
import { JOB_LOOKS, lookOfJob } from '../../web/listing.ts';
import { job, listedJob } from '../../web/answers.ts';
import { pageOf, PAGING } from '../paging.ts';
import { defineRoute, fields } from '../route.ts';
import { download, events, glimpsesOf, withoutRepeats } from '../streams.ts';

export const taskId = z.string().describe("A task's id, such as `deploy` or `deploy/0`.");

const statusText = remembered(({ status }: Glimpse) => toJson(status));

export const jobRoutes = [
  defineRoute({
    method: 'get',
    path: '/jobs',
    name: 'listJobs',
    summary: 'List jobs, the newest first.',
    query: fields({
      q: z.string().default('').describe('Words that must all be in the id or the name, in any case.'),
      state: z
        .enum(JOB_LOOKS)
        .optional()
        .describe('`waiting` is for a person. `running` is any job that has not ended.'),
      ...PAGING,
    }),
    answer: z.array(listedJob),
    async run({ desk, query: { q, state, ...paging }, http }) {
      const words = q.toLowerCase().split(/\s+/);
      const found = (await desk.jobs()).filter((job) => {
        const text = `${job.job_id} ${job.name}`.toLowerCase();
        const isIn =
          state === 'running' ? job.running : state === 'paused' ? job.running && job.paused : lookOfJob(job) === state;
        return (!state || isIn) && words.every((word) => text.includes(word));
      });
      return pageOf(http, found, paging, { keyOf: (job) => `${job.created_at}_${job.job_id}`, descending: true });
    },
  }),

  defineRoute({
    method: 'get',
    path: '/jobs/{id}',
    name: 'getJob',
    summary: 'Read a job.',
    answer: job,
    run: ({ sidereal, id }) => sidereal.status(id),
  }),

  defineRoute({
    method: 'get',
    path: '/jobs/{id}/events',
    name: 'followJob',
    summary: 'Follow a job. The data of each event is the job, and the last is the job as it ended.',
    answer: 'text/event-stream',
    async run({ desk, id, http }) {
      await desk.watchOf(id);
      async function* statuses(signal: AbortSignal): AsyncGenerator<string, void, void> {
        for await (const glimpse of glimpsesOf(desk, id, signal)) {
          if (glimpse.record.closed) return yield toJson(await readStatus(desk.session, glimpse.record));
          yield statusText(glimpse);
        }
      }
      return events(http, (signal) => withoutRepeats(statuses(signal)));
    },
  }),

  defineRoute({
    method: 'get',
    path: '/jobs/{id}/logs',
    name: 'getLogs',
    summary: "Read a job's rounds step by step, as `sidereal logs --json` does.",
    query: fields({ task: taskId.optional() }),
    answer: z.looseObject({ job_id: z.string(), rounds: z.array(z.looseObject({ id: z.string() })) }),
    run: async ({ sidereal, id, query }) => ({ job_id: id, rounds: await sidereal.logs(id, query) }),
  }),

  defineRoute({
    method: 'get',
    path: '/jobs/{id}/output',
    name: 'getOutput',
    summary: 'Download what a task has printed so far, byte for byte.',
    query: fields({ task: taskId, stream: z.enum(STREAMS).default('stdout') }),
    answer: 'application/octet-stream',
    run({ sidereal, id, query: { task, stream }, http }) {
      async function* bytes() {
        for await (const chunk of sidereal.output(id, { task })) if (chunk.stream === stream) yield chunk.bytes;
      }
      return download(http, bytes());
    },
  }),

  defineRoute({
    method: 'get',
    path: '/jobs/{id}/report',
    name: 'getReport',
    summary: 'Download the job as one HTML page.',
    answer: 'text/html',
    run: async ({ sidereal, id, http }) =>
      http.html(await sidereal.report(id), 200, { 'content-disposition': 'attachment' }),
  }),
];
