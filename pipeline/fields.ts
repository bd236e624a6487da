import type { ArtifactRef } from '../common/artifact.ts';
import type { Json, JsonObject } from '../common/values.ts';
import type { Action, ActionResult, Printed, Strictness } from './action.ts';

/**
 * Everything that a strategy can need or provide. All of it travels through Temporal's history, so it is JSON, and
 * small: anything large is an artifact. An agent adds fields of its own by declaration merging.
 */
export interface Fields extends GlobalFields, LocalFields {}

/** The global context: what the round knows before a step begins. */
export interface GlobalFields {
  /** What the agent is asked to do, with its tips and data. */
  request: string;
  /** Counts from 1. */
  step: number;
  /** The results of the tasks that this one follows. */
  inputs: TaskInput[];
  task_data: JsonObject;
  /** The latest steps, oldest first. */
  memory: MemoryItem[];
  /** Where all the steps lie, as the model was last told them. Without it, it is told the latest. */
  story?: ArtifactRef;
  /** What led to this task: the request that it is a part of, or the jobs that it follows up. */
  background?: string;
  blackboard: Blackboard;
  /** What the model said it would do next. */
  plan: string[];
  /** What the model must be told before it decides again. */
  notices: string[];
  /** Whether the last batch broke off, so that this step takes one action at most. */
  single_action: boolean;
  /** The id of the journal that holds this round's actions. */
  journal: string;
}

export const GLOBAL_FIELDS = [
  'request',
  'step',
  'inputs',
  'task_data',
  'memory',
  'story',
  'background',
  'blackboard',
  'plan',
  'notices',
  'single_action',
  'journal',
] as const satisfies (keyof GlobalFields)[];

/** The local context: what a step's phases hand on. It is dropped after the step, but for what the agent `keeps`. */
export interface LocalFields {
  /** Selects the agent's tools, in place of its `default` ones. */
  application: string;
  /** What the device looks like. */
  observation: Observation;
  /** Retrieved material for the prompt. */
  knowledge: string;
  decision: Decision;
  results: ActionResult[];
  /** Work for another agent, done as a child round. */
  assignment: Assignment;
  /** The round's result, where it is not simply what the model said. */
  result: Json;
  memory_item: MemoryItem;
  /** Additions to the blackboard. */
  posts: Partial<Blackboard>;
}

export type FieldName = keyof Fields;

type Observation = {
  /** Stays the same for as long as the device looks the same. */
  fingerprint: string;
  /** For the step's log and report. */
  screenshot?: ArtifactRef;
};

/**
 * What an action would change. `text` is shown in place of its arguments, and `basis` lets the tool tell later whether
 * that is still true. With a `fault` there is nothing to approve.
 */
export type Preview = { text?: string; basis?: string; fault?: string };

export type PlannedAction = Action & {
  /** It was judged as confined, so it may run in no other way. */
  confined?: boolean;
  /** The outside server whose tool was meant, so that no other gets the call. */
  server?: string;
  preview?: Preview;
  /** Why a person must agree first. */
  approval?: string;
  /** Whether nothing waives that, not even `--yes`. */
  insists?: boolean;
  /** What that person said. */
  verdict?: { approved: boolean; reason?: string };
};

/** What to do in this step. It comes from the task's script while that holds, otherwise from the model. */
export type Decision = {
  status: string;
  actions: PlannedAction[];
  scripted?: boolean;
  /** Of a script that repeats what a model once did, and so is not a person's own. */
  recorded?: boolean;
  /** Of a task's `run` or `verify`. */
  strictness?: Strictness;
  observation?: string;
  thought?: string;
  plan?: string[];
  comment?: string;
  result?: Json;
  questions?: string[];
  /** The reply's other keys, such as the host's `current_subtask`. */
  extra?: JsonObject;
  /** For the task's own warnings. */
  warnings?: string[];
  /** The exact prompts and raw replies. */
  transcript?: ArtifactRef;
  /** The steps before this one, as they were told in those prompts. */
  story?: ArtifactRef;
};

export type Assignment = {
  agent: string;
  subtask: string;
  message?: string[];
  /** Whether the round is done, with this subtask's result, once that has completed. */
  is_last?: boolean;
  /** Fields that the other agent starts with, such as its `application`. It must list them in `keeps`. */
  fields?: Partial<Fields>;
};

export type MemoryItem = {
  step: number;
  observation?: string;
  thought?: string;
  /** `whole` is all of an output whose text `is_cut`. */
  actions: { call: string; status: ActionResult['status']; text: string; is_cut?: boolean; whole?: Printed[] }[];
  /** The same for two steps that saw, did and got the same. */
  fingerprint: string;
};

/** What the agents of one task share. */
export type Blackboard = {
  questions: { question: string; answer: string }[];
  /** Of each step, the fields that the setting `history_keys` names. */
  trajectories: JsonObject[];
  subtasks: { agent: string; subtask: string; status: 'completed' | 'failed'; result: Json }[];
  screenshots: { image: ArtifactRef; reason: string }[];
};

/** How an earlier task ended. `round` names where to fetch what is not carried here: a long result, or files. */
export type TaskInput = {
  task_id: string;
  status: string;
  error?: string;
  result?: Json;
  stdout?: Printed;
  round?: string;
  /** Whose signature that round's result must have. */
  signer?: string;
  /** For a fan or a sub-job: where to ask for its parts. `at` tells one end of it from another. */
  group?: { job: string; task: string; at?: number };
};

/** The parts of a fan, which is a list, or of a sub-job. */
export type Gathering = { is_list: boolean; parts: (TaskInput & { gathering?: Gathering })[] };

/** An input as a recording sees it. Of a task that did not complete, the model was told how it ended. */
export const comparable = (input: TaskInput): TaskInput =>
  input.status === 'completed'
    ? input
    : { ...input, round: undefined, result: `${input.status}: ${input.error ?? ''}` };
