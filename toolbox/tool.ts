// How a built-in or plug-in tool is declared. The worker calls it directly; `sidereal mcp` serves the same value.
import type { z } from 'zod';
import type { Artifacts } from '../common/artifact.ts';
import type { Environment } from '../common/process.ts';
import type { Awaitable, JsonObject } from '../common/values.ts';
import type { DeviceSettings } from '../config/schema.ts';
import type { Secrets } from '../config/secrets.ts';
import type { Settings } from '../config/settings.ts';
import type { Strictness } from '../pipeline/action.ts';
import type { Preview } from '../pipeline/fields.ts';

export type Device = DeviceSettings & { id: string };

/** The device that a server is opened for. */
export type DeviceContext = {
  device: Device;
  settings: Settings;
  /** For the programs that a tool starts: the worker's environment without its keys, plus the device's `env`. */
  env: Environment;
  secrets: Secrets;
  artifacts: Artifacts;
};

export type Call = {
  /** Aborts when the call is cancelled, or has run out of time. */
  signal: AbortSignal;
  /** The same on every retry of one action. Absent when the caller keeps no journal. */
  key?: string;
  /** Variables for this call alone, such as SIDEREAL_INPUTS. */
  env?: Record<string, string>;
  /** The device as this call's job has it, where that differs from the worker's own: its environment and secrets. */
  context?: DeviceContext;
  /** The same for all the calls of one task. */
  task?: string;
  /** The action's own, for a tool that finds its target itself. */
  target?: JsonObject;
  /** For a `run` or `verify`: what a failing line does, and the script as it was written, with placeholders. */
  script?: { strictness: Strictness; written?: string };
  /** A person wrote this very call, as in `run` or `verify`, so the device's `sandbox` does not apply. */
  byPerson?: boolean;
  /** Of the preview that a person approved. */
  basis?: string;
  /** Says that a long call is still alive. */
  progress(printing?: Printing): void;
};

/** A running command's last line, and how many bytes of each stream can be read. */
export type Printing = { line: string; stdout: number; stderr: number };

/**
 * What calling a tool twice does, which decides whether it is called again after a crash. A `resumable` tool
 * knows a repeated `key`, and carries on with the first call. A tool that declares nothing is never called again.
 */
export type Effect = 'read-only' | 'idempotent' | 'resumable';

export type Image = { bytes: Buffer; mime: string };

export type Tool<State = unknown, Input extends z.ZodObject = z.ZodObject> = {
  name: string;
  /** The model knows the tool by this and by the descriptions in `input`. */
  description: string;
  input: Input;
  effect?: Effect;
  /** The argument that is a shell line, and so is subject to the device's policy. */
  command?: string;
  /** Whether it heeds a call's `script`. */
  scripts?: boolean;
  /** It is no shell line, but its calls get the task's variables as one does. */
  readsInputs?: boolean;
  /** It is no shell line, but needs approval as a command that changes something does. */
  changes?: boolean;
  /** Whether a model's call with these arguments would be confined, as by the sandbox, and so needs no approval. */
  isConfined?(args: JsonObject): boolean;
  /** What the call would change, for its approval. Unless it `isFirst`, other actions will run before it. */
  preview?(args: z.output<Input>, context: DeviceContext, isFirst: boolean): Awaitable<Preview>;
  /**
   * Returns text, JSON, or an Image with any `data` beside it. To fail, throw, or return `{ success: false }`. Throw
   * OutcomeUnknown if the action may have happened, and PassingTrouble if it surely has not and is worth trying again.
   */
  run(args: z.output<Input>, state: State, call: Call): Awaitable<unknown>;
  /** For a resumable tool: carries on with the call of this key, and never begins one. Undefined if there was none. */
  rejoin?(args: z.output<Input>, state: State, call: Call): Awaitable<unknown>;
};

/** What tools act on: a shell, a screen, a port. It is opened once a device, and servers that name it share it. */
export type Resource<State> = {
  open(context: DeviceContext): Awaitable<State>;
  /** Forgets what an earlier round selected, for a server that is listed with `reset: true`. */
  reset?(state: State): Awaitable<void>;
  close?(state: State): Awaitable<void>;
};

export type ToolServer<State = unknown> = {
  /** Its namespace. */
  name: string;
  /** Opened by the first call, so that listing tools starts nothing. */
  resource?: Resource<State>;
  tools: Tool<State>[] | ((context: DeviceContext) => Tool<State>[]);
};

/** `const tool = toolsOn<Phone>()` gives a `defineTool` whose handlers receive a Phone. */
export const toolsOn =
  <State>() =>
  <Input extends z.ZodObject>(tool: Tool<State, Input>): Tool<State> =>
    tool;

export const defineTool = toolsOn<unknown>();

export const defineServer = <State>(server: ToolServer<State>): ToolServer => server;
