// The script that a round leaves behind: what it did, and all that its decisions may have rested on.
import type { Control } from '../agents/screen/control.ts';
import type { Artifacts } from '../common/artifact.ts';
import { mapLimited } from '../common/batches.ts';
import { digest } from '../common/hash.ts';
import { asText, pick, type Json } from '../common/values.ts';
import { valueOf, type Action, type ActionResult, type Condition } from '../pipeline/action.ts';
import { stepsIn } from './logs.ts';
import type { RoundLog, StepRecord } from './round.ts';

/** A longer result is expected by its digest. */
const QUOTED_CHARS = 200;
/** With more texts to expect than this, the whole screen is expected. */
const QUOTED_TEXTS = 20;

export const expecting = (value: Json): Condition =>
  value !== null && asText(value).length <= QUOTED_CHARS ? { equals: value } : { digest: digest(value) };

type Recording = Pick<Action, 'answer' | 'expect_screen' | 'actions'>;
type Reading = Pick<Action, 'on_screen' | 'expect_text'>;

export async function record(round: RoundLog, answer: Json, artifacts: Artifacts): Promise<Recording> {
  return recordingOf(round, answer, await readingsIn(round, answer, artifacts));
}

function recordingOf({ steps }: RoundLog, answer: Json, readings: Map<StepRecord, Reading>): Recording {
  const ran = steps.flatMap(({ results }) => results).filter((result) => result.digest !== undefined);
  const kept = new Set(ran.filter((result, at) => !isRetriedBy(result, ran[at + 1])));
  const last = steps.at(-1);

  const actions = steps.flatMap((step) => {
    const own = step.results.filter((result) => kept.has(result)).map(recorded);
    const { fingerprint, subtask, extra } = step;
    if (own[0]) Object.assign(own[0], step === last ? { on_screen: fingerprint } : readings.get(step));
    if (own[0] && subtask) {
      Object.assign(own.at(-1) as Action, {
        subtask: asText(extra?.current_subtask ?? subtask.request),
        ...recordingOf(subtask, subtask.result ?? subtask.closed?.error ?? '', readings),
      });
    }
    return own;
  });
  // The model may have read its answer off the screen of its last step.
  const endsIdle = !last?.results.some((result) => kept.has(result));
  return { actions, expect_screen: endsIdle ? last?.fingerprint : undefined, answer };
}

/** Any other failure is kept: a `grep` that found nothing, or a test that failed, is a finding like any other. */
const isRetriedBy = ({ status, action }: ActionResult, next?: ActionResult): boolean =>
  status === 'failure' && digest(action) === digest(next?.action);

function recorded(result: ActionResult): Action {
  const { action, status, exit_code, stderr } = result;
  // Where a long value was not kept, the text is only a part of it, and the digest is of the whole.
  const isWhole = result.digest === digest(valueOf(result));
  return {
    ...pick(action, ['function', 'arguments', 'target']),
    expect: {
      ...(status === 'failure' && (exit_code ? { exit_code } : { fails: true })),
      ...(isWhole ? expecting(valueOf(result)) : { digest: result.digest }),
      stderr,
    },
  };
}

const isNumber = (word: string) => /\p{N}/u.test(word);
const wordsIn = (text: string): string[] =>
  (text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).filter((word) => word.length >= 4 || isNumber(word));
/** Arguments that say where an action lands, and carry nothing there. */
const AIMING = /(^|_)(id|name|role|x|y|button|direction)$/;

/**
 * A screen is not a tool's result, so nothing says that the model read it. But a word or number that it later typed
 * or gave as its answer, and did not have from the request, came from a screen that showed it.
 */
async function readingsIn(round: RoundLog, answer: Json, artifacts: Artifacts): Promise<Map<StepRecord, Reading>> {
  const steps = stepsIn(round).map(({ step }) => step);
  const given = new Set(wordsIn(round.request));
  const usedLast = new Map<string, number>();
  const use = (value: unknown, at: number) => wordsIn(asText(value)).forEach((word) => usedLast.set(word, at));
  for (const [at, { results }] of steps.entries()) {
    const values = results.flatMap(({ action }) => Object.entries(action.arguments));
    for (const [name, value] of values) if (!AIMING.test(name)) use(value, at);
  }
  use(answer, steps.length);

  async function readingOf({ controls, fingerprint }: StepRecord, at: number): Promise<Reading> {
    if (!controls) return {};
    const stored = await artifacts.read(controls);
    if (!stored) return { on_screen: fingerprint };
    const isUsed = (word: string) => !given.has(word) && (usedLast.get(word) ?? -1) >= at;
    const texts = (JSON.parse(stored.toString()) as Control[]).flatMap(({ name, value = '', passive }) => [
      // The words on a button say what it does, and an answer often repeats them.
      ...(wordsIn(name).some((word) => (passive || isNumber(word)) && isUsed(word)) ? [name] : []),
      ...(wordsIn(value).some(isUsed) ? [value] : []),
    ]);
    if (texts.length > QUOTED_TEXTS) return { on_screen: fingerprint };
    return texts.length > 0 ? { expect_text: [...new Set(texts)] } : {};
  }
  return new Map(
    await mapLimited([...steps.entries()], 8, async ([at, step]) => [step, await readingOf(step, at)] as const),
  );
}
