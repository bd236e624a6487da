// What the console's own page asks for. The shapes are in web/shapes.ts, and may change with the page.
import { createReadStream } from 'node:fs';
import { z } from 'zod';
import { noticeIdsOf, readNotices, troublesWith } from '../../client/notices.ts';
import type { Glimpse } from '../../client/watch.ts';
import { NotFound } from '../../common/errors.ts';
import { remembered } from '../../common/values.ts';
import type { Desk } from '../../library/desk.ts';
import { barsSoFar } from '../../web/view/bars.ts';
import { viewOfJob } from '../../web/view/job.ts';
import { artifactsOf, materialOn, viewOfTask } from '../../web/view/task.ts';
import { note } from '../../web/view/text.ts';
import { defineRoute, fields, type Route } from '../route.ts';
import { download, events, glimpsesOf, withoutRepeats } from '../streams.ts';
import { tailOf } from '../tail.ts';
import { taskId } from './jobs.ts';

const viewText = remembered((glimpse: Glimpse) => JSON.stringify(viewOfJob(glimpse)));

async function material(desk: Desk, id: string, task: string) {
  const watch = await desk.watchOf(id);
  return materialOn(desk.session, await watch.glimpse(), task, watch.round);
}

const get = <Query extends z.ZodObject>(
  path: string,
  summary: string,
  route: Pick<Route<Query>, 'query' | 'run'> & Partial<Pick<Route, 'answer'>>,
) =>
  defineRoute({
    method: 'get',
    path: `/console/${path}`,
    name: `console-${path.split('/').at(-1)}`,
    summary,
    answer: z.unknown(),
    ...route,
  });

export const pageRoutes = [
  get('health', 'Whether Temporal answers, and whether any worker runs jobs.', { run: ({ desk }) => desk.health() }),
  get('project', "The project's name, and the devices that can take a request.", { run: ({ desk }) => desk.project() }),
  get('files', "The project's job files.", { run: ({ desk }) => desk.files() }),
  get('form', 'What a job file asks for.', {
    query: fields({ file: z.string().regex(/^[^\0]+$/, 'must be a path') }),
    run: ({ desk, query }) => desk.formOf(query.file),
  }),

  get('jobs/{id}/view', 'A job as its page shows it, each time that it changes.', {
    answer: 'text/event-stream',
    async run({ desk, id, http }) {
      await desk.watchOf(id);
      async function* views(signal: AbortSignal) {
        for await (const glimpse of glimpsesOf(desk, id, signal)) yield viewText(glimpse);
      }
      return events(http, (signal) => withoutRepeats(views(signal)));
    },
  }),
  get('jobs/{id}/asks', 'What a job waits for.', {
    run: async ({ desk, id }) => viewOfJob(await (await desk.watchOf(id)).glimpse()).asks,
  }),
  get('jobs/{id}/undelivered', "A note on a job's notifications, if any have failed or are failing.", {
    async run({ desk, id }) {
      const all = await readNotices(desk.session, noticeIdsOf((await desk.watchOf(id)).record().job.header));
      const troubles = troublesWith(all.filter(({ error, receiver }) => error ?? !receiver));
      return troubles.length > 0 ? [note('Notifications', troubles.join('\n'), 'warn')] : [];
    },
  }),
  get('jobs/{id}/bars', "The phases of a job's rounds, for its timeline.", {
    run: async ({ desk, id }) => barsSoFar(await desk.watchOf(id)),
  }),
  get('jobs/{id}/task', 'A task, with its last steps.', {
    query: fields({ task: taskId, steps: z.coerce.number().int().min(1).default(50) }),
    run: async ({ desk, id, query }) => viewOfTask(await material(desk, id, query.task), query.steps),
  }),
  get('jobs/{id}/tail', "The end of a task's output, and then the rest as it comes.", {
    query: fields({ task: taskId }),
    answer: 'text/event-stream',
    async run({ desk, id, query: { task }, http }) {
      await desk.watchOf(id);
      return events(http, async function* (signal) {
        for await (const batch of tailOf(desk.output(id, { task, follow: true, signal }), signal)) {
          yield JSON.stringify(batch);
        }
      });
    },
  }),
  get('jobs/{id}/artifact', "One of a task's files or pictures.", {
    query: fields({ task: taskId, sha256: z.string() }),
    answer: 'application/octet-stream',
    async run({ desk, id, query: { task, sha256 }, http }) {
      const wanted = artifactsOf(await material(desk, id, task)).find((each) => each.sha256 === sha256);
      if (!wanted) throw new NotFound(`The task ${task} has no such file or picture.`);
      const path = await desk.session.artifacts.locate(wanted);
      if (!path) {
        throw new NotFound(
          'That file is not on this machine. It was pruned, or its device shares no store with this one.',
        );
      }
      return download(http, createReadStream(path)[Symbol.asyncIterator]() as AsyncIterator<Buffer>);
    },
  }),
];
