// `sidereal schedule …`
import type { ScheduleView } from '../client/schedules.ts';
import { formatSeconds } from '../common/text.ts';
import type { Sidereal } from '../library/sidereal.ts';
import { line } from './draw.ts';
import { inputsIn, type InputFlags } from './inputs.ts';
import { notify, print, reading, using, type Flags } from './process.ts';
import { withHeading } from './read.ts';

const localTime = (iso: string) => new Date(iso).toLocaleString('sv-SE', { timeZoneName: 'short' });

const whenText = ({ cron, timezone, every = 0 }: ScheduleView) =>
  cron
    ? `${cron} (${timezone})`
    : `every ${formatSeconds(every)
        .replace(/\.0s$/, 's')
        .replace(/ 0[ms]$/, '')}`;

const nextText = ({ schedule_id, next_run, paused }: ScheduleView) =>
  paused
    ? `It is paused. Start it again with: sidereal schedule resume ${schedule_id}`
    : `Its next run is ${next_run ? `at ${localTime(next_run)}` : 'never'}.`;

async function warnIfUnserved(sidereal: Sidereal, ids: string[]): Promise<void> {
  const unserved = await Promise.all(ids.map((id) => sidereal.schedules.unserved(id)));
  const [devices, stuck] = [[...new Set(unserved.flat())], ids.filter((_, at) => unserved[at]?.length)];
  if (devices.length === 0) return;
  notify(
    `Warning: no worker serves ${devices.join(', ')}, so the runs of ${stuck.join(', ')} will wait. ` +
      'Start one, and keep it running, with: sidereal worker',
  );
}

export const add = (flags: Flags & InputFlags & { id?: string; yes?: boolean }, file: string) =>
  using(flags, {}, async (sidereal) => {
    const added = await sidereal.schedules.add({ file }, { ...flags, inputs: inputsIn(flags) });
    const done = `${added.replaced ? 'Replaced' : 'Added'} the schedule ${added.schedule_id}: ${whenText(added)}.`;
    print(
      flags,
      added,
      () => `${done} ${nextText(added)}\nIt runs the file as it is now. After a change, add it again.`,
    );
    await warnIfUnserved(sidereal, [added.schedule_id]);
  });

export const list = (flags: Flags) =>
  reading(flags, async (sidereal) => {
    const schedules = await sidereal.schedules.list();
    const rows = schedules.map((each) => [
      each.schedule_id,
      whenText(each),
      each.paused ? 'paused' : each.next_run ? localTime(each.next_run) : 'never',
      each.last_run?.job_id ?? '',
      line(each.name, 50),
    ]);
    print(flags, schedules, () =>
      rows.length > 0
        ? withHeading(['SCHEDULE', 'WHEN', 'NEXT RUN', 'LAST JOB', 'NAME'], rows)
        : 'There are no schedules.',
    );
    await warnIfUnserved(
      sidereal,
      schedules.flatMap(({ schedule_id, paused }) => (paused ? [] : schedule_id)),
    );
  });

export const pause = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    const paused = await sidereal.schedules.pause(id);
    print(flags, paused, () => `The schedule ${id} starts no more jobs. ${nextText(paused)}`);
  });

export const resume = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    const resumed = await sidereal.schedules.resume(id);
    print(flags, resumed, () => `The schedule ${id} has been resumed. ${nextText(resumed)}`);
    await warnIfUnserved(sidereal, [id]);
  });

export const trigger = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    const triggered = await sidereal.schedules.trigger(id);
    const { job_id, running, overlap } = triggered;
    print(flags, triggered, () =>
      job_id
        ? `Job ${job_id} is accepted. Follow it with: sidereal watch ${job_id}`
        : `${running.join(', ') || 'Its last job'} is still running, so this run ${overlap === 'skip' ? 'was skipped' : 'starts once that has ended'} (overlap: ${overlap}).`,
    );
    await warnIfUnserved(sidereal, [id]);
  });

export const remove = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    const removed = await sidereal.schedules.remove(id);
    const going = removed.running.map((job) => ` Its job ${job} keeps running.`).join('');
    print(flags, removed, () => `Removed the schedule ${id}.${going}`);
  });
