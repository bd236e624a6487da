// A running job: redrawn in place on a terminal, and as plain lines anywhere else.
import type { JobStatus, TaskView } from '../client/status.ts';
import { formatSeconds } from '../common/text.ts';
import { headline, lastLineOf, line, noteOn, taskLines } from './draw.ts';
import { notices } from './process.ts';
import { painterFor } from './terminal.ts';

/** In a log, a command's last line is a sign of life, and not its whole output. */
const LAST_LINE_MS = 5000;

export type View = {
  update(status: JobStatus): void;
  /** Writes text that stays, above whatever is being redrawn. */
  write(text: string): void;
  /** Draws nothing until the work is done, so that it can prompt. */
  aside<T>(work: () => Promise<T>): Promise<T>;
  end(status?: JobStatus): void;
};

export const viewOn = (stream: NodeJS.WriteStream, { live = true } = {}): View =>
  live && stream.isTTY && process.env.TERM !== 'dumb' ? liveView(stream) : plainView(stream, !live);

function liveView(stream: NodeJS.WriteStream): View {
  const paint = painterFor(stream);
  const plainNotices = notices.write;
  let latest: JobStatus | undefined;
  let drawn = 0;
  let isAside = false;

  function redraw(above = '', lines = latest && !isAside ? frame(latest) : []): void {
    const erase = drawn > 0 ? `\x1b[${drawn}F\x1b[J` : '';
    // With wrapping off, one line is one row, however wide.
    stream.write(`${erase}${above}\x1b[?7l${lines.map((text) => `${text}\n`).join('')}\x1b[?7h`);
    drawn = lines.length;
  }
  const frame = (status: JobStatus) => [
    headline(status, paint),
    ...taskLines(status, paint, Math.max(3, (stream.rows || 24) - 4), stream.columns || 80),
    ...(status.ui ? [paint('dim', `  ${status.ui}`)] : []),
  ];
  const write = (text: string) => redraw(`${text}\n`);
  notices.write = write;

  return {
    write,
    update(status) {
      latest = status;
      if (!isAside) redraw();
    },
    async aside(work) {
      isAside = true;
      redraw();
      return work().finally(() => (isAside = false));
    },
    end(status = latest) {
      redraw('', status ? [headline(status, paint), ...taskLines(status, paint, 40, stream.columns || 80)] : []);
      notices.write = plainNotices;
    },
  };
}

function plainView(stream: NodeJS.WriteStream, namesJob: boolean): View {
  const told = new Map<string, string>();
  const write = (text: string) => void stream.write(`${text}\n`);
  let hasBegun = false;
  const lastLines = new Map<string, { text: string; at: number }>();
  function tellLastLine({ job_id }: JobStatus, task: TaskView): void {
    const [text, before] = [lastLineOf(task), lastLines.get(task.task_id)];
    if (!text || text === before?.text || Date.now() - (before?.at ?? 0) < LAST_LINE_MS) return;
    lastLines.set(task.task_id, { text, at: Date.now() });
    write(`${namesJob ? `${job_id} ` : ''}${line(task.task_id)} › ${line(text, 200)}`);
  }
  return {
    write,
    aside: (work) => work(),
    update(status) {
      if (!hasBegun) {
        write(`Job ${status.job_id}: ${line(status.name)}${status.ui ? `\nTemporal UI: ${status.ui}` : ''}`);
      }
      hasBegun = true;
      for (const task of Object.values(status.tasks)) {
        const { task_id, target_device_id: device, execution_duration: seconds, activity = '' } = task;
        const isRoutine =
          task.status === 'waiting_dependency' ||
          (task.status === 'pending' && !/offline|online|for retry/.test(activity));
        const where =
          task.status === 'running'
            ? device && !task.for_each && !task.job
              ? ` on ${device}`
              : ''
            : seconds === null
              ? ''
              : ` after ${formatSeconds(seconds)}`;
        const text = task.undone
          ? 'was undone'
          : [`${task.status}${where}`, noteOn(task, 300)].filter(Boolean).join(': ');
        // Between two steps there is no activity, which is no news.
        const isLull = task.status === 'running' && !activity && told.get(task_id)?.startsWith('running');
        tellLastLine(status, task);
        if (isRoutine || isLull || told.get(task_id) === text) continue;
        told.set(task_id, text);
        write(`${namesJob ? `${status.job_id} ` : ''}${line(task_id)} ${text}`);
      }
    },
    end: (status) => status && write(headline(status, (_, text) => text)),
  };
}
