// What the page is given. All of it is ready to show: numbers keep their digits, and text has no control characters.
// Times are milliseconds since 1970. This file imports nothing, so that the browser's code can share it.

/** How a job or a task stands, as a person thinks of it. `waiting` is for a person. */
export type Look =
  'queued' | 'running' | 'waiting' | 'paused' | 'completed' | 'failed' | 'cancelled' | 'skipped' | 'undone';

export type Tone = 'plain' | 'good' | 'warn' | 'bad';

/** A titled text, such as an error or a result. */
export type Note = { title: string; text: string; tone: Tone };

export type Row = {
  id: string;
  look: Look;
  /** The fan or the sub-job that it is part of. */
  parent?: string;
  /** `aside` is no task of the graph: the planner, a judge, or an undo from before a retry. */
  kind?: 'fan' | 'sub-job' | 'aside';
  stage?: 'undo' | 'on_failure' | 'finally';
  device?: string;
  /** An item's value, or a task's name. */
  label?: string;
  /** What it is doing or waiting for, why it failed, or how its parts stand. */
  note?: string;
  warned?: boolean;
  attempt?: number;
  started?: number;
  ended?: number;
};

export type Ask = {
  id: string;
  task: string;
  kind: 'gate' | 'action' | 'question';
  text: string;
  facts: [name: string, value: string][];
  expires?: number;
};

export type Box = { x: number; y: number; width: number; height: number };

export type Drawing = {
  width: number;
  height: number;
  /** A `frame` is a sub-job that is drawn open, around its tasks. */
  nodes: (Box & { id: string; frame?: boolean; critical?: boolean })[];
  lines: {
    path: string;
    end: { x: number; y: number };
    met: boolean;
    critical?: boolean;
    label?: { text: string; x: number; y: number };
  }[];
};

export type JobView = {
  id: string;
  name: string;
  look: Look;
  cancelling?: boolean;
  hasNotified?: boolean;
  request?: string;
  continues?: string;
  schedule?: string;
  ui?: string;
  started: number;
  ended?: number;
  paused: boolean;
  progress: { completed: number; of: number };
  spent?: string;
  inputs: [name: string, value: string][];
  asks: Ask[];
  notes: Note[];
  rows: Row[];
  /** Absent where there is too much to draw. */
  drawing?: Drawing;
};

export type SpanKind = 'observe' | 'model' | 'act' | 'other' | 'wait' | 'retry' | 'crash';

/** One attempt at a task. A span with no end goes on. */
export type Bar = {
  task: string;
  /** Which of the task's attempts it is. */
  attempt: number;
  device: string;
  look: Look;
  from: number;
  to?: number;
  spans: { kind: SpanKind; from: number; to?: number }[];
  pins: { kind: 'crash' | 'retry'; at: number; text: string }[];
};

export type Call = { name: string; look: Look; target?: string; details?: string; command?: string; text?: string };

export type StepView = {
  number: number;
  title: string;
  isCode: boolean;
  tags: [text: string, tone: Tone][];
  ms: number;
  cost?: string;
  /** What the model was told, saw and thought, and what a person was asked. */
  before: [label: string, text: string][];
  calls: Call[];
  after: [label: string, text: string][];
  troubles: string[];
  phases: { kind: SpanKind; text: string }[];
  /** By their hashes. */
  pictures: string[];
  rounds: RoundView[];
};

/** `omitted` counts the earlier steps that are left out. */
export type RoundView = { title: string; steps: StepView[]; omitted: number; error?: string };

export type TaskDetail = {
  id: string;
  description?: string;
  command?: string;
  /** Whether it may have printed anything; and for a command, the head and tail of that. */
  prints: boolean;
  printed?: string;
  tags: [text: string, tone: Tone][];
  spent?: string;
  notes: Note[];
  files: { name: string; sha256: string; size: number }[];
  rounds: RoundView[];
};

/** A piece of a task's output. `note` is not output, but says what came next. */
export type Printing = { stream: 'stdout' | 'stderr' | 'note'; text: string };

/** A job's page, with all that it would otherwise ask for. */
export type Saved = {
  job: JobView;
  bars: Bar[];
  tasks: TaskDetail[];
  /** Data URLs, by hash. */
  pictures: Record<string, string | undefined>;
  at: number;
  version: string;
};

export type JobForm = {
  file: string;
  name: string;
  tasks: number;
  devices: string[];
  inputs: {
    name: string;
    type: 'string' | 'number' | 'integer' | 'boolean' | 'json';
    required: boolean;
    description?: string;
    default?: string;
    choices?: string[];
  }[];
  warnings: string[];
};

/** `thinkers` are the devices that may have a model. Where the fleet `encrypts`, a job's id must not tell its name. */
export type Project = { name: string; thinkers: string[]; encrypts: boolean };
