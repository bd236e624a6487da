// What goes into, between and out of the workflows. A handler ignores any message that is not signed.
import { defineQuery, defineSignal, defineUpdate } from '@temporalio/workflow';
import type { RoundRef, StandingAnswer } from '../activities/types.ts';
import type { DeviceStatus, Profile, Ticket } from '../constellation/devices.ts';
import type { Command } from '../constellation/editor.ts';
import type { Pending } from '../constellation/job.ts';
import type { JobState } from '../constellation/outcome.ts';
import type { Revocations } from '../constellation/signers.ts';
import type { Receipt, Task } from '../constellation/task.ts';
import type { Strictness } from '../pipeline/action.ts';
import type { Blackboard, Fields, Gathering, TaskInput } from '../pipeline/fields.ts';
import type { Usage } from '../pipeline/usage.ts';

export type RoundInput = Pick<
  Task,
  | 'actions'
  | 'heal'
  | 'answer'
  | 'expect_inputs'
  | 'expect_screen'
  | 'task_data'
  | 'expected_output_type'
  | 'outputs'
  | 'verify'
  | 'judge'
> & {
  round: RoundRef;
  device: string;
  request: string;
  inputs: TaskInput[];
  /** Dollars that the job has left, and the job's limit. */
  budget: { left: number; limit: number };
  yes: boolean;
  searchable: boolean;
  paused?: boolean;
  /** Further fields to start with. */
  fields?: Partial<Fields>;
  /** Whether the caller needs the result itself, however long. */
  whole_result?: boolean;
  /** Of `verify`, and of the script if that is a `run`. */
  strictness?: Strictness;
  is_run?: boolean;
  exact?: boolean;
  /** The round that this one goes on from, and why that one stopped. */
  continues?: { round: string; reason?: string };
};

/** `usage` is what the round has not yet reported to its job. A round that fails gives this as its details. */
export type RoundOutcome = Receipt & {
  usage: Usage;
  /** When it ended, by Temporal's clock. */
  at?: number;
  healed?: boolean;
  /** For the round that assigned this one: the blackboard that they share, as this one left it. */
  blackboard?: Blackboard;
};

/** In a round's memo, for whoever asks. */
export type Progress = { step: number; doing: string; usage: Usage };

/** In a job's memo, for lists. */
export type JobSummary = {
  name: string;
  state: JobState;
  tasks: number;
  ended: number;
  paused: boolean;
  pending: number;
};

export type Answer = { approved?: boolean; text?: string };

/** From a person to a job. `forced` cancels it with no cleaning up. */
export type Order = {
  paused?: boolean;
  cancel_task?: string;
  forced?: boolean;
  settle?: Answer & { id: string };
  revocations?: Revocations;
};
export const order = defineSignal<[Order]>('order');
export const editJob = defineUpdate<{ tasks: number }, [Command]>('edit');

/** From a job to its round, and on to that round's own. */
export type Steering = { paused?: boolean; out_of_money?: boolean; settle?: Answer & { key: string } };
export const steer = defineSignal<[Steering]>('steer');

export const standing = defineQuery<StandingAnswer>('standing');

/** For a task that follows a fan or a sub-job whose results are too long to carry. */
export const gathering = defineQuery<Gathering, [{ task: string }]>('gathering');

/** From a round to its job. */
export type News = { spent?: Usage; asks?: Omit<Pending, 'id'> };
export const news = defineSignal<[News]>('news');

/** `abandon` gives up a ticket whose round may still be running. */
export type SlotRequest = { ask: Ticket[]; free: string[]; abandon: string[]; passed?: { from: string; to: Ticket }[] };
export const requestSlots = defineSignal<[SlotRequest]>('slots');
/** Until it hears otherwise, a job that `may_pass` gives a slot straight to its next task. */
type Grant = { tickets: string[]; agent: string; device?: string; may_pass?: boolean };
export const grantSlots = defineSignal<[Grant]>('granted');

export type DeviceState = { profile: Profile; holders: Ticket[]; queue: Ticket[] };
/** With `renew` it goes on in a new run, so that its history holds nothing of an old key. */
export const register = defineSignal<[{ profile?: Profile; renew?: boolean }]>('register');
export const deviceStatus = defineQuery<DeviceStatus>('status');
