// All that the command line can do, for programs. Its parts load on first use, so that each command starts quickly.
import type { OutputChunk, OutputOptions } from '../client/output.ts';
import type { Pruned } from '../client/prune.ts';
import type { ListedJob } from '../client/read.ts';
import type { RoundLog } from '../client/round.ts';
import type { Session } from '../client/session.ts';
import type { JobStatus } from '../client/status.ts';
import { InputError } from '../common/errors.ts';
import { forPrograms } from '../common/numbers.ts';
import { withPlaceholders } from '../config/secrets.ts';
import { typedValues } from '../constellation/inputs.ts';
import { outlineOf } from '../constellation/outline.ts';
import { statisticsOf } from '../constellation/statistics.ts';
import { keepEnvironment } from '../store/environments.ts';
import type { Answer } from '../workflows/messages.ts';
import { openContext, type Options } from './context.ts';
import type { FollowOptions } from './follow.ts';
import type { ServeOptions } from './fleet.ts';
import { prepare, start, type Inputs, type StartOptions, type Work } from './start.ts';

const reading = () => import('../client/read.ts');
const steering = () => import('./steer.ts');
const following = () => import('./follow.ts');
const scheduling = () => import('../client/schedules.ts');
const keying = () => import('./keys.ts');
const fleet = () => import('./fleet.ts');

export type Sidereal = ReturnType<typeof openSidereal>;

/** Reads the settings. Nothing is started until it is needed. Call `close` when done. */
export function openSidereal(options: Options = {}) {
  const context = openContext(options);
  const hasPast = async () => (await import('../client/session.ts')).hasPast(context.settings);

  /** For work on a job that should exist: no server is started just to find that it does not. */
  async function sessionFor(id: string, kind = 'job') {
    if (await hasPast()) return context.session();
    throw new InputError(`There is no ${kind} "${id}": nothing has been run from ${context.settings.home}.`);
  }
  const recordOf = async (id: string) => (await reading()).readJob(await sessionFor(id), id);
  const settle = async (id: string, item: string | undefined, answer: Answer) =>
    (await steering()).settle(await sessionFor(id), id, item, withPlaceholders(answer, context.settings));

  const onSchedule = async <T>(
    id: string,
    work: (all: Awaited<ReturnType<typeof scheduling>>, session: Session) => Promise<T>,
  ) => forPrograms(await work(await scheduling(), await sessionFor(id, 'schedule')));

  async function follow(id: string, how: FollowOptions = {}): Promise<JobStatus> {
    await sessionFor(id);
    return (await following()).follow(context, id, how);
  }

  return {
    settings: context.settings,

    /** Throws InputError, with file and line, unless the work could be started. */
    async validate(work: Work, { inputs }: { inputs?: Inputs } = {}) {
      const { submission, warnings } = await prepare(context, work, { inputs, offline: true, mayLackInputs: true });
      return {
        name: submission.name,
        devices: submission.devices,
        statistics: statisticsOf(submission.graph),
        warnings,
      };
    },

    /** What would run, where, and in what order. Nothing is started, not even the local server. */
    async dryRun(work: Work, { inputs }: { inputs?: Inputs } = {}) {
      const { submission, devices, warnings } = await prepare(context, work, { inputs, startsNothing: true });
      const { name, graph, declared, inputs: values, schedule, request } = submission;
      if (request) {
        throw new InputError('Only the planner can say what this request would run. Ask it with --plan-only.');
      }
      const steps = outlineOf(graph, values ?? {}, devices);
      const plan = { name, inputs: typedValues(declared, values), schedule, steps, warnings };
      return forPrograms(withPlaceholders(plan, context.settings));
    },

    /** Hands the job to Temporal, and leaves it to running workers. */
    start: (work: Work, how: StartOptions = {}) => start(context, work, how, { serve: false, detached: true }),

    /** Runs the job to its end, serving this machine's devices meanwhile. */
    async run(work: Work, how: StartOptions & FollowOptions = {}): Promise<JobStatus> {
      const { job_id, attached } = await start(context, work, how, { serve: how.serve ?? true, detached: false });
      if (attached) context.notify(`The job ${job_id} exists already. Attaching to it.`);
      const [status] = await Promise.all([
        follow(job_id, how),
        (await following()).mentionOthers(context, job_id).catch(() => {}),
      ]);
      return status;
    },

    follow,

    /** Lifts a pause, and follows the job. Unless it is to `keepEnvironment`, its commands get this process's. */
    async resume(id: string, how: FollowOptions & { keepEnvironment?: boolean } = {}): Promise<JobStatus> {
      const { job, closed } = await recordOf(id);
      if (!closed && !how.keepEnvironment) keepEnvironment(context.settings, job.header);
      if (job.header.paused && !closed) await (await steering()).setPaused(await context.session(), id, false);
      return follow(id, how);
    },

    /** Runs what did not complete, and follows the job. A model's task goes on where it stopped, unless `fresh`. */
    async retry(id: string, how: FollowOptions & { fresh?: boolean } = {}): Promise<JobStatus> {
      const record = await recordOf(id);
      if (record.closed?.status === 'completed') context.notify(`The job ${id} has completed, so nothing runs again.`);
      await (await steering()).retry(await sessionFor(id), record, how);
      return follow(id, how);
    },

    /** Takes up the notifications that earlier workers left. `close` gives them a moment to arrive. */
    async resumeNotifications(): Promise<void> {
      if (context.settings.notify.length === 0 || !(await hasPast())) return;
      const { hasUndelivered } = await import('./notices.ts');
      if (await hasUndelivered(await context.session())) await (await context.workers()).serve([]);
    },

    jobs: async (which?: { unfinished?: boolean; limit?: number }): Promise<ListedJob[]> =>
      (await hasPast()) ? (await reading()).listJobs(await context.session(), which) : [],

    status: async (id: string): Promise<JobStatus> =>
      forPrograms(await (await import('../client/status.ts')).readStatus(await sessionFor(id), await recordOf(id))),

    logs: async (id: string, which?: { task?: string; prompts?: boolean }): Promise<RoundLog[]> =>
      forPrograms(
        await (await import('../client/logs.ts')).readLogs(await sessionFor(id), (await recordOf(id)).job, which),
      ),

    /** What the job's commands printed, byte for byte. With `follow` it goes on until the job or the task has ended. */
    async *output(id: string, which: OutputOptions = {}): AsyncGenerator<OutputChunk> {
      yield* (await import('../client/output.ts')).outputOf(await sessionFor(id), id, which);
    },

    /** The devices that the job needs, and that no worker serves. */
    unserved: async (id: string) => (await fleet()).unserved(context, (await recordOf(id)).job),

    /** The text of a constellation file that replays the job. */
    export: async (id: string): Promise<string> =>
      (await import('../client/export.ts')).exportJob(await sessionFor(id), await recordOf(id)),

    /** One self-contained HTML page, of a running or a finished job. */
    report: async (id: string): Promise<string> =>
      (await import('../web/report/page.ts')).reportOn(await sessionFor(id), await recordOf(id)),

    pause: async (id: string) => (await steering()).setPaused(await sessionFor(id), id, true),
    /** With `force`, nothing is undone, and neither `on_failure` nor `finally` runs. */
    cancel: (id: string, task?: string, { force }: { force?: boolean } = {}) =>
      sessionFor(id).then(async () => forPrograms(await (await steering()).cancel(context, id, task, force))),
    approve: (id: string, item?: string) => settle(id, item, { approved: true }),
    deny: (id: string, item?: string, reason?: string) => settle(id, item, { approved: false, text: reason }),
    answer: (id: string, text: string, item?: string) => settle(id, item, { text }),

    /** A ConstellationEditor operation, `batch`, `undo` or `redo`, on a running job. */
    edit: (id: string, operation: string, args?: unknown) =>
      sessionFor(id).then(async () =>
        forPrograms(await (await steering()).editJob(context, id, operation, withPlaceholders(args, context.settings))),
      ),

    schedules: {
      /** From the job's own `schedule`. One that has the same id is replaced. */
      add: async (work: Work, how: StartOptions = {}) =>
        forPrograms(await (await import('./schedules.ts')).addSchedule(context, work, how)),
      list: async () =>
        (await hasPast()) ? forPrograms(await (await scheduling()).listSchedules(await context.session())) : [],
      pause: (id: string) => onSchedule(id, (all, session) => all.setSchedulePaused(session, id, true)),
      resume: (id: string) => onSchedule(id, (all, session) => all.setSchedulePaused(session, id, false)),
      trigger: (id: string) => onSchedule(id, (all, session) => all.triggerSchedule(session, id)),
      remove: (id: string) => onSchedule(id, (all, session) => all.removeSchedule(session, id)),
      /** The devices that its job needs, and that no worker serves. */
      unserved: async (id: string) => (await import('./schedules.ts')).unservedBy(context, id),
    },

    /** These need the main key. */
    keys: {
      forDevice: async (device: string) => (await keying()).forDevice(context, device),
      revoke: async (device: string) => (await keying()).revoke(context, device),
      rotate: async () => (await keying()).rotate(context),
      retire: async () => (await keying()).retire(context),
      /** On loopback, for the Temporal UI. Port 0 takes any free one. */
      serveCodec: async (port: number) =>
        (await import('../web/codec.ts')).serveCodec((await keying()).ownKeys(context).ring, port),
    },

    devices: async () =>
      (await hasPast())
        ? (await fleet()).devices(context)
        : (await context.configured('')).map((profile) => ({ ...profile, online: false, running: [], waiting: 0 })),

    serve: async (how: ServeOptions) => (await fleet()).serve(context, how),

    prune: async ({ olderThan = 7 * 86_400, dryRun = false, history = false } = {}): Promise<Pruned> =>
      (await hasPast())
        ? (await import('../client/prune.ts')).prune(await context.session(), { olderThan, dryRun, history })
        : { removed: 0, bytes: 0 },

    /** Stops this process's workers, which first finish the phases that they hold. Jobs stay resumable. */
    close: (how?: { interrupt?: boolean }) => context.close(how),
  };
}
