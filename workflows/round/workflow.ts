// One agent's work on one request. It knows nothing of any agent but what the manifest says.
import {
  ActivityFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  isCancellation,
  proxyLocalActivities,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import type { DeviceActivities } from '../../activities/types.ts';
import { formatDollars } from '../../common/text.ts';
import { asText, own } from '../../common/values.ts';
import { isRepeat } from '../../pipeline/memory.ts';
import type { RoundInput, RoundOutcome } from '../messages.ts';
import { reasonOf, signed } from '../support.ts';
import { onDevice } from './activities.ts';
import { assign } from './assign.ts';
import { finish } from './finish.ts';
import { askQuestions, openDesk, type Desk } from './people.ts';
import { checkInputs, followScript } from './script.ts';
import { fail, newRound, reportSpending, type Round } from './state.ts';
import { runStep } from './step.ts';

/** Small enough to replay in a moment after a crash. */
const HISTORY_LIMIT = { events: 2000, bytes: 2 * 2 ** 20 };

const { manifest } = proxyLocalActivities<DeviceActivities>({
  startToCloseTimeout: '1m',
  retry: { maximumAttempts: 3 },
  summary: "read the agent's manifest",
});

export async function round(start: RoundInput | Round): Promise<RoundOutcome> {
  const input = 'input' in signed(start) ? (start as Round).input : (start as RoundInput);
  // Only a job can start a child, so this turns away a signed input that somebody has copied.
  if (!input.round || workflowInfo().parent?.workflowId !== input.round.lineage.at(-2)) signed(undefined);
  const state = 'input' in start ? start : newRound(input, signed(await manifest({ round: input.round })));
  const desk = openDesk(state);
  try {
    if (state.context.step === 0) await checkInputs(state);
    for (;;) {
      await condition(() => !state.paused);
      const outcome = await advance(state, desk);
      if (outcome) return outcome;
      if (CancellationScope.current().consideredCancelled) throw new CancelledFailure('Cancelled');
      const { historyLength, historySize } = workflowInfo();
      if (historyLength > HISTORY_LIMIT.events || historySize > HISTORY_LIMIT.bytes) break;
    }
  } catch (error) {
    const isCancelled = isCancellation(error) || CancellationScope.current().consideredCancelled;
    if (!isCancelled && !(error instanceof ActivityFailure)) throw error;
    // A command outlives its activity, so one may be running with nobody left to end it.
    await CancellationScope.nonCancellable(async () => {
      await Promise.all([
        onDevice('stop any command still running').stop_commands({ round: input.round }),
        reportSpending(state),
      ]);
    });
    if (isCancelled) throw new CancelledFailure('Cancelled');
    fail(state, reasonOf(error));
  }
  return continueAsNew<typeof round>(state);
}

/** Takes one step, and then does what its state asks for. Returns an outcome when the round is complete. */
async function advance(round: Round, desk: Desk): Promise<RoundOutcome | undefined> {
  if (round.cursor !== undefined) return followScript(round, desk);

  checkLimits(round);
  round.decided++;
  const memory = round.context.memory;
  const step = await runStep(round, desk);
  const { decision = { status: 'CONTINUE', actions: [] }, results = [] } = step;
  const state = own(round.manifest.states, decision.status) ?? fail(round, `The agent has no state ${decision.status}`);
  if (state.next === 'fail') {
    fail(
      round,
      `The model gave up: ${decision.comment ?? (asText(decision.result ?? '') || decision.thought) ?? 'it gave no reason'}`,
    );
  }

  // The status was chosen before the actions ran. If one of them failed, the model must see that first.
  const wentWell = results.length >= decision.actions.length && results.every(({ status }) => status === 'success');
  const next = wentWell || state.next === 'ask' ? state.next : 'step';
  round.context.single_action =
    results.some(({ status }) => status === 'skipped') || (!wentWell && results[0]?.status === 'success');
  if (next === 'complete') return finish(round, { result: step.result ?? decision.result ?? decision.comment ?? null });
  if (state.next === 'complete')
    round.context.notices.push('The task is not finished, because an action did not succeed.');

  if (next === 'ask') await askQuestions(round, desk, decision.questions ?? []);
  if (next === 'assign') await assign(round, desk, step.assignment);
  if (next === 'wait' && state.next === 'wait')
    await sleep(state.seconds * 1000, { summary: `step ${round.context.step}: wait` });
  else noteRepeats(round, step.memory_item && isRepeat(memory, step.memory_item));
  return undefined;
}

function checkLimits(round: Round): void {
  const { max_steps } = round.manifest.limits;
  if (round.decided >= max_steps)
    fail(round, `The step limit was reached: not done after ${max_steps} steps (limits.max_steps)`);
  if (round.budget <= 0)
    fail(
      round,
      `The cost limit was reached: the job has spent its ${formatDollars(round.input.budget.limit)} (limits.max_cost)`,
    );
}

function noteRepeats(round: Round, isRepeated = false): void {
  round.repeats = isRepeated ? round.repeats + 1 : 0;
  if (round.repeats + 1 >= round.manifest.limits.max_repeats) {
    fail(
      round,
      `No progress: the model repeated the same action ${round.repeats + 1} times, and nothing changed (limits.max_repeats)`,
    );
  }
  if (isRepeated) {
    round.context.notices.push(
      'You have repeated an action, and nothing changed. Try another way, ask for help, or give up.',
    );
  }
}
