// The job's state inside its workflow. Every change goes through `record`, and `publish` writes it to the history.
import { setCurrentDetails, upsertMemo, upsertSearchAttributes } from '@temporalio/workflow';
import { bytesIn, causeAndEnd, clip, codeSpan, escapeMarkdown, oneLine, plural } from '../../common/text.ts';
import { holdOn } from '../../constellation/clocks.ts';
import { linesInto } from '../../constellation/graph.ts';
import { applyChange, openJob, runOf, runsOf } from '../../constellation/job.ts';
import type { Change, Header, Job, Snapshot } from '../../constellation/job.ts';
import { stateOf } from '../../constellation/outcome.ts';
import { runsIn } from '../../constellation/parts.ts';
import { LISTED_NAME_CHARS, SEARCH_KEYS } from '../../constellation/names.ts';
import { isTerminal, type Run } from '../../constellation/task.ts';
import { addUsage, costText, type Usage } from '../../pipeline/usage.ts';
import type { JobSummary } from '../messages.ts';
import { forMemo } from '../support.ts';

const TASKS_SHOWN = 40;
/** A search attribute holds 2 KB. */
const DEVICES_LISTED = { count: 18, bytes: 2040 };

export type Ledger = ReturnType<typeof openLedger>;

/** A schedule could not say these of a run before it began. */
export function introduce({ job_id, nonce, created, searchable }: Header): void {
  upsertMemo({ origin: { nonce, created } });
  if (searchable) upsertSearchAttributes([{ key: SEARCH_KEYS.job, value: job_id }]);
}

export function openLedger(snapshot: Snapshot) {
  const job = openJob(snapshot);
  let changes: Change[] = [];
  let indexed = '';

  const ledger = {
    job,
    /** Whether anything has happened since the main loop last looked. */
    stirred: true,
    stir: () => void (ledger.stirred = true),
    record: (change: Change): void => {
      applyChange(job, change);
      changes.push(change);
      ledger.stir();
    },
    spend(usage?: Usage): void {
      if (usage?.model_calls) ledger.record({ header: { usage: addUsage(job.header.usage, usage) } });
    },
    publish(): void {
      const runs = runsOf(job);
      const { name, paused, pending, searchable } = job.header;
      setCurrentDetails(details(job, runs));
      if (changes.length === 0) return;
      const summary: JobSummary = {
        name: clip(name, LISTED_NAME_CHARS),
        state: stateOf(job),
        tasks: job.written.tasks.length,
        ended: runsIn(job, job.written.tasks).filter(isTerminal).length,
        paused,
        pending: pending.length,
      };
      // Each batch replaces the last in the memo, but the history keeps them all.
      for (const piece of forMemo({ changes })) upsertMemo({ summary, changes: piece });
      changes = [];

      const devices = [...new Set(runs.flatMap(({ device }) => device ?? []))].slice(0, DEVICES_LISTED.count);
      while (bytesIn(JSON.stringify(devices)) > DEVICES_LISTED.bytes) devices.pop();
      const index = JSON.stringify([devices, pending.length > 0]);
      if (!searchable || index === indexed) return;
      indexed = index;
      upsertSearchAttributes([
        { key: SEARCH_KEYS.device, value: devices },
        { key: SEARCH_KEYS.waiting, value: pending.length > 0 },
      ]);
    },
  };
  return ledger;
}

/** For the Temporal UI. Lists, because it draws tables without padding. */
function details(job: Job, runs: Run[]): string {
  const { header } = job;
  const plain = (text: string, limit = 150) => escapeMarkdown(oneLine(text, limit));
  const ofNote =
    runs.length > TASKS_SHOWN ? runs.filter(({ status }) => status === 'running' || status === 'failed') : runs;
  const names = new Map(runs.length > TASKS_SHOWN ? [] : job.graph.tasks.map(({ task_id, name }) => [task_id, name]));
  const line = (run: Run) => {
    const { task_id, status, device, error } = run;
    const name = names.get(task_id);
    const title = name && !name.startsWith('task_') ? ` (${plain(name, 60)})` : '';
    const awaited = linesInto(job.graph, task_id)
      .map(({ from_task_id }) => from_task_id)
      .filter((id) => !isTerminal(runOf(job, id)));
    const state =
      status === 'pending' && awaited.length > 0 ? `after ${plain(awaited.join(', '))}` : (holdOn(job, run) ?? status);
    return `- **${plain(task_id, 60)}**${title}: ${state}${device ? ` on ${plain(device)}` : ''}${error ? `. ${escapeMarkdown(causeAndEnd(error, 150))}` : ''}`;
  };
  const completed = runs.filter(({ status }) => status === 'completed').length;
  return [
    `${completed} of ${plural(runs.length, 'task')} completed, ${plural(header.usage.model_calls, 'model call')}, ${costText(header.usage)}${header.paused ? ', **paused**' : ''}`,
    ...header.pending
      .slice(0, 10)
      .map(
        ({ id, kind, task_id, text }) =>
          `\n**Waiting for a person:** ${kind} ${id} in ${plain(task_id, 60)}: ${codeSpan(text)}\n\n` +
          `Settle it with ${codeSpan(`sidereal ${kind === 'approval' ? 'approve' : 'answer'} ${header.job_id} ${id}`)}`,
      ),
    '',
    ...ofNote.slice(0, TASKS_SHOWN).map(line),
  ].join('\n');
}
