// A job's state, and the changes that move it on. The workflow applies each change and writes it to its history;
// a client reads the same changes back. So a job can be read with no worker running.
import { bytesIn, clip } from '../common/text.ts';
import type { Json, JsonObject } from '../common/values.ts';
import type { Usage } from '../pipeline/usage.ts';
import { applyPatch, type Editor, type Patch } from './editor.ts';
import { expand, type Scope } from './expand.ts';
import type { Graph } from './graph.ts';
import type { Declared, Values } from './inputs.ts';
import type { Judgement } from './judgement.ts';
import { consultationId, ROLES, roundId, type Role } from './names.ts';
import type { Subscription } from './notice-events.ts';
import { pack, unpacked, type PackedRuns } from './packing.ts';
import { newRun, type Run } from './task.ts';
import type { Timetable } from './timetable.ts';
import type { Revocations } from './signers.ts';
import type { Turn } from './follow-ups.ts';

/** Something that a round or a gate waits for a person to settle. */
export type Pending = {
  id: string;
  task_id: string;
  kind: 'approval' | 'question';
  text: string;
  /** The round's own name for it, which binds the answer to one action or question. */
  key: string;
  /** Whether the device asks even under `--yes`. */
  insists?: boolean;
  /** Where an action that is approved will run. */
  device?: string;
  workdir?: string;
  /** Whether it is a task's `approval`, and when that is denied for want of an answer. */
  gate?: boolean;
  expires_at?: string;
  /** The first of the gate's inputs, and its item, cut short. */
  values?: Values;
};

/** On a conditional line that the workflow cannot judge by itself. */
export type Verdict = { line_id: string; unmet?: string; error?: string };

export type Header = {
  job_id: string;
  name: string;
  /** Sets this job's journal entries apart from those of any other with its id. */
  nonce: string;
  /** Of what was submitted, so that the same id with the same file attaches. */
  fingerprint: string;
  /** Of the numbers in it that the fingerprint rounds. */
  digits?: string;
  /** Whether its numbers keep their digits. Absent in a job that release 0.1.0 began. */
  exact?: boolean;
  /** For the tasks that do not say. */
  strict?: boolean;
  metadata?: JsonObject;
  declared?: Declared;
  inputs?: Values;
  /** The inputs that came from afar, in which a secret's placeholder stays text. */
  literal?: string[];
  env?: Values;
  /** As its file gives it. `schedule_id` is there only if a schedule started the job. */
  schedule?: Timetable;
  schedule_id?: string;
  created: number;
  yes: boolean;
  max_cost: number;
  /** Whether the namespace has our search attributes. */
  searchable: boolean;
  /** Whether the ids of its rounds are cut to fit. Absent, as is the next, in a job that release 0.1.0 began. */
  short_ids?: boolean;
  /** The seconds for which the namespace keeps a closed workflow, and whether rounds have been copied to outlast that. */
  retention?: number;
  has_copies?: boolean;
  /** Those that it might use, of the devices known when it was submitted. */
  devices: string[];
  /** Says which key of each device it sends work to, and hears from. */
  revocations?: Revocations;
  /** A device with a model, on which the planner and the judge of lines run. */
  thinker?: string;
  /** For a planned job: what the user asked for. */
  request?: string;
  plan_only?: boolean;
  /** The job that this one follows up, and what was asked and done up to then, oldest first. */
  continues?: string;
  turns?: Turn[];
  /** The request, if the EvaluationAgent is to look at what came of it; and what it found. */
  evaluate?: string;
  judgement?: Judgement;
  /** How many rounds each has had. */
  consulted: Partial<Record<Role, number>>;
  /** The planner's last word. */
  conclusion?: { result: Json } | { error: string };
  paused: boolean;
  cancelled?: boolean;
  /** Whether it was cancelled with no cleaning up. */
  forced?: boolean;
  usage: Usage;
  pending: Pending[];
  /** How many items have ever been pending, which numbers the next. */
  asked: number;
  /** From the settings that it was started or retried with. Absent if they name nobody. */
  notify?: Subscription[];
  /** How many notices it has ever sent, which numbers the next; and the last pending item that one was about. */
  notices?: number;
  told_of?: number;
};

/** `written` is what was asked for, and what an edit changes. `graph` is that, expanded by the scopes. */
export type Job = {
  header: Header;
  written: Graph;
  graph: Graph;
  scopes: Map<string, Scope>;
  runs: Map<string, Run>;
  verdicts: Map<string, Verdict>;
};

/** A job as JSON: the workflow's input. Its `graph` is the written one. */
export type Snapshot = { header: Header; graph: Graph; scopes?: Scope[]; runs: Run[]; verdicts: Verdict[] } & Partial<
  Pick<Editor, 'undo' | 'redo'> & { packed: PackedRuns }
>;

export type Change =
  { header: Partial<Header> } | { run: Run } | { verdict: Verdict } | { scope: Scope } | { patch: Patch };

export function openJob({ header, graph, runs, verdicts, ...rest }: Snapshot): Job {
  const scopes = new Map(rest.scopes?.map((scope) => [scope.id, scope]));
  const expanded = expand(graph, scopes);
  return {
    header,
    scopes,
    written: graph,
    graph: expanded,
    runs: new Map([...runs, ...unpacked(rest.packed, expanded)].map((run) => [run.task_id, run])),
    verdicts: new Map(verdicts.map((verdict) => [verdict.line_id, verdict])),
  };
}

export function applyChange(job: Job, change: Change): void {
  if ('header' in change) job.header = { ...job.header, ...change.header };
  else if ('run' in change) setRun(job, change.run);
  else if ('verdict' in change) job.verdicts.set(change.verdict.line_id, change.verdict);
  else {
    if ('scope' in change) job.scopes.set(change.scope.id, change.scope);
    else setWritten(job, change.patch);
    job.graph = expand(job.written, job.scopes);
  }
}

function setRun(job: Job, run: Run): void {
  // What was judged of a result does not hold for the next.
  if (run.status === 'pending' && runOf(job, run.task_id).status === 'completed') {
    for (const line of job.graph.lines) if (line.from_task_id === run.task_id) job.verdicts.delete(line.line_id);
  }
  job.runs.set(run.task_id, run);
}

function setWritten(job: Job, patch: Patch): void {
  job.written = applyPatch(job.written, patch);
  for (const splice of patch) {
    if (splice.list === 'lines') for (const { line_id } of splice.remove) job.verdicts.delete(line_id);
  }
}

export const runOf = (job: Job, taskId: string): Run => job.runs.get(taskId) ?? newRun(taskId);

export const runsOf = (job: Job): Run[] => job.graph.tasks.map(({ task_id }) => runOf(job, task_id));

/** The ids of the rounds that have been started, for each task and each role. */
export function roundsByTask(job: Job): [name: string, ids: string[]][] {
  const { header } = job;
  const upTo = (count = 0) => Array.from({ length: count }, (_, index) => index + 1);
  // An undo from before a `retry` is no longer in the graph, but it did run.
  const runs = new Map([...runsOf(job), ...job.runs.values()].map((run) => [run.task_id, run]));
  return [
    ...[...runs].map(([id, run]): [string, string[]] => [id, upTo(run.attempt).map((n) => roundId(header, id, n))]),
    ...ROLES.map((role): [string, string[]] => [
      role,
      upTo(header.consulted[role]).map((n) => consultationId(header, role, n)),
    ]),
  ];
}

const ROOMY_RUNS_BYTES = 300_000;
const ROOMY_BYTES = 1_800_000;

export function snapshotOf({ header, written, graph, scopes, runs, verdicts }: Job): Snapshot {
  const all = [...runs.values()];
  // Results can be read again from their rounds, so they are what gives way in a large job.
  const lean = (run: Run): Run => ({
    ...run,
    warnings: run.warnings?.slice(0, 1).map((warning) => clip(warning, 120)),
    ...(run.status === 'completed' && run.device
      ? { result: undefined, stdout: undefined, held: true }
      : { error: run.error && clip(run.error, 120) }),
  });
  const snapshot = {
    header,
    graph: written,
    scopes: [...scopes.values()],
    verdicts: [...verdicts.values()],
    runs: JSON.stringify(all).length > ROOMY_RUNS_BYTES ? all.map(lean) : all,
  };
  return bytesIn(JSON.stringify(snapshot)) > ROOMY_BYTES ? { ...snapshot, ...pack(snapshot.runs, graph) } : snapshot;
}

/** Whether the planner has yet to have its last word. */
export const isBeingPlanned = ({ request, conclusion, cancelled }: Header): boolean =>
  request !== undefined && !conclusion && !cancelled;
