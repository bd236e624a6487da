// The LLM interaction phase: one prompt, one decision.
import { digest } from '../../common/hash.ts';
import { formatDollars, oneLine } from '../../common/text.ts';
import { pick, type JsonObject } from '../../common/values.ts';
import { modelFor } from '../../config/settings.ts';
import { asJsonReply, SET_STATUS } from '../../model/native.ts';
import { FormatFault, parseReply } from '../../model/reply.ts';
import { LAST_OUTPUT } from '../../pipeline/action.ts';
import type { Decision, FieldName, Fields } from '../../pipeline/fields.ts';
import type { Story } from '../../pipeline/story.ts';
import type { Strategy } from '../../pipeline/strategy.ts';
import type { Services } from '../agent.ts';
import { askedFor, consult, verbatimOf, type Answer, type Asked, type Question } from './consult.ts';
import { viewOf, withTurn } from './conversation.ts';
import { retrieve } from './knowledge.ts';
import { joinParts, type PromptParts } from './parts.ts';
import { PROMPT_FIELDS, PROMPT_WANTS, type BuiltPrompt, type Prompt, type PromptFields } from './prompt.ts';
import { workplaceOf } from './workplace.ts';
import { caughtUp, readStory, storeStory } from './story.ts';

const TRIES = 3;

type AskOptions<Needs extends FieldName, Wants extends FieldName> = {
  needs?: readonly Needs[];
  wants?: readonly Wants[];
  /** The agent's prompter: what it adds to the prompt. */
  prompter?(
    fields: NoInfer<Pick<Fields, Needs> & Partial<Pick<Fields, Wants>>>,
    services: Services,
  ): PromptParts | Promise<PromptParts>;
  /** JSON Schemas of the reply's further keys, which arrive in `decision.extra`. */
  replyKeys?: JsonObject;
  /** Whether a reply's actions apply together or not at all, so that the list must never be cut to its first. */
  atomic?: boolean;
  /** Throws FormatFault for a reply that this agent cannot use, so that the model is asked again. */
  accept?(decision: Decision): void;
  /** The status of a reply that gives none, if its other keys say it. */
  impliedStatus?: (reply: JsonObject) => string | undefined;
};

/** What the step's log keeps: the exact prompt, and each raw reply. */
export type Transcript = Prompt & { replies: { model: string; content: string; fault?: string }[] };

export const seesImages = ({ agent, settings }: Services): boolean =>
  agent.visual !== false && modelFor(settings, agent.name)?.visual !== false;

export function askModel<const Needs extends FieldName = never, const Wants extends FieldName = never>(
  options: AskOptions<Needs, Wants> = {},
): Strategy<
  Services,
  NoInfer<Needs> | (typeof PROMPT_FIELDS)[number],
  NoInfer<Wants> | (typeof PROMPT_WANTS)[number],
  'decision'
> {
  return {
    name: 'askModel',
    needs: [...PROMPT_FIELDS, ...(options.needs ?? [])],
    wants: [...PROMPT_WANTS, ...(options.wants ?? [])],
    provides: ['decision'],
    async run(given, services) {
      const fields = { ...(given as PromptFields), ...(options.atomic && { single_action: false }) };
      const parts = joinParts([
        await options.prompter?.(given, services),
        ...(await Promise.all((services.agent.prompters ?? []).map(async (prompter) => prompter(fields, services)))),
      ]);
      const knowledge = [fields.knowledge, await retrieve(fields, services)].filter(Boolean).join('\n\n');
      const decision = await decide({ ...fields, knowledge }, parts, options, services);
      const batches = options.atomic || (services.settings.multi_action && !fields.single_action);
      return { decision: batches ? decision : onlyFirstAction(decision) };
    },
  };
}

/** The status was meant for the end of the batch, so it does not hold for a part. */
const onlyFirstAction = (decision: Decision): Decision =>
  decision.actions.length <= 1
    ? decision
    : {
        ...decision,
        actions: decision.actions.slice(0, 1),
        status: decision.status === 'CONFIRM' ? 'CONFIRM' : 'CONTINUE',
      };

type Reading = Pick<AskOptions<never, never>, 'replyKeys' | 'accept' | 'impliedStatus'>;

async function decide(fields: PromptFields, parts: PromptParts, options: Reading, services: Services) {
  const story = await storyOf(fields, services);
  const question: Question = { fields, parts, story, replyKeys: options.replyKeys, faulty: [] };
  const replies: Transcript['replies'] = [];
  for (;;) {
    const { answer, asked } = await answerTo(question, services);
    const { model, cutOff, calls = [] } = answer;
    const content = [answer.content, ...calls.map((call) => `${call.name}(${call.arguments})`)]
      .filter(Boolean)
      .join('\n');
    const save = () => {
      const transcript: Transcript = { ...pick(asked.prompt, ['system', 'user', 'pictures']), replies };
      return services.artifacts.put(JSON.stringify(transcript), 'application/json').catch(() => undefined);
    };
    services.spend(answer.usage);
    try {
      const decision = decisionIn(answer, asked.prompt, options, services);
      replies.push({ model, content });
      const isWorthKeeping = story.entries.length + decision.actions.length + calls.length > 0;
      const [transcript, kept] = await Promise.all([
        save(),
        isWorthKeeping ? keep(question, asked, answer, services) : undefined,
      ]);
      return { ...decision, transcript, story: kept, warnings: unheldBy(answer, services) };
    } catch (error) {
      if (!(error instanceof FormatFault)) throw error;
      services.warn(`Format fault in the model's reply: ${error.message}`);
      question.faulty.push({ content, cutOff, fault: error.message });
      if (replies.push({ model, content, fault: error.message }) < TRIES) continue;
      const message = `The model's reply was in the wrong format ${TRIES} times: ${error.message}. It last said: ${oneLine(content) || '(nothing)'}`;
      services.salvage({ transcript: await save() });
      throw new Error(message, { cause: error });
    }
  }
}

async function storyOf(fields: PromptFields, services: Services): Promise<Story> {
  const known = (await readStory(fields.story, services.artifacts)) ?? {
    entries: [],
    setting: services.secrets.hide(await workplaceOf(fields, services)),
  };
  return caughtUp(known, fields.memory, services.artifacts);
}

/** The answer is kept in the journal, so that a crash before the step is recorded does not pay for it again. */
async function answerTo(question: Question, services: Services): Promise<{ answer: Answer; asked: Asked }> {
  const key = `${services.scope}/${digest(['reply', question.fields.step, question.faulty.length])}`;
  const fresh: { asked?: Asked } = {};
  const answer = await services.journal.remember(
    key,
    async () => Object.assign(fresh, await consult(question, services)).answer,
  );
  return { answer, asked: fresh.asked ?? (await askedFor(question, answer, services)) };
}

function decisionIn(
  { content, calls = [], cutOff }: Answer,
  prompt: BuiltPrompt,
  options: Reading,
  { agent }: Services,
) {
  if (cutOff) throw new FormatFault('it was cut off at the token limit; be briefer');
  // Words alone may say that the work is done or that it cannot be, so they are never taken for either.
  if (prompt.isNative && calls.length === 0 && !/\{\s*"|<tool_call>/.test(content)) {
    throw new FormatFault(`it calls no tool. To finish, give up or ask a question, call ${SET_STATUS}`);
  }
  const reply = calls.length > 0 ? asJsonReply({ content, calls }, prompt.tools) : content;
  const decision = parseReply(reply, Object.keys(agent.states), options.impliedStatus);
  if (agent.states[decision.status]?.next === 'ask' && !decision.questions?.length) {
    throw new FormatFault(`its status is ${decision.status}, but "questions" is empty`);
  }
  if (decision.result === LAST_OUTPUT && decision.actions.length === 0) {
    throw new FormatFault(`${LAST_OUTPUT} stands for the output of this reply's last action, and it has none`);
  }
  options.accept?.(decision);
  return decision;
}

/** Stores the story as it was told, with the reply that must go back to the model as it is. */
async function keep(
  { fields, faulty }: Question,
  { model, story, prompt }: Asked,
  answer: Answer,
  { artifacts }: Services,
) {
  const verbatim = prompt.isNative && verbatimOf(answer);
  const calls = (answer.calls ?? []).map(({ id, name }) => ({ id, name }));
  const turn = verbatim && { view: viewOf(prompt, faulty), verbatim, calls };
  return storeStory(turn ? await withTurn(story, fields.step, turn, model, artifacts) : story, artifacts);
}

function unheldBy({ model, usage }: Answer, { settings }: Services): string[] | undefined {
  if (!usage.unpriced_calls || !settings.caps_cost) return undefined;
  const limit = formatDollars(settings.limits.max_cost);
  return [
    `The cost of ${model} is not known, so limits.max_cost (${limit}) does not hold it. Give the model a "price".`,
  ];
}
