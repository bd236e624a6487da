import { troublesWith } from '../client/notices.ts';
import type { JobStatus } from '../client/status.ts';
import { parseSource } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { numberFrom } from '../common/numbers.ts';
import type { Sidereal } from '../library/sidereal.ts';
import { headline, line, outcomeText, pendingText, taskLines } from './draw.ts';
import { roundText } from './log-text.ts';
import { gathered, writeAsJsonLines, writeAsPrinted, writeForReading } from './output.ts';
import { print, reading, type Flags } from './process.ts';
import { painterFor, table } from './terminal.ts';

const paint = painterFor(process.stdout);
export const withHeading = (heading: string[], rows: string[][]) =>
  table([heading.map((word) => paint('dim', word)), ...rows]).join('\n');

const offlineHint = ({ job_id, tasks }: JobStatus): string[] =>
  Object.values(tasks).some(({ activity }) => activity?.endsWith('which is offline'))
    ? [
        `\nA device is offline until a worker serves it. On its machine, run: sidereal resume ${job_id}   or: sidereal worker`,
      ]
    : [];

export const statusText = (job: JobStatus): string =>
  [
    headline(job, paint),
    ...taskLines(job, paint, 200),
    ...offlineHint(job),
    ...job.pending.map((item) => `\n${pendingText(job.job_id, item, paint)}`),
    ...(job.execution_end_time ? outcomeText(job, paint) : []),
    ...troublesWith(job.notifications).map((trouble) => paint('yellow', `\n${line(trouble, 500)}`)),
    ...(job.ui ? [paint('dim', `\nTemporal UI: ${job.ui}`)] : []),
  ].join('\n');

export const status = (flags: Flags, id?: string) =>
  reading(flags, async (sidereal) => {
    if (id !== undefined) {
      const job = await sidereal.status(id);
      return print(flags, job, () => statusText(job));
    }
    const jobs = await sidereal.jobs();
    const rows = jobs.map(({ job_id, name, state, running, paused, pending, ended, tasks, started_at }) => [
      job_id,
      running && pending > 0 ? paint('yellow', 'waiting for you') : running && paused ? 'paused' : state,
      `${ended}/${tasks}`,
      new Date(started_at).toLocaleString('sv-SE'),
      line(name, 50),
    ]);
    print(flags, jobs, () =>
      jobs.length > 0 ? withHeading(['JOB', 'STATE', 'ENDED', 'STARTED', 'NAME'], rows) : 'There are no jobs yet.',
    );
  });

type LogFlags = Flags & { prompts?: boolean; follow?: boolean; output?: boolean };

async function printOutput(sidereal: Sidereal, flags: LogFlags, id: string, task?: string): Promise<void> {
  const { follow, output, prompts, json } = flags;
  if (prompts) throw new InputError(`--prompts does not go with ${output ? '--output' : '--follow'}.`);
  if (output && task === undefined) {
    const tasks = Object.keys((await sidereal.status(id)).tasks);
    throw new InputError(
      `--output needs a task: sidereal logs ${id} TASK --output. Choose from: ${line(tasks.join(', '), 400)}`,
    );
  }
  const chunks = sidereal.output(id, { task, follow });
  if (json && follow) return writeAsJsonLines(chunks);
  if (json) return print(flags, { job_id: id, task_id: task, ...(await gathered(chunks)) }, () => '');
  if (output) return writeAsPrinted(chunks);
  const { for_each, job, item } = (task !== undefined && (await sidereal.status(id)).tasks[task]) || {};
  return writeForReading(chunks, task === undefined || Boolean(for_each ?? job ?? item));
}

export const logs = (flags: LogFlags, id: string, task?: string) =>
  reading(flags, async (sidereal) => {
    if (flags.follow || flags.output) return printOutput(sidereal, flags, id, task);
    const rounds = await sidereal.logs(id, { task, prompts: flags.prompts });
    print(
      flags,
      { job_id: id, rounds },
      () => rounds.map((round) => roundText(round, paint)).join('\n\n') || 'Nothing has started yet.',
    );
  });

export const printFile = (flags: Flags, file: string): void =>
  print(flags, flags.json && parseSource(file, 'export', { asTyped: numberFrom }).data, () => file.trimEnd());

export const exportJob = (flags: Flags, id: string) =>
  reading(flags, async (sidereal) => {
    const file = await sidereal.export(id);
    printFile(flags, file);
  });

export const devices = (flags: Flags) =>
  reading(flags, async (sidereal) => {
    const fleet = await sidereal.devices();
    const rows = fleet.map(({ id, online, agent, device_type = '', slots, capabilities, running, waiting }) => [
      line(id),
      online ? paint('green', 'online') : paint('dim', 'offline'),
      line(agent),
      device_type,
      `${running.length}/${slots}`,
      line(capabilities.join(', '), 40),
      line(
        [
          ...running.map(({ job_id, task_id }) => `${job_id}/${task_id}`),
          ...(waiting ? [`${waiting} waiting`] : []),
        ].join(', '),
      ),
    ]);
    print(flags, fleet, () =>
      withHeading(['DEVICE', 'STATE', 'AGENT', 'TYPE', 'SLOTS', 'CAPABILITIES', 'BUSY WITH'], rows),
    );
  });
