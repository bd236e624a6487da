// One call to a model. Nothing here waits out passing trouble: that is Temporal's job.
import { unless } from '../common/abort.ts';
import { InputError, messageOf, PassingTrouble, rootCause } from '../common/errors.ts';
import { oneLine } from '../common/text.ts';
import { traced } from '../common/tracing.ts';
import { isRecord, parseExactJson } from '../common/values.ts';
import { simplified } from '../common/numbers.ts';
import type { ModelSettings } from '../config/models.ts';
import type { Usage } from '../pipeline/usage.ts';
import { adapterFor } from './adapters.ts';
import { usageOf } from './cost.ts';
import { causeOf, errorFor, failedWith, failureInside, Rejected } from './errors.ts';
import { learnedOf } from './learned.ts';
import { attributesOf, spanOf } from './spans.ts';
import { easier, ownLimitOf, replyRoom } from './terms.ts';
import type { Adapter, Reply, Request, Terms } from './wire.ts';

export type Completion = Omit<Reply, 'counts'> & { model: string; usage: Usage };

/** The `context`, and the `most` that the reply can need, are in tokens. `wasCutOff` doubles our own limit. */
type Circumstances = { signal: AbortSignal; context?: number; most?: number; wasCutOff?: boolean };

export const complete = (model: ModelSettings, request: Request, given: Circumstances): Promise<Completion> =>
  traced(
    spanOf(model),
    () => onAgreedTerms(model, request, given),
    ({ usage, refusal }) => ({ attributes: attributesOf(usage), error: refusal && 'refusal' }),
  );

async function onAgreedTerms(model: ModelSettings, request: Request, given: Circumstances): Promise<Completion> {
  const adapter = await adapterFor(model);
  const learned = learnedOf(model);
  const usual = learned.terms();
  let { limit } = usual;
  for (let terms: Terms = { ...usual, limit: limitWithin(limit, model, given) }; ;) {
    try {
      const { counts, ...reply } = await exchange(adapter, model, request, terms, given.signal);
      // Remembered only now: a refusal may have been about something else.
      learned.accepted({ ...terms, limit });
      // Over Responses, llama.cpp calls a reply complete that it has cut off.
      const cutOff = reply.cutOff || (terms.limit !== undefined && counts.output === terms.limit);
      return { ...reply, cutOff, model: model.name, usage: await usageOf(counts, model) };
    } catch (error) {
      if (!(error instanceof Rejected)) throw error;
      const next = easier(terms, error.failure, model, request);
      if (!next) throw errorFor(error.failure, model);
      // A limit that did not fit beside this prompt may fit beside the next.
      if (next.limit !== terms.limit && causeOf(error.failure) !== 'length') ({ limit } = next);
      terms = next;
    }
  }
}

function limitWithin(
  limit: number | undefined,
  model: ModelSettings,
  { context, most = Infinity, wasCutOff }: Circumstances,
) {
  if (!limit || ownLimitOf(model)) return limit;
  return Math.min(limit, most, context ? replyRoom(model, context) : Infinity) * (wasCutOff ? 2 : 1);
}

async function exchange(adapter: Adapter, model: ModelSettings, request: Request, terms: Terms, signal: AbortSignal) {
  // The SDK's own timeout ends when the headers arrive. This one covers the body too.
  const deadline = AbortSignal.timeout(Math.ceil(model.timeout * 1000));
  const either = AbortSignal.any([signal, deadline]);
  const sent = adapter.send(model, request, terms, either).then((response) => response.text());
  const text = await unless(either, sent).catch((error: unknown) => {
    signal.throwIfAborted();
    if (deadline.aborted) throw new PassingTrouble(`The model ${model.name} did not answer within ${model.timeout} s`);
    const cause = rootCause(error);
    if (cause instanceof Rejected || cause instanceof InputError) throw cause;
    throw new PassingTrouble(failedWith(model, messageOf(cause)));
  });

  const body = simplified(parseExactJson(text));
  const failure = failureInside(body);
  if (failure) throw new Rejected(failure);
  const reply = isRecord(body) && adapter.read(body);
  if (reply) return reply;
  const advice = 'Are base_url and api_type right? A base_url usually ends in /v1';
  throw new Error(failedWith(model, `its server answered with no reply: ${oneLine(text)}. ${advice}`));
}
