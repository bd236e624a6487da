// The commands that follow a job to its end.
import type { JobStatus } from '../client/status.ts';
import { unless } from '../common/abort.ts';
import { fromPrograms } from '../common/numbers.ts';
import { standardConfig } from '../config/temporal.ts';
import type { FollowOptions } from '../library/follow.ts';
import type { Sidereal } from '../library/sidereal.ts';
import { openDesk } from './ask.ts';
import { outcomeText } from './draw.ts';
import { dryRunText } from './dry-run.ts';
import { inputsIn, type InputFlags } from './inputs.ts';
import { EXIT, Interrupted, interrupted, notify, print, reading, say, using, type Flags } from './process.ts';
import { printFile } from './read.ts';
import { painterFor } from './terminal.ts';
import { viewOn } from './view.ts';
import { workOf } from './work.ts';

export type RunFlags = Flags & {
  continue?: string;
  dryRun?: boolean;
  id?: string;
  device?: string;
  yes?: boolean;
  detach?: boolean;
  planOnly?: boolean;
  fresh?: boolean;
  commands?: string[];
};

/** Shows a job as it runs, and then what it came to. */
export async function present(
  sidereal: Sidereal,
  flags: RunFlags,
  follow: (how: FollowOptions) => Promise<JobStatus>,
  isAlone = true,
): Promise<JobStatus> {
  const stream = flags.json || flags.planOnly ? process.stderr : process.stdout;
  const view = viewOn(stream, { live: isAlone });
  const desk = openDesk(sidereal, view, stream, { yes: flags.yes, prompts: isAlone });
  const signal = interrupted();
  let id = flags.id;
  try {
    const onStatus = (status: JobStatus) => {
      id = status.job_id;
      view.update(status);
      desk.update(status);
    };
    const status = await unless(signal, follow({ signal, onStatus }));
    view.end(status);
    if (!flags.json || status.state !== 'completed') {
      for (const text of outcomeText(status, painterFor(stream))) stream.write(`${text}\n`);
    }
    return status;
  } catch (error) {
    view.end();
    if (error instanceof Interrupted) {
      notify(`\nInterrupted. Nothing is cancelled or lost. Continue with: sidereal resume ${id ?? ''}`);
    }
    throw error;
  } finally {
    desk.close();
  }
}

function conclude(sidereal: Sidereal, flags: Flags, status: JobStatus): number {
  const isEmbedded = !standardConfig(sidereal.settings.env).connectionOptions?.address;
  const hints = [
    status.ui && `Temporal UI: ${status.ui}`,
    status.state !== 'completed' &&
      `Step by step: sidereal logs ${status.job_id}   Run the rest again: sidereal retry ${status.job_id}`,
    isEmbedded && 'The local Temporal server stays up, so that the link works. Stop it with: sidereal server stop',
  ].filter(Boolean);
  if (flags.json && hints.length > 0) notify(hints.join('\n'));
  if (flags.json || hints.length > 0) {
    print(flags, status, () => painterFor(process.stdout)('dim', `\n${hints.join('\n')}`));
  }
  return exitCode([status]);
}

export const exitCode = (jobs: JobStatus[]) =>
  jobs.every(({ state }) => state === 'completed') ? EXIT.completed : EXIT.notCompleted;

async function warnIfUnserved(sidereal: Sidereal, id: string): Promise<void> {
  const devices = await sidereal.unserved(id);
  if (devices.length === 0) return;
  const isLocal = devices.some((device) => sidereal.settings.devices[device]?.remote === false);
  notify(
    `Warning: no worker serves ${devices.join(', ')}, so nothing will run there yet. ` +
      (isLocal
        ? `Start one with: sidereal worker   or run this job here with: sidereal resume ${id}`
        : 'Start one on that machine with: sidereal worker'),
  );
}

export function run(flags: RunFlags & InputFlags, given: string): Promise<number> {
  return using(flags, {}, async (sidereal) => {
    const work = await workOf(given, flags, sidereal);
    const options = { ...flags, inputs: inputsIn(flags) };
    if (flags.dryRun) {
      const plan = await sidereal.dryRun(work, options);
      print(flags, plan, () => dryRunText(fromPrograms(plan), painterFor(process.stdout)));
      return EXIT.completed;
    }
    if (flags.detach) {
      const { job_id } = await sidereal.start(work, options);
      const [status] = await Promise.all([sidereal.status(job_id), warnIfUnserved(sidereal, job_id)]);
      print(
        flags,
        status,
        () =>
          `Job ${job_id} is accepted. Follow it with: sidereal watch ${job_id}${status.ui ? `\nTemporal UI: ${status.ui}` : ''}`,
      );
      return EXIT.completed;
    }
    const status = await present(sidereal, flags, (how) => sidereal.run(work, { ...options, ...how }));
    if (!flags.planOnly || status.state !== 'completed') return conclude(sidereal, flags, status);
    printFile(flags, await sidereal.export(status.job_id));
    return EXIT.completed;
  });
}

export const resume = (flags: RunFlags, id?: string): Promise<number> =>
  using(flags, {}, async (sidereal) => {
    const ids = id ? [id] : (await sidereal.jobs({ unfinished: true })).map(({ job_id }) => job_id);
    const jobs = await Promise.all(
      ids.map((each) =>
        present(sidereal, flags, (how) => sidereal.resume(each, { ...how, keepEnvironment: !id }), ids.length === 1),
      ),
    );
    await sidereal.resumeNotifications();
    if (jobs[0] && (id || (jobs.length === 1 && !flags.json))) return conclude(sidereal, flags, jobs[0]);
    if (flags.json) print(flags, jobs, () => '');
    else if (jobs.length === 0) say('There is no unfinished job.');
    return exitCode(jobs);
  });

export const retry = (flags: RunFlags, id: string): Promise<number> =>
  using(flags, {}, async (sidereal) =>
    conclude(
      sidereal,
      flags,
      await present(sidereal, flags, (how) => sidereal.retry(id, { ...how, fresh: flags.fresh })),
    ),
  );

export const watch = (flags: Flags, id: string): Promise<number> =>
  reading(flags, async (sidereal) =>
    conclude(sidereal, flags, await present(sidereal, flags, (how) => sidereal.follow(id, { ...how, serve: false }))),
  );
