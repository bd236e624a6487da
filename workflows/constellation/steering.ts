// All that reaches a running job from outside: orders, edits, and news from its rounds.
import { ApplicationFailure, setHandler } from '@temporalio/workflow';
import { addressed } from '../../common/addressing.ts';
import { messageOf } from '../../common/errors.ts';
import { opened, speaksFor } from '../../common/signed.ts';
import { pick } from '../../common/values.ts';
import { settleGate } from '../../constellation/clocks.ts';
import { edit, type Command, type Editor } from '../../constellation/editor.ts';
import { TOP } from '../../constellation/expand.ts';
import { gatheringOf } from '../../constellation/handing.ts';
import { runOf, type Snapshot } from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import { cleansUp, JOB_CANCELLED, taskOf } from '../../constellation/parts.ts';
import { deviceBehind, mergeRevocations, signerOf, type Revocations } from '../../constellation/signers.ts';
import { cancelRun, isGroup, type Task } from '../../constellation/task.ts';
import { editJob, gathering, news, order } from '../messages.ts';
import { onDeviceSignal, onSigned, refuseStranger, signed } from '../support.ts';
import type { Ledger } from './ledger.ts';
import type { Rounds } from './rounds.ts';

/** Of undo history, to carry across continue-as-new. */
const HISTORY_CHARS = 100_000;

export function openSteering(ledger: Ledger, rounds: Rounds, { undo = [], redo = [] }: Snapshot) {
  const { job } = ledger;
  let history: Omit<Editor, 'graph'> = { undo, redo };
  let isClosed = false;
  const tryEdit = (command: Command) =>
    edit({ ...history, graph: job.written }, command, (id) => runOf(job, id).status !== 'pending');

  function applyEdit(command: Command): void {
    const { patch, undo, redo } = tryEdit(command);
    history = { undo, redo };
    const before = new Set(job.written.tasks);
    ledger.record({ patch });
    for (const task of job.written.tasks) before.delete(task);
    before.forEach(forgetHolds);
  }

  /** What was approved or awaited was the task as it stood before the edit. */
  function forgetHolds({ task_id }: Task): void {
    const { approved, clock, ...run } = runOf(job, task_id);
    if (run.status !== 'pending') return;
    if (approved ?? clock) ledger.record({ run });
    const pending = job.header.pending.filter((item) => item.task_id !== task_id);
    if (pending.length < job.header.pending.length) ledger.record({ header: { pending } });
  }

  function cancelTask(id: string): void {
    const [task, run, why] = [taskOf(job, id), runOf(job, id), { error: 'Cancelled by a person', cancelled: true }];
    if (run.status === 'running' && task && isGroup(task)) ledger.record({ run: { ...run, stopped: why } });
    else if (run.status === 'pending' || run.clock) ledger.record({ run: cancelRun(run, why.error, Date.now()) });
    else rounds.stop(roundId(job.header, id, run.attempt), why);
  }

  /** The tasks that have not started see for themselves. A pause must not hold up the cleaning. */
  function cancelJob(forced = job.header.forced): void {
    const isLifted = job.header.paused && cleansUp(job);
    ledger.record({ header: { cancelled: true, forced, ...(isLifted && { paused: false }) } });
    rounds.stopWhere(({ carries }) => (carries?.cleans_up ? undefined : JOB_CANCELLED));
    if (isLifted) rounds.steerAll({ paused: false });
  }

  function takeUp(revocations: Revocations): void {
    const before = pick(job.header, ['revocations']);
    ledger.record({ header: { revocations: mergeRevocations(before.revocations, revocations) } });
    rounds.stopWhere(({ device }) =>
      signerOf(before, device) === signerOf(job.header, device)
        ? undefined
        : { error: `The key of ${device} was revoked, so the outcome of this attempt is unknown`, cancelled: false },
    );
  }

  /** Whether it is the owner, or a device that has had a part in this job. */
  function isPartner(signer?: string): boolean {
    if (signer === undefined) return true;
    const device = deviceBehind(signer);
    const hasPart = rounds.devices.has(device) || [...job.runs.values()].some((run) => run.device === device);
    return hasPart && signer === signerOf(job.header, device);
  }

  setHandler(gathering, (asked) => {
    const { signer, message } = opened(asked);
    if (!message || !isPartner(signer)) refuseStranger();
    return addressed(signer, gatheringOf(job, message.task));
  });

  onSigned(order, ({ paused, cancel_task, forced, settle, revocations }) => {
    if (isClosed) return;
    if (revocations) takeUp(revocations);
    if (paused !== undefined && paused !== job.header.paused) {
      ledger.record({ header: { paused } });
      rounds.steerAll({ paused });
    }
    if (cancel_task !== undefined) cancelTask(cancel_task);
    if (forced) cancelJob(true);
    const item = job.header.pending.find(({ id }) => id === settle?.id);
    if (item) {
      ledger.record({ header: { pending: job.header.pending.filter((other) => other !== item) } });
      if (item.gate) ledger.record({ run: settleGate(runOf(job, item.task_id), settle ?? {}, Date.now()) });
      else rounds.askerOf(item.key)?.steer({ settle: { ...settle, key: item.key } });
    }
  });

  onDeviceSignal(news, ({ spent, asks }, signer) => {
    if (!isPartner(signer)) return;
    ledger.spend(spent);
    if (spent && job.header.usage.cost >= job.header.max_cost) rounds.steerAll({ out_of_money: true });
    const asker = asks && rounds.askerOf(asks.key)?.launch;
    if (!asker || !speaksFor(signer, signerOf(job.header, asker.device))) return;
    // A device must not pass its question off as a gate, or as another's.
    const place = asks.device !== undefined && { device: asker.device };
    const item = { ...pick(asks, ['key', 'kind', 'text', 'insists', 'workdir']), task_id: asker.task_id, ...place };
    const asked = job.header.asked + 1;
    ledger.record({ header: { asked, pending: [...job.header.pending, { ...item, id: String(asked) }] } });
  });

  setHandler(
    editJob,
    (command: Command) => {
      applyEdit(command);
      return { tasks: job.written.tasks.length };
    },
    {
      validator(command: Command) {
        try {
          if (isClosed) throw new Error('The job has ended.');
          if (job.header.cancelled) throw new Error('The job has been cancelled.');
          if (job.scopes.get(TOP)?.outcome) throw new Error("The job's tasks have ended, and it is cleaning up.");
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
    cancelJob: () => void (isClosed || cancelJob()),
    /** Once the job has said how it ended, nothing may change that. */
    close: () => void (isClosed = true),
  };
}
