// What crosses between a round and its activities.
import type { Salvage } from '../agents/agent.ts';
import type { ArtifactRef } from '../common/artifact.ts';
import type { Json } from '../common/values.ts';
import type { DeviceStatus, Profile, Ticket } from '../constellation/devices.ts';
import type { Notice } from '../constellation/notices.ts';
import type { Condition, Printed, Strictness } from '../pipeline/action.ts';
import type { Assignment, FieldName, Fields, GlobalFields, TaskInput } from '../pipeline/fields.ts';
import type { Phase, PhasePlan } from '../pipeline/processor.ts';
import type { StateTable } from '../pipeline/states.ts';
import type { Usage } from '../pipeline/usage.ts';
import type { Offsets } from '../store/commands.ts';
import type { Delivery } from '../store/deliveries.ts';
import type { Owner } from '../store/histories.ts';

export type RoundRef = {
  /** Workflow ids, from the job's down to this round's. */
  lineage: [job: string, ...rounds: string[]];
  nonce: string;
  task_id: string;
  agent: string;
  /** After a `retry`: the round in which the work that this one carries on was begun. */
  begun_as?: string;
  /** For its commands. A secret's placeholder in one is revealed, unless that variable is `literal`. */
  variables?: Record<string, string>;
  literal?: string[];
  /** Whether it runs on though its job has been cancelled. */
  cleans_up?: boolean;
  /** Whether the task is a `run` or an `undo`, which no model may take over. */
  is_command?: boolean;
};

/** All that a round knows of its agent. It is recorded first, so a change on the worker cannot upset a replay. */
export type Manifest = {
  phases: PhasePlan[];
  states: StateTable;
  keeps: FieldName[];
  limits: { max_steps: number; max_repeats: number };
  approvals: 'ask' | 'auto' | 'always';
  has_model: boolean;
  /** Whether the agent wants to hear that a round has completed. */
  follows_up: boolean;
  /** Whether it holds something for the task, such as a browser's tabs, and must hear how the round ends. */
  releases?: boolean;
  journal: string;
  /** For an approval to name. Absent in a round that release 0.1.0 began. */
  workdir?: string;
};

export type Call = { round: RoundRef; step: number; application?: string };

export type PhaseCall = Call & { fields: Partial<Fields> };

/** Comes back from every attempt: beside its result, or as the details of its failure. */
export type Report = Salvage & { usage?: Usage; warnings?: string[] };

export type PhaseReport = Report & { fields: Partial<Fields>; ms: number };

export type FinishCall = Call & {
  fields: Pick<Fields, 'request' | 'inputs' | 'task_data' | 'memory'>;
  result: Json;
  artifact?: ArtifactRef;
  stdout?: Printed;
  expected_output_type?: string;
  verify?: string;
  strictness?: Strictness;
  outputs?: string[];
  /** Whether the model took part. */
  decided: boolean;
};

/** `rejected` says why the task does not count as completed. */
export type FinishReport = Report & { rejected?: string; outputs?: Delivery['outputs']; task_warnings?: string[] };

/** Where the model's work in a round stands, for a later round to go on from. */
export type Standing = {
  context: GlobalFields & Partial<Fields>;
  /** The step that was under way, with what its phases had provided. */
  unfinished?: Partial<Fields>;
  /** A subtask that did not complete, and that the model has not yet heard of. */
  assigned?: { round: string; assignment: Assignment };
};

/** A round that ended before it had taken over from another names that one. */
export type StandingAnswer = { standing?: Standing; continues?: string };

export type TakeOverCall = Call & { from: string };

export type OutputCall = { key: string; from: Offsets };
/** Both are absent when the device no longer has the command's files. */
export type OutputPart = { stdout_base64?: string; stderr_base64?: string };

export type DeviceActivities = Record<Phase, (call: PhaseCall) => Promise<PhaseReport>> & {
  manifest(call: { round: RoundRef }): Promise<Manifest>;
  finish(call: FinishCall): Promise<FinishReport>;
  release(call: { round: RoundRef }): Promise<object>;
  take_over(call: TakeOverCall): Promise<{ standing?: Standing }>;
  /** `whole_task` also ends what the task's finished commands left in the background. */
  stop_commands(call: { round: RoundRef; whole_task?: boolean }): Promise<object>;
  read_output(call: OutputCall): Promise<OutputPart>;
  /** For each check, why it is not met, or null. */
  test_results(call: { checks: { input: TaskInput; condition: Condition }[] }): Promise<{ unmet: (string | null)[] }>;
  read_result(call: { input: TaskInput }): Promise<{ result: Json }>;
  find_lapsed(call: { tickets: Ticket[]; seconds?: number }): Promise<{ lapsed: string[] }>;
};

export type JobActivities = {
  survey_devices(call: { named: string[]; lost?: string[]; in_haste?: boolean }): Promise<{ devices: DeviceStatus[] }>;
  list_devices(call: { named: string[] }): Promise<{ devices: Profile[] }>;
  /** Returns once the device has not answered for that long. */
  await_loss(call: { device: string; seconds: number }): Promise<object>;
  copy_rounds(call: Owner & { rounds: string[] }): Promise<{ copies: string[] }>;
  let_copies_go(call: { job: string; latest: string[] }): Promise<object>;
};

export type NoticeActivities = { post_notice(notice: Notice): Promise<{ status: number }> };
