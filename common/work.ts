// The words that jobs, rounds, tools and models share.
import { oneLine } from './text.ts';
import { asText, isRecord, type Json, type JsonObject } from './values.ts';

export const DEVICE_TYPES = ['windows', 'macos', 'linux', 'android', 'ios', 'web', 'api'] as const;

/** A file kept outside Temporal's history, by the hash of its content. */
export type ArtifactRef = { sha256: string; size: number; mime: string };

export type Artifacts = {
  put(content: Uint8Array | string, mime: string): Promise<ArtifactRef>;
  putFile(path: string, mime?: string): Promise<ArtifactRef>;
  /** Where it lies on this machine, once fetched from the shared store if need be. Undefined when it is lost. */
  locate(ref: ArtifactRef): Promise<string | undefined>;
  read(ref: ArtifactRef): Promise<Buffer | undefined>;
};

export type Usage = { model_calls: number; prompt_tokens: number; completion_tokens: number; cost: number };

export const NO_USAGE: Usage = { model_calls: 0, prompt_tokens: 0, completion_tokens: 0, cost: 0 };

export const addUsage = (a: Usage, b: Usage = NO_USAGE): Usage => ({
  model_calls: a.model_calls + b.model_calls,
  prompt_tokens: a.prompt_tokens + b.prompt_tokens,
  completion_tokens: a.completion_tokens + b.completion_tokens,
  cost: a.cost + b.cost,
});

/** A test of a value, or of the part of it that `path` names. Every test that is given must pass. */
export type Condition = {
  path?: string;
  equals?: Json;
  contains?: Json;
  greater_than?: number;
  less_than?: number;
  /** Stands for `equals` where the value is too long to write out. */
  digest?: string;
};

/** One tool call. */
export type Action = {
  function: string;
  arguments: JsonObject;
  /** What it acts on, in terms that outlast a crash or a new run: a name, a type, a place. */
  target?: JsonObject;
  /** In a script: the result that it must give. */
  expect?: Condition & { fails?: boolean } & Pick<ActionResult, 'exit_code' | 'stderr'>;
  /** In a script: the fingerprint that the screen must have first. */
  on_screen?: string;
  /** In a script: texts that the screen must show first, wherever they are. */
  expect_text?: string[];
  /** In a host's script: what to hand to the agent that this action selects, and that agent's own script. */
  subtask?: string;
  actions?: Action[];
  answer?: Json;
  expect_screen?: string;
};

export type ActionResult = {
  action: Action;
  /** `unknown`: it was begun, and nobody saw it end. */
  status: 'success' | 'failure' | 'skipped' | 'denied' | 'unknown';
  /** What the model is told. Long text is cut to its head and tail. */
  text: string;
  /** What a script gets: a command's standard output, or a tool's result. Left out when it is the same as `text`. */
  value?: Json;
  /** The whole value, where it was too long to be given. */
  artifact?: ArtifactRef;
  /** Of the whole value. Absent when no tool gave one. */
  digest?: string;
  /** Of a command, for a recording to expect. Long standard error is given by its digest. */
  exit_code?: number;
  stderr?: string;
  images?: ArtifactRef[];
};

export const valueOf = (result: ActionResult): Json => (result.value === undefined ? result.text : result.value);

/** An action in a few words, such as `click_input on Save`. */
export function describeAction({ function: name, arguments: given, target }: Action, limit = 120): string {
  const subject = target?.name || given.name || given.control_name || target?.type;
  if (typeof subject === 'string' && subject) return oneLine(`${name} on ${subject}`, limit);
  const detail = given.command ?? Object.values(given)[0];
  return oneLine(detail === undefined ? name : `${name} ${asText(detail)}`, limit);
}

/** What arrives in place of a payload whose signature is missing or wrong. */
export const UNSIGNED = 'sidereal: not signed with this key';

/** All that we send through Temporal is an object, so this tells a real message from a marker, or from none. */
export const isSigned = (message: unknown): boolean => isRecord(message);

export const NOT_SIGNED = "This was not signed with this fleet's key, so nothing was run.";
