// The structural log: the rounds of a job, and what their steps did.
import { mapLimited } from '../common/batches.ts';
import { InputError } from '../common/errors.ts';
import { roundsByTask, type Job } from '../constellation/job.ts';
import { isWithin } from '../constellation/expand.ts';
import { roundId, stemOf } from '../constellation/names.ts';
import type { ActionResult } from '../pipeline/action.ts';
import type { PlannedAction } from '../pipeline/fields.ts';
import type { Closing } from './history.ts';
import { noSuchTask } from './read.ts';
import { type PhaseRecord, readRound, type RoundLog, type StepRecord } from './round.ts';
import type { Session } from './session.ts';

/** Every round of the job, or of one task, in the order in which they began. */
export async function readLogs(
  session: Session,
  job: Job,
  { task, prompts = false }: { task?: string; prompts?: boolean } = {},
): Promise<RoundLog[]> {
  const chosen = [...roundsByTask(job)].filter(([name]) => task === undefined || isWithin(name, task));
  if (chosen.length === 0) throw noSuchTask(job, task ?? '');
  const ids = chosen.flatMap(([, ids]) => ids);
  return readRounds(job, ids, (id) => readRound(session, id, prompts));
}

export type RoundReader = (id: string) => Promise<RoundLog | undefined>;

/** Those of the job's rounds, in the order in which they began. */
export async function readRounds(job: Job, ids: string[], read: RoundReader): Promise<RoundLog[]> {
  const rounds = await mapLimited(ids, 8, read);
  const found = rounds.filter((round) => round !== undefined).sort((a, b) => a.started - b.started);
  return found.map((round) => ({ ...round, closed: round.closed ?? abandonment(job, round, found) }));
}

/** A round whose device has gone cannot end itself. For its job, it ended when the job went on without it. */
function abandonment(job: Job, { id, task_id, device, started }: RoundLog, all: RoundLog[]): Closing | undefined {
  const run = job.runs.get(task_id);
  if (!run || !id.startsWith(`${stemOf(job.header, task_id)}/`)) return undefined;
  if (run.status === 'running' && id === roundId(job.header, task_id, run.attempt)) return undefined;
  const next = all.find((other) => other.task_id === task_id && other.started > started);
  // The job was read before its rounds, so it may not know of the latest.
  if (!next && id !== roundId(job.header, task_id, run.attempt)) return undefined;
  const error = `Given up, because ${device} did not answer when this attempt was told to stop. Whether its last action happened is unknown.`;
  return { at: next?.started ?? run.ended ?? Date.now(), status: 'failed', error };
}

/** The round's steps and those of its subtasks, in the order in which they were taken. */
export const stepsIn = (round: RoundLog): { step: StepRecord; round: RoundLog }[] =>
  round.steps.flatMap((step) => [{ step, round }, ...(step.subtask ? stepsIn(step.subtask) : [])]);

/** Each action as it was called, with its result once it has one. */
export const callsIn = ({ actions, results }: StepRecord): { action: PlannedAction; result?: ActionResult }[] => [
  ...results.map((result) => ({ action: result.action, result })),
  ...actions.slice(results.length).map((action) => ({ action })),
];

export const troublesIn = ({ warnings, results, phases, rejected }: StepRecord): string[] =>
  [
    ...results.flatMap((result) => result.warnings ?? []),
    ...warnings,
    ...phases.flatMap(({ phase, retried, error }) => [
      retried && `${retried.reason}, so the phase ${phase} was tried again`,
      error,
    ]),
    rejected,
  ].filter((text) => text !== undefined);

export const msOf = ({ ms, started = 0, ended = started }: PhaseRecord) => ms ?? ended - started;

/** A round on that device, together with those that it went on from, as if it had never stopped. */
export async function readWhole(session: Session, id: string, device?: string): Promise<RoundLog | undefined> {
  const round = await readRound(session, id);
  if (round && round.device !== device) {
    throw new InputError(`${id} ran on ${device}, but ${round.device} has signed its record.`);
  }
  const earlier = round?.continues ? await readWhole(session, round.continues, device) : undefined;
  return round && earlier ? joined(earlier, round) : round;
}

function joined(earlier: RoundLog, later: RoundLog): RoundLog {
  // A step that had not come to its actions was decided again.
  const [before, [first, ...rest]] = [
    earlier.steps.filter(({ results, subtask }) => results[0] ?? subtask),
    later.steps,
  ];
  const resumed =
    first?.subtask?.continues && before.findLast(({ subtask }) => subtask?.id === first.subtask?.continues);
  if (!resumed || !resumed.subtask || !first.subtask) return { ...later, steps: [...before, ...later.steps] };
  const whole = { ...resumed, subtask: joined(resumed.subtask, first.subtask) };
  return { ...later, steps: [...before.map((step) => (step === resumed ? whole : step)), ...rest] };
}
