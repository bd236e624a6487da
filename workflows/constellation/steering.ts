// All that reaches a running job from outside: orders, edits, and news from its rounds.
import { ApplicationFailure, setHandler } from '@temporalio/workflow';
import { messageOf } from '../../common/errors.ts';
import { edit, type Command, type Editor } from '../../constellation/editor.ts';
import { runOf, runsOf, type Snapshot } from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import { cancelRun, type Run } from '../../constellation/task.ts';
import { editJob, news, order } from '../messages.ts';
import { onSigned, signed } from '../support.ts';
import type { Ledger } from './ledger.ts';
import type { Rounds } from './rounds.ts';

/** Of undo history, to carry across continue-as-new. */
const HISTORY_CHARS = 100_000;

export function openSteering(ledger: Ledger, rounds: Rounds, { undo = [], redo = [] }: Snapshot) {
  const { job } = ledger;
  let history: Omit<Editor, 'graph'> = { undo, redo };
  const tryEdit = (command: Command) =>
    edit({ ...history, graph: job.graph }, command, (id) => runOf(job, id).status !== 'pending');

  function applyEdit(command: Command): void {
    const { patch, undo, redo } = tryEdit(command);
    history = { undo, redo };
    ledger.record({ patch });
  }

  function cancelTask(run: Run, error: string): void {
    if (run.status === 'pending') ledger.record({ run: cancelRun(run, error, Date.now()) });
    else rounds.stop(roundId(job.header.job_id, run.task_id, run.attempt), { error, cancelled: true });
  }

  onSigned(order, ({ paused, cancel_task, settle }) => {
    if (paused !== undefined && paused !== job.header.paused) {
      ledger.record({ header: { paused } });
      rounds.steerAll({ paused });
    }
    if (cancel_task !== undefined) cancelTask(runOf(job, cancel_task), 'Cancelled by a person');
    const item = job.header.pending.find(({ id }) => id === settle?.id);
    if (item) {
      ledger.record({ header: { pending: job.header.pending.filter((other) => other !== item) } });
      rounds.askerOf(item.key)?.steer({ settle: { ...settle, key: item.key } });
    }
  });

  onSigned(news, ({ spent, asks }) => {
    ledger.spend(spent);
    if (spent && job.header.usage.cost >= job.header.max_cost) rounds.steerAll({ out_of_money: true });
    if (!asks || !rounds.askerOf(asks.key)) return;
    const asked = job.header.asked + 1;
    ledger.record({ header: { asked, pending: [...job.header.pending, { ...asks, id: String(asked) }] } });
  });

  setHandler(
    editJob,
    (command: Command) => {
      applyEdit(command);
      return { tasks: job.graph.tasks.length };
    },
    {
      validator(command: Command) {
        try {
          if (job.header.cancelled) throw new Error('The job has been cancelled.');
          tryEdit(signed(command));
        } catch (error) {
          throw ApplicationFailure.nonRetryable(messageOf(error), 'EditRefused');
        }
      },
    },
  );

  return {
    applyEdit,
    history: () => (JSON.stringify(history).length <= HISTORY_CHARS ? history : {}),
    cancelJob(): void {
      const error = 'The job was cancelled';
      ledger.record({ header: { cancelled: true } });
      rounds.stopAll({ error, cancelled: true });
      for (const run of runsOf(job)) cancelTask(run, error);
    },
  };
}
