// An agent is a value: a name, a strategy for each phase, a state table, a prompt and tools.
import type { Logger } from 'pino';
import type { ArtifactRef } from '../common/artifact.ts';
import { packageFile } from '../common/package.ts';
import type { Json } from '../common/values.ts';
import type { ActionResult } from '../pipeline/action.ts';
import type { FieldName, Fields, MemoryItem, TaskInput } from '../pipeline/fields.ts';
import type * as processor from '../pipeline/processor.ts';
import { DEVICE_STATES, type StateTable } from '../pipeline/states.ts';
import type * as kit from '../pipeline/strategy.ts';
import type { Usage } from '../pipeline/usage.ts';
import type { Journal } from '../store/journal.ts';
import type { Device, DeviceContext, Printing } from '../toolbox/tool.ts';
import type { Tools, Toolsets } from '../toolbox/toolbox.ts';
import type { PromptParts } from './shared/parts.ts';

/** What a strategy can use. It lives in the worker, and none of it reaches Temporal's history. */
export type Services = DeviceContext & {
  agent: Agent;
  /** Every agent that this worker has. */
  agents: Record<string, Agent>;
  tools: Tools;
  journal: Journal;
  log: Logger;
  /** Starts the journal keys of this round, and is the same on every retry. */
  scope: string;
  /** The same for all the rounds that carry one task forward. */
  task: string;
  /** Aborts when this attempt at the phase is over, for whatever reason. */
  signal: AbortSignal;
  /** Aborts only when the task itself is over. A tool that is running is stopped by this alone. */
  cancelled: AbortSignal;
  /** Aborts when the worker begins to shut down. */
  leaving: AbortSignal;
  /** How many attempts at this phase have met passing trouble. */
  troubles: number;
  /** Records a fault that the step survived. */
  warn(message: string): void;
  spend(usage: Usage): void;
  /** Tells whoever watches what a running command has printed. */
  printing(latest: Printing & { key: string }): void;
  /** What the step's log should show if the phase goes no further. */
  salvage(record: Salvage): void;
  /** Throws if the task was cancelled and word of it is still on its way. */
  confirmWanted(): Promise<void>;
  /** Fetches the results that were too long to carry. */
  loadInputs(inputs: TaskInput[]): Promise<TaskInput[]>;
  /** Writes the task's inputs and data to files, and gives the variables of its commands, which name them too. */
  taskFiles(inputs: TaskInput[], data: Json): Promise<Record<string, string>>;
};

export type Salvage = { results?: ActionResult[]; transcript?: ArtifactRef };

export type Middleware = processor.Middleware<Services>;

export type Prompter = (fields: Partial<Fields>, services: Services) => PromptParts | Promise<PromptParts>;

export type CompletedRound = { request: string; application?: string; memory: MemoryItem[]; result: Json };

export type Agent = {
  name: string;
  /** What it is for, as the HostAgent and the planner are told. */
  introduction: string;
  strategies: processor.Strategies<Services>;
  states: StateTable;
  /** A YAML template. The setting `prompts` replaces it. */
  prompt: string;
  /** Text for its system prompt. */
  instructions?: string;
  examples?: string;
  /** Add to each step's prompt, after the prompter that `askModel` was given. */
  prompters?: Prompter[];
  /** The setting `tools` replaces them. */
  tools: Toolsets;
  middleware?: Middleware[];
  /** Local fields that carry over to the next step. */
  keeps?: readonly FieldName[];
  /** The type of a device that has this agent and names no type. */
  deviceType?: Device['device_type'];
  /** Whether it drives a screen or a rig, which serves one round at a time. */
  exclusive?: boolean;
  /** False keeps images out of its prompt, whatever the model can take. */
  visual?: boolean;
  /** Whether it has no tools of its own, but those of the device's agent that change nothing. */
  inspects?: boolean;
  /** Whether the HostAgent may hand it a subtask by name. */
  thirdParty?: boolean;
  /** Unless this says less, it is given retrieved material, and its completed rounds are saved as experience. */
  knowledge?: 'read-only' | 'none';
  /**
   * Called when a round claims to be done, which may yet be rejected, and when it fails or is cancelled. It gives the
   * files that the agent has made for the task, which become outputs. It rejects the claim by throwing NotFinished.
   */
  release?: (hasCompleted: boolean, services: Services) => Promise<string[]>;
  /** Called once a round that the model took part in has completed and passed `verify`. It cannot fail the task. */
  onCompleted?(round: CompletedRound, services: Services): void | Promise<void>;
};

/** Reading a field that is not declared, or leaving out one that is promised, fails to compile. */
export const defineStrategy = <
  const Needs extends FieldName = never,
  const Wants extends FieldName = never,
  const Gives extends FieldName = never,
>(
  strategy: kit.Strategy<Services, Needs, Wants, Gives>,
): kit.Strategy<Services, NoInfer<Needs>, NoInfer<Wants>, NoInfer<Gives>> => strategy;

const USUAL = { states: DEVICE_STATES, prompt: packageFile('agents/general/prompt.yaml'), tools: {} };
type Definition = Omit<Agent, keyof typeof USUAL> & Partial<Agent>;

/** A phase that needs what no earlier phase provides fails to compile. */
export const defineAgent = <Strategies extends Agent['strategies'], const Kept extends FieldName = never>(
  agent: Definition & { strategies: Strategies & processor.WholeChain<Strategies, Kept>; keeps?: readonly Kept[] },
): Agent => ({ ...USUAL, ...agent });

/** Whether it can hand a subtask to another agent. */
export const assigns = (agent?: Agent): boolean =>
  Object.values(agent?.states ?? {}).some(({ next }) => next === 'assign');
