// What is asked of a server at first, and how that gives way to one that knows less.
import { hostOf } from '../common/address.ts';
import { addressOf, isAzure, type ModelSettings } from '../config/models.ts';
import { causeOf, type Failure } from './errors.ts';
import type { Request, Terms } from './wire.ts';

/** In tokens, which include reasoning. Without a limit, a model that repeats itself goes on until its context is full. */
const LIMIT = { usual: 16_384, reasoning: 32_768, least: 1024 };
/** The share of a context that is kept free for the reply. */
const REPLY_SHARE = 1 / 4;
const REFUSALS = [400, 415, 422];
const NEXT_FORMAT = { json_schema: 'json_object', json_object: 'none', none: undefined } as const;

export const ownLimitOf = (model: ModelSettings): number | undefined => model.max_completion_tokens ?? model.max_tokens;

export function firstTerms(model: ModelSettings): Terms {
  const isOpenAI = hostOf(addressOf(model)) === 'api.openai.com' || isAzure(model);
  return {
    format: 'json_schema',
    limit: ownLimitOf(model) ?? (model.reasoning_effort ? LIMIT.reasoning : LIMIT.usual),
    limitName: isOpenAI ? 'max_completion_tokens' : 'max_tokens',
    wantsReasoningBack: true,
  };
}

export const replyRoom = (model: ModelSettings, context: number): number =>
  Math.min(firstTerms(model).limit ?? Infinity, Math.ceil(context * REPLY_SHARE));

/** Terms that the server may accept, if it was ours that it refused. What the user has set never gives way. */
export function easier(terms: Terms, failure: Failure, model: ModelSettings, request: Request): Terms | undefined {
  const { status, whole } = failure;
  const isRefusal = REFUSALS.includes(status);
  if (
    isRefusal &&
    terms.limit &&
    !ownLimitOf(model) &&
    /max_(completion_|output_)?tokens|in the completion/.test(whole)
  ) {
    return easierLimit(terms, whole, model);
  }
  if (isRefusal && terms.wantsReasoningBack && /encrypted.content.* not supported|"param":\s*"include"/i.test(whole)) {
    return { ...terms, wantsReasoningBack: false };
  }
  const format = request.schema && model.api_type !== 'anthropic' && mayBeFormat(failure) && NEXT_FORMAT[terms.format];
  return format ? { ...terms, format } : undefined;
}

/** Some servers refuse a format without naming it, so any refusal counts that does not name something else. */
function mayBeFormat(failure: Failure): boolean {
  const { status, whole } = failure;
  const isNamed = /response_format|json_schema|json_object|text\.format|grammar/i.test(whole);
  if (!REFUSALS.includes(status)) return status >= 500 && isNamed;
  const isOther = /temperature|top_p|reasoning|_tokens|FAILED_PRECONDITION|model.* not (found|exist)|valid model/i.test(
    whole,
  );
  return causeOf(failure) === 'unknown' && (isNamed || !isOther);
}

function easierLimit(terms: Terms, said: string, { api_type }: ModelSettings): Terms | undefined {
  const { limit = 0, limitName } = terms;
  if (limitName === 'max_tokens' && /use .?max_completion_tokens/i.test(said)) {
    return { ...terms, limitName: 'max_completion_tokens' };
  }
  const isUnknown = /unrecognized|unsupported|unknown|not permitted/i.test(said);
  if (isUnknown) return api_type === 'anthropic' ? undefined : { ...terms, limit: undefined };
  // Below this, it is the prompt that must make room.
  return limit > LIMIT.least ? { ...terms, limit: Math.ceil(limit / 2) } : undefined;
}
