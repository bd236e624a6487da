// How a browser tool is declared. A worker reads its name and its input; the keeper runs it.
import type { z } from 'zod';
import type { JsonObject } from '../../../common/values.ts';
import type { Session } from '../keeper/session.ts';
import type { Answer } from '../protocol.ts';

/** One call of a tool. */
export type Step = {
  session: Session;
  signal: AbortSignal;
  /** The action's `target` in a recording, and what the next recording will have there. */
  recorded: JsonObject;
  aimed: Record<string, unknown>;
  /** To be called just before each input to the page. Up to the first, an error means that nothing was done. */
  act(isLast?: boolean): void;
  progress?: 'part' | 'whole';
};

export type Said = Pick<Answer, 'text' | 'value' | 'png_base64' | 'data'>;

/** The action was made, and it is known that it did not have its effect. */
export class Refusal extends Error {}

export type BrowserTool<Input extends z.ZodObject = z.ZodObject> = {
  name: string;
  description: string;
  input: Input;
  /** Without one, it is done at most once. */
  effect?: 'read-only' | 'idempotent';
  /** Whether the page is first given a moment to come to rest. */
  looks?: boolean;
  run(args: z.output<Input>, step: Step): Promise<Said>;
};

export const browserTool = <Input extends z.ZodObject>(tool: BrowserTool<Input>): BrowserTool => tool;
