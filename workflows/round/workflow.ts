// One agent's work on one request. It knows nothing of any agent but what the manifest says.
import {
  ActivityFailure,
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  isCancellation,
  proxyLocalActivities,
  TemporalFailure,
  workflowInfo,
} from '@temporalio/workflow';
import type { DeviceActivities } from '../../activities/types.ts';
import { forAllDevices } from '../../common/addressing.ts';
import type { RoundInput, RoundOutcome } from '../messages.ts';
import { reasonOf, refuseStranger, signed } from '../support.ts';
import { onDevice } from './activities.ts';
import { followModel } from './model.ts';
import { openDesk } from './people.ts';
import { checkInputs, followScript } from './script.ts';
import { fail, newRound, reportSpending, type Round } from './state.ts';
import { offerStanding, takeOver } from './take-over.ts';

/** Small enough to replay in a moment after a crash. */
const HISTORY_LIMIT = { events: 2000, bytes: 2 * 2 ** 20 };

const { manifest } = proxyLocalActivities<DeviceActivities>({
  startToCloseTimeout: '1m',
  retry: { maximumAttempts: 3 },
  summary: "read the agent's manifest",
});

/** It starts from its input, or from where an earlier run of it left off. */
export async function round(start: RoundInput | Round): Promise<RoundOutcome> {
  // The query must have its handler even if the round fails before it has a state.
  let opened: Round | undefined = undefined;
  offerStanding(inputOf(signed(start)), () => opened);
  const state = (opened = await open(start));
  const desk = openDesk(state);
  try {
    if (state.isTakingOver) await takeOver(state, desk);
    if (state.context.step === 0) await checkInputs(state);
    do {
      await condition(() => !state.paused);
      const outcome = state.cursor === undefined ? await followModel(state, desk) : await followScript(state, desk);
      if (outcome) return state.input.whole_result ? outcome : forAllDevices(outcome);
      if (CancellationScope.current().consideredCancelled) throw new CancelledFailure('Cancelled');
    } while (workflowInfo().historyLength < HISTORY_LIMIT.events && workflowInfo().historySize < HISTORY_LIMIT.bytes);
  } catch (error) {
    const isCancelled = isCancellation(error) || CancellationScope.current().consideredCancelled;
    if (state.manifest.releases && error instanceof TemporalFailure) await release(state);
    if (!isCancelled && !(error instanceof ActivityFailure)) throw error;
    // A command outlives its activity, so one may be running with nobody left to end it.
    const { stop_commands } = onDevice('stop any command still running');
    // A lineage of two is the job and the task's own round. A subtask's has more.
    const call = { round: state.input.round, whole_task: isCancelled && state.input.round.lineage.length === 2 };
    await CancellationScope.nonCancellable(() => Promise.all([stop_commands(call), reportSpending(state)]));
    if (isCancelled) throw new CancelledFailure('Cancelled');
    fail(state, reasonOf(error));
  }
  return continueAsNew<typeof round>(state);
}

/** The round has failed already, so a failure here changes nothing. */
const release = ({ input }: Round) =>
  CancellationScope.nonCancellable(() => onDevice('release what the task holds').release({ round: input.round })).catch(
    () => {},
  );

const inputOf = (start: RoundInput | Round) => ('input' in start ? start.input : start);

async function open(start: RoundInput | Round): Promise<Round> {
  const { round } = inputOf(start);
  // Only a workflow can start a child, so this turns away a signed input that somebody has copied.
  if (!round || workflowInfo().parent?.workflowId !== round.lineage.at(-2)) refuseStranger();
  if ('input' in start) return start;
  const input = start.is_run && !start.heal ? { ...start, round: { ...round, is_command: true } } : start;
  return newRound(input, signed(await manifest({ round: input.round })));
}
