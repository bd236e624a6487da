// A task's way from ready to ended: a device, a slot on it, and a round.
import { CancellationScope, patched } from '@temporalio/workflow';
import { pick } from '../../common/values.ts';
import { nextInLine } from '../../constellation/fan.ts';
import { inputsFor } from '../../constellation/handing.ts';
import { runOf, type Job } from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import { cleanerOf } from '../../constellation/parts.ts';
import { afterAttempt, willRetry } from '../../constellation/retry.ts';
import { signerOf } from '../../constellation/signers.ts';
import { cancelRun, completeRun, failRun, retriesOf, scriptOf, startRun } from '../../constellation/task.ts';
import type { Run, Task } from '../../constellation/task.ts';
import {
  backgroundOf,
  requestIn,
  takingTurns,
  variablesOf,
  withOutputsNamed,
  withRecording,
} from '../../constellation/variables.ts';
import type { Ending } from '../child.ts';
import type { Ledger } from './ledger.ts';
import { openPlacement, type Placement } from './placement.ts';
import type { Launch, Rounds } from './rounds.ts';
import { openSlots, type Slot } from './slots.ts';

/** A device on which a round ended this recently is taken to be online. */
const JUST_NOW_MS = 10_000;

export function openTasks(ledger: Ledger, rounds: Rounds) {
  const { job } = ledger;
  const timers = new CancellationScope();
  const placement = openPlacement(job, timers, ledger.stir);
  const slots = openSlots(timers, (device) => signerOf(job.header, device), {
    onGrant: ledger.stir,
    onLongWait: placement.reconsider,
  });
  const wishOf = ([{ task_id, priority }, device]: [Task, string]) => {
    const round = roundId(job.header, task_id, runOf(job, task_id).attempt + 1);
    return { task_id, priority, device, round };
  };

  return {
    /** Whether every device has heard which slots this job wants and has freed. */
    isQuiet: slots.isQuiet,
    /** Asks for a slot for each of these tasks and for no other, and starts those that have been granted one. */
    advance(ready: Task[]): void {
      const placed = nextInLine(takingTurns(job, placement.devicesFor(ready)));
      slots.want(placed.map(wishOf));
      for (const [task] of placed) {
        const slot = slots.take(task.task_id);
        if (slot) void attempt(task, slot, ledger, rounds, placement);
      }
      slots.flush();
    },
    /** A timer that is left behind shows in the Temporal UI as if the job were still waiting. */
    close: (): void => void (patched('end-idle-timers') && timers.cancel()),
  };
}

/** One attempt at a task, from the slot that it was granted to the slot's release. */
async function attempt(task: Task, slot: Slot, ledger: Ledger, rounds: Rounds, placement: Placement): Promise<void> {
  const { job } = ledger;
  const signer = signerOf(job.header, slot.device);
  const started: Run = {
    ...startRun(runOf(job, task.task_id), slot.device, Date.now()),
    signer: signer === slot.device ? undefined : signer,
  };
  // An edit may have sent the task to another device, which has nothing of what was done.
  const run = started.resume?.device === slot.device ? started : { ...started, resume: undefined };
  ledger.record({ run });

  const launch = launchOf(job, withOutputsNamed(job, withRecording(job, task)), run, slot);
  const ending = await rounds.run(launch);
  const isStillOnline = Date.now() - (ending.at ?? 0) < JUST_NOW_MS;
  slot.release(ending.abandoned ? 'abandon' : isStillOnline ? 'offer' : 'free');

  const ended = endOf(run, ending);
  const mayMove = ending.abandoned && launch.isMovable && willRetry(job, task, ended);
  if (mayMove && patched('move-off-a-lost-device')) placement.moveOff(task, slot.device);
  if (ending.abandoned) placement.moveOthersOff(slot.device);
  for (const change of afterAttempt(job, task, ended)) ledger.record(change);
}

function launchOf(job: Job, task: Task, { attempt, current_retry, resume }: Run, { device, agent }: Slot): Launch {
  const { task_id, name, description, strict = job.header.strict } = task;
  const roundOf = (number: number) => roundId(job.header, task_id, number);
  return {
    ...pick(task, ['task_id', 'priority', 'timeout', 'lost_after', 'task_data', 'expected_output_type']),
    ...pick(task, ['outputs', 'verify', 'judge', 'heal', 'answer', 'expect_inputs', 'expect_screen']),
    ...{ id: roundOf(attempt), device, agent },
    title: name.startsWith('task_') ? `${task_id}: ${description}` : task.item ? `${task_id}: ${name}` : name,
    request: requestIn(job, task),
    fields: { background: backgroundOf(job.header, true) },
    actions: scriptOf(task),
    is_run: task.run !== undefined || undefined,
    strictness: strict === undefined ? 'warn' : strict ? 'stop' : 'off',
    continues: resume && { round: roundOf(resume.attempt), reason: resume.reason },
    carries: {
      ...variablesOf(job, task, device, attempt),
      begun_as: resume && roundOf(resume.first),
      cleans_up: cleanerOf(job, task) && true,
    },
    isMovable: !task.target_device_id && current_retry < retriesOf(task),
    inputs: inputsFor(job, task),
  };
}

function endOf(run: Run, ending: Ending): Run {
  const receipt = pick(ending, ['result', 'stdout', 'held', 'verified', 'warnings', 'judgement']);
  if (ending.error === undefined) return completeRun(run, receipt, Date.now());
  return ending.cancelled
    ? cancelRun(run, ending.error, Date.now())
    : { ...failRun(run, ending.error, Date.now()), ...receipt };
}
