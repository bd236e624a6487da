import { ApplicationFailure, getExternalWorkflowHandle, upsertMemo } from '@temporalio/workflow';
import type { Manifest, Standing } from '../../activities/types.ts';
import { forAllDevices } from '../../common/addressing.ts';
import { clip, headAndTail } from '../../common/text.ts';
import type { Judgement } from '../../constellation/judgement.ts';
import type { Printed } from '../../pipeline/action.ts';
import { EMPTY_BLACKBOARD } from '../../pipeline/memory.ts';
import { addUsage, NO_USAGE, type Usage } from '../../pipeline/usage.ts';
import type { Delivery } from '../../store/deliveries.ts';
import { news, type News, type RoundInput, type RoundOutcome } from '../messages.ts';
import { forMemo } from '../support.ts';

/** A job hears of spending once it comes to this share of its limit, or this many calls. That bounds its signals. */
const REPORT_AT = { share: 1 / 1000, calls: 25 };
const MAX_WARNINGS = 20;

/** All that a round carries from step to step, and across continue-as-new. */
export type Round = Standing & {
  input: RoundInput;
  manifest: Manifest;
  /** Whether it has yet to learn where the round that it continues had got to. */
  isTakingOver?: boolean;
  /** The next action of the script. Absent when the model decides. */
  cursor?: number;
  /** The steps that the model has decided, and how many of the latest brought nothing new. */
  decided: number;
  repeats: number;
  /** How often the model has claimed to be done when it was not. */
  rejections: number;
  budget: number;
  unreported: Usage;
  paused: boolean;
  warnings?: string[];
  judgement?: Judgement;
  /** What the script's latest command printed. */
  stdout?: Printed;
};

export const newRound = (input: RoundInput, manifest: Manifest): Round => ({
  input,
  manifest,
  context: {
    request: input.request,
    inputs: input.inputs,
    task_data: input.task_data ?? {},
    journal: manifest.journal,
    step: 0,
    memory: [],
    blackboard: EMPTY_BLACKBOARD,
    plan: [],
    notices: [],
    single_action: false,
    ...input.fields,
  },
  isTakingOver: input.continues && true,
  cursor: input.actions && 0,
  decided: 0,
  repeats: 0,
  rejections: 0,
  budget: input.budget.left,
  unreported: NO_USAGE,
  paused: input.paused ?? false,
});

/** What a round hands back however it ends. */
export const outcomeSoFar = ({ input, context, unreported, warnings, judgement }: Round): RoundOutcome => ({
  usage: unreported,
  at: Date.now(),
  warnings,
  judgement,
  blackboard: input.fields?.blackboard && context.blackboard,
});

export function warn(round: Round, warnings: string[] = []): void {
  const all = [...(round.warnings ?? []), ...warnings.map((warning) => clip(warning, 400))];
  if (all.length > 0) round.warnings = [...new Set(all)].slice(0, MAX_WARNINGS);
}

/** Leaves it in the memo, for later tasks on any device. */
export function hold(delivery: Delivery): void {
  for (const piece of forMemo(delivery)) upsertMemo({ delivery: forAllDevices(piece) });
}

/** Ends the round as failed. The first line is the cause, which is what the Temporal UI shows. */
export function fail(round: Round, reason: string, claim: Partial<RoundOutcome> = {}): never {
  const { stdout } = round;
  if (stdout) hold({ result: null, stdout });
  const outcome = { ...claim, held: claim.held ?? (stdout && true), ...outcomeSoFar(round) };
  throw ApplicationFailure.nonRetryable(headAndTail(reason, 1500), 'TaskFailed', outcome);
}

export const tellJob = (round: Round, message: News): Promise<void> =>
  getExternalWorkflowHandle(round.input.round.lineage[0])
    .signal(news, message)
    .catch(() => {});

export async function spend(round: Round, usage?: Usage): Promise<void> {
  round.budget -= usage?.cost ?? 0;
  round.unreported = addUsage(round.unreported, usage);
  const { cost, model_calls } = round.unreported;
  if (cost >= round.input.budget.limit * REPORT_AT.share || model_calls >= REPORT_AT.calls) await reportSpending(round);
}

export async function reportSpending(round: Round): Promise<void> {
  const spent = round.unreported;
  round.unreported = NO_USAGE;
  if (spent.model_calls > 0) await tellJob(round, { spent });
}

/** The script no longer holds. The model takes over if the task allows it; otherwise the task fails. */
export function departFromScript(round: Round, reason: string, claim?: Partial<RoundOutcome>): undefined {
  if (!round.input.heal) fail(round, reason, claim);
  if (!round.manifest.has_model) fail(round, `${reason}\nThere is no model on this device to take over.`, claim);
  round.cursor = round.stdout = undefined;
  round.context.notices.push(
    `Your steps so far replayed a recording, which no longer holds. ${headAndTail(reason, 1500)}\n` +
      'Carry on from here. Do not repeat what has already been done.',
  );
  return undefined;
}
