// What the HTTP API needs beyond the library's public calls. It stays up and serves many, so it shares what it reads;
// and it gives orders without waiting to see them carried out.
import { basename } from 'node:path';
import { openCatalog } from '../client/catalog.ts';
import { outputOf, type OutputOptions } from '../client/output.ts';
import { readJob } from '../client/read.ts';
import { openWatches } from '../client/watch.ts';
import { refuseDeviceKey } from '../store/keys.ts';
import type { Project } from '../web/shapes.ts';
import type { Context } from './context.ts';
import { isJobQueueServed } from './fleet.ts';
import { formOf, jobFiles } from './job-files.ts';
import { start, type StartOptions, type Work } from './start.ts';
import { requestCancel, retry, setPaused } from './steer.ts';

const ANSWER_MS = 3000;

export type Desk = Awaited<ReturnType<typeof openDesk>>;

export async function openDesk(context: Context) {
  const session = await context.session();
  refuseDeviceKey(session.keys, 'serve the console');
  const { client } = session;
  const { watchOf, close } = openWatches(session);

  return {
    session,
    /** Aborts if the local server has moved out of reach. */
    moved: await context.guardServer(),
    jobs: openCatalog(session),
    watchOf,
    close,

    start: (work: Work, how: StartOptions) =>
      start(context, work, how, { serve: false, detached: true, isGuest: true }),
    unpause: (id: string) => setPaused(session, id, false),
    cancel: (id: string, task?: string, force?: boolean) => requestCancel(session, id, task, force),
    retry: async (id: string, how: { fresh?: boolean }) => retry(session, await readJob(session, id), how),

    output: (id: string, which: OutputOptions) =>
      outputOf(session, id, which, {
        job: async () => (await watchOf(id)).record(),
        round: async (round) => (await watchOf(id)).round(round),
      }),

    files: () => jobFiles(context),
    formOf: (file: string) => formOf(context, file),

    async project(): Promise<Project> {
      const devices = (await context.devices()).filter(({ has_model }) => has_model !== false);
      return {
        name: basename(context.cwd),
        thinkers: devices.map(({ id }) => id),
        encrypts: Boolean(session.keys.encrypts),
      };
    },

    health: (): Promise<{ temporal: boolean; worker?: boolean }> =>
      client
        .withDeadline(Date.now() + ANSWER_MS, () => isJobQueueServed(session))
        .then(
          (worker) => ({ temporal: true, worker }),
          () => ({ temporal: false }),
        ),
  };
}
