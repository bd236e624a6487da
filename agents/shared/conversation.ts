// A prompt as the messages of a request. With a protocol's own tool calls, the latest steps go back to the model as the
// turns that they were: its replies untouched, since a provider may have signed them, and their results as the story has them.
import type { Artifacts } from '../../common/artifact.ts';
import { clip } from '../../common/text.ts';
import { asText, parseJson, type Json } from '../../common/values.ts';
import { addressOf, type ModelSettings } from '../../config/models.ts';
import { digest } from '../../common/hash.ts';
import { isAction } from '../../model/native.ts';
import type { Message, Part, ToolCall, ToolResult } from '../../model/wire.ts';
import { tell, tellOutcome, tellSteps, type Entry, type Story, type Turn } from '../../pipeline/story.ts';
import type { Picture } from './parts.ts';
import type { BuiltPrompt } from './prompt.ts';

/** About what a screenshot takes of a context, were it text. */
export const PICTURE_CHARS = 4000;
const FAULTY_CHARS = 2000;

export type Faulty = { content: string; fault?: string };

/** What the model is shown for one step alone. */
type View = { text: string; pictures: Picture[] };

type StoredTurn = { view: View; verbatim: Json; calls: Pick<ToolCall, 'id' | 'name'>[] };

/** A reply goes back only to the model that gave it. */
const identityOf = (model: ModelSettings) => digest([model.api_type, addressOf(model), model.name]).slice(0, 12);

async function partsOf({ text, pictures }: View, artifacts: Artifacts): Promise<Part[]> {
  const shown = pictures.map(async ({ image, caption }): Promise<Part[]> => {
    const bytes = await artifacts.read(image);
    return bytes ? [{ text: `\n\n${caption}` }, { mime: image.mime, base64: bytes.toString('base64') }] : [];
  });
  return [...(text.trim() ? [{ text }] : []), ...(await Promise.all(shown)).flat()];
}

export async function inOneMessage(prompt: BuiltPrompt, story: Story, faulty: Faulty[], artifacts: Artifacts) {
  const { user, before, after, pictures } = prompt;
  const lasting = [before, ...tellSteps(story)];
  const isInParts = lasting.join('') + after === user;
  const parts = [
    ...(isInParts ? lasting.map((text) => ({ text, lasts: true })) : []),
    ...(await partsOf({ text: isInParts ? after : user, pictures }, artifacts)),
  ];
  const again = faulty.flatMap(({ content, fault }): Message[] => [
    { role: 'assistant', text: clip(content.trim(), FAULTY_CHARS) || '(nothing)' },
    {
      role: 'user',
      parts: [{ text: `That reply cannot be used: ${fault}. Reply again, with one JSON object in the agreed format.` }],
    },
  ]);
  return [{ role: 'user', parts }, ...again] satisfies Message[];
}

/** A faulty reply is only quoted: many servers refuse to be sent a broken call. */
export function viewOf({ after, pictures }: BuiltPrompt, faulty: Faulty[]): View {
  const notes = faulty.map(
    ({ content, fault }) =>
      `\n\n# A reply that could not be used\n${clip(content, FAULTY_CHARS)}\n\nNothing of it was run, because ${fault}. Reply again.`,
  );
  return { text: [after, ...notes].join(''), pictures };
}

export async function inTurns(
  prompt: BuiltPrompt,
  story: Story,
  view: View,
  model: ModelSettings,
  artifacts: Artifacts,
) {
  const turns = await latestTurns(story, identityOf(model), artifacts);
  const earlier = tell({ ...story, entries: story.entries.slice(0, story.entries.length - turns.length) });
  const messages: Message[] = [];
  let parts: Part[] = [{ text: prompt.before + (earlier || 'None before this point.') }];
  async function show(shown?: View): Promise<void> {
    parts.push(...(shown ? await partsOf(shown, artifacts) : []));
    if (parts.length > 0) messages.push({ role: 'user', parts });
    parts = [];
  }
  for (const { entry, turn, stored } of turns) {
    await show(turn.shown === undefined ? undefined : stored.view);
    messages.push({ role: 'exchange', verbatim: stored.verbatim, results: resultsOf(stored, entry) });
  }
  await show(view);
  return messages;
}

/** Back to the first step that was scripted, summarised, taken by another model, or lost. */
async function latestTurns({ entries, turns = [] }: Story, identity: string, artifacts: Artifacts) {
  const found = await Promise.all(
    entries.map(async (entry) => {
      const turn = turns.find(({ step, model }) => step === entry.step && model === identity);
      const stored = turn && parseJson((await artifacts.read(turn.stored))?.toString() ?? '');
      return turn && stored ? { entry, turn, stored: stored as StoredTurn } : undefined;
    }),
  );
  return found.slice(found.lastIndexOf(undefined) + 1).flatMap((each) => each ?? []);
}

function resultsOf({ calls }: StoredTurn, { step, actions }: Entry): ToolResult[] {
  const acting = calls.filter(isAction);
  return calls.map((call) => {
    const at = acting.indexOf(call);
    const action = actions[at];
    if (action) return { id: call.id, text: tellOutcome(action, step, at), failed: action.status !== 'success' };
    return { id: call.id, text: at < 0 ? 'Noted.' : 'Not run.', failed: at >= 0 };
  });
}

/** The story with this step's turn. On a full disk it has none, and the step is then told as text. */
export async function withTurn(
  story: Story,
  step: number,
  said: StoredTurn,
  model: ModelSettings,
  artifacts: Artifacts,
) {
  const { view, verbatim } = said;
  const stored = await artifacts.put(JSON.stringify(said), 'application/json').catch(() => undefined);
  const shown = view.text.length + PICTURE_CHARS * view.pictures.length;
  const turn: Turn[] = stored ? [{ step, model: identityOf(model), stored, said: asText(verbatim).length, shown }] : [];
  return { ...story, turns: [...(story.turns ?? []), ...turn] };
}
