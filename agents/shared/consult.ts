// Gets one reply: from the agent's model or the backup, to as much of the story as that model will read.
import { messageOf, PassingTrouble } from '../../common/errors.ts';
import { asText, parseJson, type JsonObject } from '../../common/values.ts';
import type { ModelSettings } from '../../config/models.ts';
import { modelFor, NO_MODEL } from '../../config/settings.ts';
import type { Completion } from '../../model/complete.ts';
import { offer } from '../../model/native.ts';
import { replySchema } from '../../model/schemas.ts';
import { isText, type Request } from '../../model/wire.ts';
import { fitted, type Story } from '../../pipeline/story.ts';
import type { Services } from '../agent.ts';
import { inOneMessage, inTurns, PICTURE_CHARS, viewOf, type Faulty } from './conversation.ts';
import type { PromptParts } from './parts.ts';
import { preparePrompt, type BuiltPrompt, type PromptFields } from './prompt.ts';

/** The backup model steps in after this many troubled attempts, or when told to wait longer than this. */
const PATIENCE = { troubles: 2, ms: 60_000 };
/** Of the usual room for the story. With this, all of it is as short as it can be. */
const LEAST_SHARE = 1 / 128;

export type Question = {
  fields: PromptFields;
  parts: PromptParts;
  story: Story;
  replyKeys?: JsonObject;
  /** The replies to it so far. */
  faulty: (Faulty & { cutOff?: boolean })[];
};

/** How a question was put. `asText` says that no earlier reply went back as it was given. */
type Manner = { byBackup?: boolean; share?: number; asText?: boolean };

/**
 * What the journal keeps. The reply's own form is in base64, where the masking of a secret cannot break a signature
 * that holds the same letters by chance. Release 0.1.0 kept no calls and no manner.
 */
export type Answer = Pick<Completion, 'model' | 'content' | 'cutOff' | 'usage'> &
  Partial<Pick<Completion, 'calls'>> & { manner?: Manner; bytes_base64?: string };

export const verbatimOf = ({ bytes_base64 = '' }: Answer) => parseJson(Buffer.from(bytes_base64, 'base64').toString());

function modelOf({ settings, agent }: Services, { byBackup }: Manner): ModelSettings {
  const model = (byBackup && settings.models.backup) || modelFor(settings, agent.name);
  if (!model) throw new Error(`This needs a model, and on this device ${NO_MODEL}`);
  return model;
}

/** A question as it was put: to which model, with how much of the story, and in which words. */
export type Asked = { model: ModelSettings; story: Story; prompt: BuiltPrompt };

async function wordingFor({ fields, parts, story: whole }: Question, model: ModelSettings, services: Services) {
  const layOut = await preparePrompt(fields, parts, model, services);
  return (manner: Manner): Asked => {
    const { share = 1 } = manner;
    const story = fitted(manner.asText ? { ...whole, turns: [] } : whole, share, fields.story);
    return { model, story, prompt: services.secrets.hide(layOut(story, share)) };
  };
}

/** For an answer out of the journal. The same question in the same manner gives the same prompt, also after a crash. */
export async function askedFor(question: Question, { manner = {} }: Answer, services: Services): Promise<Asked> {
  const word = await wordingFor(question, modelOf(services, manner), services);
  return word(manner);
}

async function requestFor({ faulty, replyKeys }: Question, { model, story, prompt }: Asked, services: Services) {
  const [{ artifacts, agent, secrets }, { system, tools }] = [services, prompt];
  const [statuses, told] = [Object.keys(agent.states), { ...story, entries: secrets.hide(story.entries) }];
  if (!prompt.isNative) {
    const messages = await inOneMessage(prompt, told, faulty, artifacts);
    return { system, messages, schema: replySchema(statuses, tools, replyKeys) };
  }
  const messages = await inTurns(prompt, told, viewOf(prompt, faulty), model, artifacts);
  return { system, messages, tools: offer(tools, statuses, replyKeys) };
}

function lengthOf({ system, tools = [], messages }: Request): number {
  const lengths = messages.flatMap((message) =>
    message.role === 'user'
      ? message.parts.map((part) => (isText(part) ? part.text.length : PICTURE_CHARS))
      : asText(message).length,
  );
  return lengths.reduce((sum, length) => sum + length, system.length + asText(tools).length);
}

export async function consult(question: Question, services: Services): Promise<{ answer: Answer; asked: Asked }> {
  const { settings, signal, troubles } = services;
  try {
    return await ask(question, {}, services);
  } catch (error) {
    const patience = Math.min(PATIENCE.troubles, settings.limits.max_retries);
    const isWorthWaiting =
      error instanceof PassingTrouble && troubles < patience && (error.retryAfterMs ?? 0) <= PATIENCE.ms;
    if (!settings.models.backup || isWorthWaiting || signal.aborted) throw error;
    services.warn(`${messageOf(error)}. Asking the backup model.`);
    return ask(question, { byBackup: true }, services).catch((second: unknown) => {
      if (second instanceof PassingTrouble) throw second;
      services.warn(messageOf(second));
      throw error;
    });
  }
}

async function ask(question: Question, first: Manner, services: Services) {
  const [{ complete }, { learnedOf }, { PromptTooLong, StaleReasoning }] = await Promise.all([
    import('../../model/complete.ts'),
    import('../../model/learned.ts'),
    import('../../model/errors.ts'),
  ]);
  const model = modelOf(services, first);
  const [learned, word] = [learnedOf(model), await wordingFor(question, model, services)];
  const wasCutOff = question.faulty.some(({ cutOff }) => cutOff);
  for (const manner = { ...first, share: 1 }; ;) {
    const asked = word(manner);
    const request = await requestFor(question, asked, services);
    const [length, canShrink] = [lengthOf(request), manner.share > LEAST_SHARE];
    if (canShrink && !(await learned.fits(length))) {
      manner.share /= 2;
      continue;
    }
    try {
      const completion = await complete(model, request, {
        signal: services.signal,
        context: learned.context(),
        wasCutOff,
      });
      const { system, user } = asked.prompt;
      const [text, tokens] = [system.length + user.length, completion.usage.prompt_tokens];
      if (learned.counted(length, text, tokens)) services.warn(truncation(text, tokens));
      return { answer: answerIn(completion, manner, services), asked };
    } catch (error) {
      if (error instanceof StaleReasoning && !manner.asText && request.tools) {
        manner.asText = true;
      } else if (error instanceof PromptTooLong && canShrink) {
        learned.refused(length);
        services.warn(`${error.message}. It is asked again, with less of its older output.`);
      } else if (error instanceof PromptTooLong) {
        throw new Error(`${error.message}. The prompt cannot shrink further: the model needs a larger context`, {
          cause: error,
        });
      } else throw error;
    }
  }
}

function answerIn({ verbatim, refusal, ...completion }: Completion, manner: Manner, services: Services): Answer {
  if (refusal) {
    services.spend(completion.usage);
    throw new Error(`The model ${completion.model} refused to answer: ${refusal}`);
  }
  const { calls } = completion;
  const hidden = services.secrets.hide(completion);
  return {
    ...hidden,
    manner,
    // An id must go back as it came.
    calls: calls.map((call, at) => ({ ...call, arguments: hidden.calls[at]?.arguments ?? '' })),
    bytes_base64: calls.length > 0 ? Buffer.from(JSON.stringify(verbatim)).toString('base64') : undefined,
  };
}

const truncation = (chars: number, tokens: number) =>
  `The server read ${tokens} tokens of a prompt of ${chars} characters, so it has probably truncated it. ` +
  'Later prompts will carry less of the older steps. Raise the context size on the server.';
