// Where an agent's story lies, and the tool that reads an output of it again.
import { StringDecoder } from 'node:string_decoder';
import { z } from 'zod';
import type { ArtifactRef, Artifacts } from '../../common/artifact.ts';
import { check, number, showFaults } from '../../common/schema.ts';
import { onTerminal } from '../../common/terminal.ts';
import { parseJson, type JsonObject } from '../../common/values.ts';
import type { Action, ActionResult, Printed } from '../../pipeline/action.ts';
import type { MemoryItem } from '../../pipeline/fields.ts';
import { READ_OUTPUT, SHORT_OUTPUT, type Entry, type Story } from '../../pipeline/story.ts';
import { partOf, sizeOf } from '../../store/commands.ts';
import type { OpenTool } from '../../toolbox/connection.ts';
import type { Services } from '../agent.ts';

const PAGE_BYTES = 5000;

export async function readStory(stored: ArtifactRef | undefined, artifacts: Artifacts): Promise<Story | undefined> {
  return parseJson((stored && (await artifacts.read(stored)))?.toString() ?? '') as Story | undefined;
}

/** A full disk costs the story, and not the step: the round still has its latest steps. */
export const storeStory = (story: Story, artifacts: Artifacts): Promise<ArtifactRef | undefined> =>
  artifacts.put(JSON.stringify(story), 'application/json').catch(() => undefined);

/** The story with those of the round's latest steps that it does not have yet. */
export async function caughtUp(story: Story, memory: MemoryItem[], artifacts: Artifacts): Promise<Story> {
  const last = story.entries.at(-1)?.step ?? 0;
  async function kept(action: MemoryItem['actions'][number]) {
    const whole: Printed[] = action.whole ?? [{ text: action.text }];
    const stored = async (part: Printed) =>
      (part.text?.length ?? 0) > SHORT_OUTPUT
        ? artifacts.put(part.text ?? '', 'text/plain').then(
            (artifact) => ({ artifact }),
            () => ({}),
          )
        : part;
    return { ...action, whole: await Promise.all(whole.map(stored)) };
  }
  const added = memory
    .filter(({ step }) => step > last)
    .map(async ({ fingerprint, actions, ...rest }) => ({ ...rest, actions: await Promise.all(actions.map(kept)) }));
  return { ...story, entries: [...story.entries, ...(await Promise.all(added))] };
}

const INPUT = z.object({
  step: number(z.int().min(1)),
  action: number(z.int().min(1)).default(1),
  offset: number(z.int()).default(0),
});

/** Every agent that has any tool has this one too. It is no action on the device, so no journal or recording has it. */
const READ_OUTPUT_TOOL: Pick<OpenTool, 'name' | 'description' | 'schema'> = {
  name: READ_OUTPUT,
  description: `Read an earlier action's output again, ${PAGE_BYTES} bytes from offset. A negative one counts from the end.`,
  schema: z.toJSONSchema(INPUT, { io: 'input' }) as JsonObject,
};

export const withReadOutput = <Tool extends Pick<OpenTool, 'name'>>(tools: Tool[]) =>
  tools.length === 0 || tools.some(({ name }) => name === READ_OUTPUT) ? tools : [...tools, READ_OUTPUT_TOOL];

async function entryFor(
  step: number,
  stored: ArtifactRef | undefined,
  artifacts: Artifacts,
): Promise<Entry | undefined> {
  const story = await readStory(stored, artifacts);
  const { to = 0, story: earlier } = story?.passed ?? {};
  return (
    story?.entries.find((entry) => entry.step === step) ?? (step <= to ? entryFor(step, earlier, artifacts) : undefined)
  );
}

export async function readOutput(
  action: Action,
  stored: ArtifactRef | undefined,
  services: Services,
): Promise<ActionResult> {
  const failure = (text: string): ActionResult => ({ action, status: 'failure', text });
  const given = check(INPUT, action.arguments);
  if (given.faults) return failure(showFaults(given.faults));
  const { step, action: place, offset } = given.value;
  const found = (await entryFor(step, stored, services.artifacts))?.actions[place - 1];
  if (!found) return failure(`There is no output of an action ${place} in step ${step}.`);

  const parts = found.whole ?? [];
  const size = parts.reduce((sum, part) => sum + sizeOf(part), 0);
  const from = Math.min(size, Math.max(0, offset < 0 ? size + offset : offset));
  const bytes = await pageOf(parts, from, services.artifacts);
  if (!bytes) return failure('That output is no longer on this device.');
  // A character that the page's end cuts in two is left for the next.
  const whole = new StringDecoder().write(bytes);
  const next =
    from + (whole.includes('\ufffd') || from + bytes.length >= size ? bytes.length : Buffer.byteLength(whole));
  const more = next < size ? `Read on with offset: ${next}` : 'That is the end';
  const text = `${services.secrets.hide(onTerminal(whole))}\n[Bytes ${from} to ${next} of ${size}, of ${found.call.slice(0, 140)}. ${more}.]`;
  return { action, status: 'success', text };
}

async function pageOf(parts: Printed[], from: number, artifacts: Artifacts): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  for (const part of parts) {
    const piece = from < sizeOf(part) ? await partOf(part, Math.max(0, from), artifacts) : Buffer.alloc(0);
    if (!piece) return undefined;
    pieces.push(piece);
    from -= sizeOf(part);
  }
  return Buffer.concat(pieces).subarray(0, PAGE_BYTES);
}
