import type { Json, JsonObject } from '../common/values.ts';
import type { Preview } from '../pipeline/fields.ts';
import type { Call, DeviceContext, Effect, Image } from './tool.ts';

/** Keys of ours in MCP's `_meta`: on a call, on a tool's listing, and on a result. */
export const META = {
  key: 'sidereal/key',
  resumable: 'sidereal/resumable',
  command: 'sidereal/command',
  changes: 'sidereal/changes',
  script: 'sidereal/script',
  unknown: 'sidereal/unknown',
  passing: 'sidereal/passing',
};

/** Content that is neither text nor a picture that models take, such as audio. */
export type Attachment = { name: string; bytes: Buffer; mime: string };

/** What a tool answered. `data` is its structured result, or else its text. `text` is all that it said, if that is more. */
export type Reply = {
  ok: boolean;
  data: Json;
  images: Image[];
  text?: string;
  files?: Attachment[];
  /** From a tool that finds its own target: what it acted on; or that it found nothing, and so did nothing. */
  target?: JsonObject;
  isMiss?: boolean;
};

/** Returned by a built-in tool that makes its whole reply itself. */
export class Told {
  constructor(readonly reply: Reply) {}
}

/** A tool as its caller sees it, whether it is in this process or behind MCP. */
export type OpenTool = {
  name: string;
  description: string;
  /** The JSON Schema of its arguments. */
  schema: JsonObject;
  effect?: Effect;
  command?: string;
  scripts?: boolean;
  readsInputs?: boolean;
  changes?: boolean;
  /** An outside server says so of it. It asks for approval, on a sandboxed device too. */
  destructive?: boolean;
  /** Its server, and its name there. */
  origin?: { server: string; name: string; isOutside: boolean };
  isConfined?(args: JsonObject): boolean;
  preview?: (args: JsonObject, context: DeviceContext, isFirst: boolean) => Promise<Preview>;
  /** What is wrong with these arguments, if anything. */
  check(args: JsonObject): string | undefined;
  /** A tool's own failure is a reply. This rejects with PassingTrouble, OutcomeUnknown, or the signal's reason. */
  call(args: JsonObject, call: Call): Promise<Reply>;
  /** Carries on with the call of this key, and never begins one. Undefined if there was none. */
  rejoin?: (args: JsonObject, call: Call) => Promise<Reply | undefined>;
};

/** `dropped` has a sentence on each tool that cannot be used. */
export type Listing = { tools: OpenTool[]; dropped?: string[] };

export type Connection = {
  list(): Promise<Listing>;
  /** Starts afresh, for a new round. */
  reset(): Promise<void>;
  close(): Promise<void>;
};

export const failure = (message: string): Reply => ({ ok: false, data: message, images: [] });

/** UFO's tools report failure in their result, not as an MCP error. */
export const reportsFailure = (data: Json): boolean =>
  typeof data === 'object' && data !== null && 'success' in data && data.success === false;
