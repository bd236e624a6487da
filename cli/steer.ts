import { InputError } from '../common/errors.ts';
import { parseExactJson } from '../common/values.ts';
import type { Pending } from '../constellation/job.ts';
import { line } from './draw.ts';
import { print, reading, type Flags } from './process.ts';
import { statusText } from './read.ts';

export const pause = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    await sidereal.pause(id);
    print(
      flags,
      { job_id: id, paused: true },
      () => `The job ${id} will pause before its next step. Continue with: sidereal resume ${id}`,
    );
  });

export const cancel = (flags: Flags & { force?: boolean }, id: string, task?: string) =>
  reading(flags, async (sidereal) => {
    const job = await sidereal.cancel(id, task, flags);
    print(flags, job, () => statusText(job));
  });

export const edit = (flags: Flags, id: string, operation: string, json = '{}') =>
  reading(flags, async (sidereal) => {
    const args = parseExactJson(json);
    if (args === undefined) throw new InputError(`The arguments are not valid JSON: ${line(json)}`);
    const job = await sidereal.edit(id, operation, args);
    print(flags, job, () => statusText(job));
  });

const settled =
  (flags: Flags, verb: string) =>
  ({ key, ...item }: Pending) =>
    print(flags, item, () => `${verb}: ${line(item.text, 200)}`);

export const approve = (flags: Flags, id: string, item?: string) =>
  reading(flags, (sidereal) => sidereal.approve(id, item).then(settled(flags, 'Approved')));

export const deny = (flags: Flags & { reason?: string }, id: string, item?: string) =>
  reading(flags, (sidereal) => sidereal.deny(id, item, flags.reason).then(settled(flags, 'Denied')));

export const answer = (flags: Flags, id: string, first: string, second?: string) =>
  reading(flags, (sidereal) =>
    sidereal.answer(id, second ?? first, second === undefined ? undefined : first).then(settled(flags, 'Answered')),
  );
