// The first source of decisions: the task's own actions, for as long as the world is as they expect.
import { pick } from '../../common/values.ts';
import { describeAction, valueOf, type Action, type ActionResult } from '../../common/work.ts';
import { unmetBecause } from '../../constellation/conditions.ts';
import type { Decision } from '../../pipeline/fields.ts';
import type { RoundOutcome } from '../messages.ts';
import { signed } from '../support.ts';
import { onDevice } from './activities.ts';
import { assign } from './assign.ts';
import { finish } from './finish.ts';
import type { Desk } from './people.ts';
import { departFromScript, type Round } from './state.ts';
import { runStep } from './step.ts';

/** A recorded script was chosen in the light of its inputs, so it holds only while they are the same. */
export async function checkInputs(round: Round): Promise<void> {
  const checks = Object.entries(round.input.expect_inputs ?? {}).map(([task_id, condition]) => ({
    input: round.input.inputs.find((input) => input.task_id === task_id) ?? { task_id, status: 'missing' },
    condition,
  }));
  if (checks.length === 0 || round.cursor === undefined) return;
  const { unmet } = signed(await onDevice('compare the inputs with the recording').test_results({ checks }));
  const at = unmet.findIndex(Boolean);
  if (at >= 0) departFromScript(round, `The result of ${checks[at]?.input.task_id} has changed: ${unmet[at]}`);
}

/** Takes the script's next step. Returns an outcome when the script has completed the task. */
export async function followScript(round: Round, desk: Desk): Promise<RoundOutcome | undefined> {
  const { actions = [], answer, expect_screen } = round.input;
  const action = actions[round.cursor ?? 0];
  let last: ActionResult | undefined;
  if (action) {
    const step = await runStep(round, desk, decisionFor(action));
    last = step.results?.[0];
    const surprise = surpriseIn(action, last, round);
    if (surprise) return departFromScript(round, surprise);
    if (action.subtask) {
      const {
        result = null,
        error,
        healed,
      } = await assign(round, desk, step.assignment, pick(action, ['actions', 'expect_screen']));
      if (error || healed)
        return departFromScript(
          round,
          `The subtask "${action.subtask}" ${error ? `failed: ${error}` : 'went differently'}`,
        );
      last &&= { ...last, value: result };
    }
    round.cursor = (round.cursor ?? 0) + 1;
    if (round.cursor < actions.length) return undefined;
  }

  if (expect_screen) {
    const { observation } = await runStep(round, desk, { status: 'FINISH', actions: [], scripted: true });
    if (observation?.fingerprint !== expect_screen)
      return departFromScript(round, 'The screen is not as it was when the answer was recorded');
  }
  return finish(
    round,
    answer !== undefined || !last ? { result: answer ?? null } : { result: valueOf(last), artifact: last.artifact },
  );
}

const decisionFor = ({ subtask, ...action }: Action): Decision => ({
  scripted: true,
  status: subtask ? 'ASSIGN' : 'CONTINUE',
  actions: [pick(action, ['function', 'arguments', 'target'])],
  extra: subtask ? { current_subtask: subtask } : undefined,
});

function surpriseIn(action: Action, result: ActionResult | undefined, round: Round): string | undefined {
  if (!result) return round.context.notices[0] ?? `${describeAction(action)} was not run`;
  const { fails = false, ...condition } = action.expect ?? {};
  if (result.status !== (fails ? 'failure' : 'success')) {
    if (result.status === 'success') return `${describeAction(action)} succeeded, where it had failed before`;
    return round.input.actions?.length === 1 ? result.text : `${describeAction(action)}: ${result.text}`;
  }
  const unmet = unmetBecause(condition, valueOf(result), result.digest);
  return unmet && `The result of ${describeAction(action)} has changed: ${unmet}`;
}
