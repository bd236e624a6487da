import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InputError, messageOf } from '../common/errors.ts';
import { print, reading, type Flags } from './process.ts';
import { safe } from './terminal.ts';

export const report = (flags: Flags & { output?: string }, id: string) =>
  reading(flags, async (sidereal) => {
    const page = await sidereal.report(id);
    if (flags.output === '-') return print(flags, { job_id: id, html: page }, () => page);
    const file = resolve(flags.output ?? `${id.replace(/[^\p{L}\p{N}._-]/gu, '_')}.html`);
    await writeFile(file, page).catch((error: unknown) => {
      throw new InputError(`Cannot write the report: ${messageOf(error)}`);
    });
    print(flags, { job_id: id, file }, () => safe(file));
  });
