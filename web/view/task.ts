// One task, as its page shows it.
import { readRounds, type RoundReader } from '../../client/logs.ts';
import { noSuchTask } from '../../client/read.ts';
import type { RoundLog, StepRecord } from '../../client/round.ts';
import type { Session } from '../../client/session.ts';
import type { TaskView } from '../../client/status.ts';
import type { Glimpse } from '../../client/watch.ts';
import type { ArtifactRef } from '../../common/artifact.ts';
import { messageOf, rootCause } from '../../common/errors.ts';
import { safe } from '../../common/text.ts';
import { own } from '../../common/values.ts';
import { roundsByTask, runOf, type Job } from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import { addUsage, NO_USAGE } from '../../pipeline/usage.ts';
import { fetchDelivery, type Delivery } from '../../store/deliveries.ts';
import type { Note, TaskDetail } from '../shapes.ts';
import { allSteps, picturesOf, viewOfRound } from './steps.ts';
import { block, note, present, spentText } from './text.ts';

/** All that is known of a task. The planner and the judges have rounds, and nothing else. */
export type Material = { id: string; task?: TaskView; rounds: RoundLog[]; delivery?: Delivery | Error };

export async function materialOn(
  session: Session,
  { record, status }: Glimpse,
  id: string,
  read: RoundReader,
): Promise<Material> {
  const [, ids] = roundsByTask(record.job).find(([name]) => name === id) ?? [];
  if (!ids) throw noSuchTask(record.job, id);
  const [rounds, delivery] = await Promise.all([
    readRounds(record.job, ids, read),
    deliveryOf(session, record.job, id),
  ]);
  return { id, task: own(status.tasks, id), rounds, delivery };
}

export async function deliveryOf({ client }: Session, job: Job, id: string): Promise<Material['delivery']> {
  const { status, held, attempt, device, signer = device } = runOf(job, id);
  if (status !== 'completed' || !held || !device) return undefined;
  return fetchDelivery(client, roundId(job.header, id, attempt), signer).catch((error: Error) => error);
}

function filesIn({ delivery }: Material): { name: string; file: ArtifactRef }[] {
  if (!delivery || delivery instanceof Error) return [];
  const { outputs = [], artifact } = delivery;
  return [
    ...outputs.map(({ path, file, packed }) => ({ name: packed ? 'outputs.tar' : path, file })),
    ...(artifact ? [{ name: 'result', file: artifact }] : []),
  ];
}

/** Its files and its pictures: all that may be fetched in its name. */
export const artifactsOf = (material: Material): ArtifactRef[] => [
  ...filesIn(material).map(({ file }) => file),
  ...allSteps(material.rounds).flatMap(picturesOf),
];

export function viewOfTask(material: Material, lastSteps = Infinity): TaskDetail {
  const { id, task, rounds } = material;
  const usage = allSteps(rounds).reduce((sum, step) => addUsage(sum, step.usage), NO_USAGE);
  const hasModelDecided = allSteps(rounds.slice(-1)).some((step) => step.usage.model_calls > 0);
  const isCommand = task?.run !== undefined && !hasModelDecided;
  const isDone = task?.status === 'completed';
  const views = rounds.map((round, at) =>
    viewOfRound(round, `${task ? 'Attempt' : 'Round'} ${at + 1}, on ${round.device}`, lastSteps),
  );

  // The task itself shows its last error, and a command with what that printed.
  const latest = views.at(-1);
  const call = isCommand ? latest?.steps[0]?.calls[0] : undefined;
  const printed = call?.text === block(task?.error ?? '') ? undefined : call?.text;
  if (latest && task?.error) latest.error = undefined;
  if (call) Object.assign(call, { command: undefined, text: undefined, details: undefined });
  const step = call && latest?.steps[0];
  if (step) {
    Object.assign(step, {
      title: 'Run the command',
      isCode: false,
      tags: step.tags.filter(([tag]) => tag !== 'script'),
    });
  }

  return {
    id,
    description: task && task.run === undefined ? block(task.description) : describedBeside(task),
    command: task?.run && block(task.run),
    prints: isCommand ? task.attempts > 0 : allSteps(rounds).some(ranCommand),
    printed,
    tags: present<TaskDetail['tags'][number]>([
      task?.stage && [task.stage.replace('_', ' '), 'plain'],
      task?.repaired && ['repaired', 'plain'],
      task?.verified && ['verified', 'good'],
      isDone && (task.actions ?? task.run) !== undefined && hasModelDecided && ['healed', 'warn'],
      isDone && task.answer !== undefined && !hasModelDecided && ['replayed', 'plain'],
    ]),
    spent: spentText(usage),
    notes: task ? notesOn(task, material, isCommand) : [],
    files: filesIn(material).map(({ name, file: { sha256, size } }) => ({ name: safe(name), sha256, size })),
    rounds: views,
  };
}

const ranCommand = ({ actions, phases }: StepRecord) =>
  phases.some(({ phase }) => phase === 'action_execution') &&
  actions.some((each) => each.function === 'execute_command');

/** A command that nobody described has its own first words for a description. */
function describedBeside(task?: TaskView): string | undefined {
  const bare = (text = '') => text.replace(/\s+|…$/g, '');
  return task && !bare(task.run).startsWith(bare(task.description)) ? block(task.description) : undefined;
}

function notesOn(task: TaskView, { delivery }: Material, isCommand: boolean): Note[] {
  const { status, error, warnings, judgement, approval } = task;
  const result = task.result ?? (delivery instanceof Error ? null : (delivery?.result ?? null));
  return present<Note>([
    error &&
      (status === 'failed'
        ? note('Error', error, 'bad')
        : note(status === 'cancelled' ? 'Not done' : 'Last error', error)),
    warnings.length > 0 && note('Warnings', warnings.join('\n'), 'warn'),
    delivery instanceof Error && note('Its result cannot be read', messageOf(rootCause(delivery)), 'warn'),
    judgement &&
      note(`Verdict: ${judgement.verdict}`, judgement.reasons, judgement.verdict === 'yes' ? 'good' : 'warn'),
    approval && approval.text !== task.description && note('Gate', approval.text),
    !isCommand && result !== null && result !== '' && note(status === 'completed' ? 'Result' : 'Claimed', result),
  ]);
}
