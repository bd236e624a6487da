// One small call to a model, made as a step would make it.
import { messageOf } from '../common/errors.ts';
import { oneLine } from '../common/text.ts';
import { addressOf, toolCallsOf, type ModelSettings } from '../config/models.ts';
import { contextTold } from '../model/learned.ts';
import { complete, type Completion } from '../model/complete.ts';
import { offer, SET_STATUS } from '../model/native.ts';
import { parseReply } from '../model/reply.ts';
import { replySchema } from '../model/schemas.ts';
import type { Request } from '../model/wire.ts';

const STATUSES = ['FINISH'];
const PATIENCE_S = 60;
/** An agent's first prompt, a few outputs and a reply. */
const AMPLE_CONTEXT = 8192;
/** Ample for a few words, unless the settings ask for reasoning. */
const REPLY_TOKENS = 1024;

function trialFor(model: ModelSettings): Request {
  const system = 'This is a check of the connection.';
  const saying = (text: string): Request['messages'] => [{ role: 'user', parts: [{ text }] }];
  return toolCallsOf(model) === 'native'
    ? { system, messages: saying(`Call ${SET_STATUS} with the status FINISH.`), tools: offer([], STATUSES) }
    : {
        system,
        messages: saying('Reply with this JSON: {"thought": "", "action": [], "status": "FINISH"}'),
        schema: replySchema(STATUSES, []),
      };
}

function faultIn({ content, calls, cutOff, refusal }: Completion, model: ModelSettings): string | undefined {
  if (refusal) return `It refused to answer: ${refusal}.`;
  if (cutOff) return 'Its reply was cut off at the token limit.';
  if (toolCallsOf(model) === 'native') {
    if (calls.length > 0) return undefined;
    return `It called no tool, and said "${oneLine(content, 80)}". Turn on the server's tool calling, or set tool_calls: json.`;
  }
  try {
    return void parseReply(content, STATUSES);
  } catch (error) {
    return `Its reply could not be used: ${messageOf(error)}. Try tool_calls: native, or a larger model.`;
  }
}

export async function checkModel(given: ModelSettings): Promise<string | { note: string }> {
  const model = { ...given, timeout: Math.min(given.timeout, PATIENCE_S) };
  const most = model.reasoning_effort || model.extra_body ? undefined : REPLY_TOKENS;
  const completion = await complete(model, trialFor(model), { signal: new AbortController().signal, most });
  const context = model.context ?? (await contextTold(model));
  const found = [
    `${model.name} at ${addressOf(model)}`,
    `${model.api_type} with ${toolCallsOf(model)} tool calls`,
    ...(context ? [`a context of ${context} tokens`] : []),
  ].join(', ');
  const notes = [
    faultIn(completion, model),
    context && context < AMPLE_CONTEXT && `A context this small holds few steps: raise it to ${AMPLE_CONTEXT} or more.`,
    completion.usage.unpriced_calls && 'Its price is not known, so limits.max_cost cannot limit it: give it a "price".',
  ].filter(Boolean);
  return notes.length > 0 ? { note: `${found}. ${notes.join(' ')}` } : found;
}
