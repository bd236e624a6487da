// That an agent says it is done is a claim. The task completes when the claim has been checked.
import { clip } from '../../common/text.ts';
import { asText, pick } from '../../common/values.ts';
import { asOutputType } from '../../constellation/conditions.ts';
import { spelledOut } from '../../pipeline/action.ts';
import type { Delivery } from '../../store/deliveries.ts';
import type { RoundOutcome } from '../messages.ts';
import { signed } from '../support.ts';
import { onDevice } from './activities.ts';
import { judge } from './judge.ts';
import { departFromScript, fail, hold, outcomeSoFar, type Round, warn } from './state.ts';

const MAX_REJECTIONS = 3;
/** A longer result stays in the round's memo, so that a job's history does not grow with its results. */
const CARRIED_CHARS = 1000;

/** Returns nothing when the claim is rejected and the model has another chance. */
export async function finish(round: Round, claim: Delivery): Promise<RoundOutcome | undefined> {
  const { input, context, manifest } = round;
  const { verify, outputs, strictness, expected_output_type } = input;
  const typed = claim.artifact ? claim : asOutputType(claim.result, expected_output_type, input);
  if ('fault' in typed) return reject(round, typed.fault, claim);

  const stdout = claim.stdout && typed.result !== claim.result ? spelledOut(claim.stdout, claim.result) : claim.stdout;
  const delivery: Delivery = { ...claim, ...typed, stdout };
  const decided = round.decided > 0;
  if (verify || outputs?.length || claim.artifact || manifest.releases || (decided && manifest.follows_up)) {
    const fields = pick(context, ['request', 'inputs', 'task_data', 'memory']);
    const call = {
      ...delivery,
      round: input.round,
      step: context.step,
      application: context.application,
      fields,
      ...{ verify, outputs, strictness, expected_output_type },
      decided,
    };
    const report = signed(await onDevice(verify ? `verify: ${verify}` : 'hand over the result').finish(call));
    warn(round, report.task_warnings);
    if (report.rejected) return reject(round, report.rejected, claim);
    delivery.outputs = report.outputs;
  }

  const judgement = input.judge === undefined ? undefined : await judge(round, input.judge, delivery.result);
  round.judgement = judgement;
  if (judgement && judgement.verdict !== 'yes' && judgement.verdict !== 'error') {
    const how = judgement.verdict === 'no' ? 'says no' : 'is not sure';
    return reject(round, `The judge ${how} (${input.judge}): ${judgement.reasons}`, claim);
  }

  const isShort = input.whole_result || (!claim.artifact && asText(delivery.result).length <= CARRIED_CHARS);
  const held = !isShort || delivery.outputs !== undefined || JSON.stringify(stdout ?? '').length > CARRIED_CHARS;
  if (held) hold(delivery);
  const outcome = {
    result: isShort ? delivery.result : undefined,
    stdout: held ? undefined : stdout,
    held: held || undefined,
    verified: verify || judgement ? true : undefined,
    healed: (input.actions && decided) || undefined,
    ...outcomeSoFar(round),
  };
  if (judgement?.verdict !== 'error') return outcome;
  // The work may be sound, so its result stays whole. But nothing that was not checked counts as completed.
  round.stdout = held ? undefined : round.stdout;
  return fail(round, `The task could not be judged: ${judgement.reasons}`, { ...outcome, verified: false });
}

function reject(round: Round, reason: string, { result }: Delivery): undefined {
  const claim = { result: clip(asText(result), CARRIED_CHARS), verified: false };
  if (round.cursor !== undefined) return departFromScript(round, reason, claim);
  if (++round.rejections >= MAX_REJECTIONS) {
    fail(round, `${reason}\nThe model claimed ${MAX_REJECTIONS} times that it was done.`, claim);
  }
  round.context.notices.push(`The task is not finished. ${reason}`);
  return undefined;
}
