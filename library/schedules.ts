// Adding a schedule: all that `run` does before a job starts, and then it is left to Temporal.
import { basename, extname, resolve } from 'node:path';
import { findSchedule, inFull, putSchedule, readSchedule, viewOf } from '../client/schedules.ts';
import { firstSnapshot } from '../client/submit.ts';
import { conform, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { plainId } from '../common/schema.ts';
import { withPlaceholders } from '../config/secrets.ts';
import { openJob } from '../constellation/job.ts';
import { refuseDeviceKey } from '../store/keys.ts';
import type { Context } from './context.ts';
import { unserved, warnIfNoMainWorker } from './fleet.ts';
import { introduce, prepare, type StartOptions, type Work } from './start.ts';

/** With its time added, it must still be the id of a job. */
const scheduleId = plainId.refine((id) => id.length <= 79, "a schedule's id has at most 79 characters");

export async function addSchedule(context: Context, work: Work, { id: given, yes = false, inputs }: StartOptions) {
  const { submission, devices, warnings } = await prepare(context, work, { inputs });
  const file = 'file' in work && typeof work.file === 'string' ? work.file : undefined;
  if (!submission.schedule) {
    throw new InputError(`${file ?? 'The job'} has no "schedule". Add one, such as: schedule: { cron: '0 3 * * *' }`);
  }
  const name = (file ? basename(file, extname(file)) : submission.name).replace(/[^\p{L}\p{N}_.:@-]+/gu, '-');
  const id = conform(sourceOf(given ?? name, `The schedule's id "${given ?? name}"`), scheduleId);
  for (const warning of withPlaceholders(warnings, context.settings)) context.notify(`Warning: ${warning}`);

  const session = await context.session();
  refuseDeviceKey(session.keys, 'add a schedule');
  const used = devices.filter((device) => submission.devices.includes(device.id));
  const schedule = { ...inFull(submission.schedule), file: file && resolve(context.cwd, file) };
  const earlier = given ? undefined : (await findSchedule(session, id))?.held.header.schedule;
  if (earlier && earlier.file !== schedule.file) {
    throw new InputError(
      `There is already a schedule "${id}", of ${earlier.file ?? 'another job'}. Name this one with --id, or replace that one with --id ${id}.`,
    );
  }
  if (submission.schedule.timezone && !schedule.timezone) {
    context.notify('Warning: "timezone" applies only to "cron". "every" counts from midnight UTC.');
  }
  await introduce(context, used);
  await warnIfNoMainWorker(context);
  const { header, ...rest } = await firstSnapshot(session, id, withPlaceholders(submission, context.settings), yes);
  const replaced = await putSchedule(session, { ...rest, header: { ...header, schedule, schedule_id: id } });
  return { ...viewOf(await readSchedule(session, id)), replaced };
}

export const unservedBy = async (context: Context, id: string): Promise<string[]> =>
  unserved(context, openJob((await readSchedule(await context.session(), id)).held));
