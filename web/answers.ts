// What the API answers with. Each schema names the keys that a client is most likely to want, and allows the others.
import { z } from 'zod';

const time = z.string().describe('An ISO time.');
const state = z.enum(['created', 'ready', 'executing', 'completed', 'failed', 'partially_failed', 'cancelled']);

export const pending = z.looseObject({
  id: z.string().describe('Give this to approve, deny or answer. A job never uses one twice.'),
  task_id: z.string(),
  kind: z.enum(['approval', 'question']),
  text: z.string(),
  gate: z.boolean().optional(),
  expires_at: time.optional(),
});

const task = z.looseObject({
  task_id: z.string(),
  status: z.enum(['pending', 'waiting_dependency', 'running', 'completed', 'failed', 'cancelled']),
  target_device_id: z.string().nullable(),
  result: z.unknown(),
  error: z.string().nullable(),
  warnings: z.array(z.string()),
  attempts: z.int(),
  part_of: z.string().optional(),
  undone: z.boolean().optional(),
  execution_start_time: time.nullable(),
  execution_end_time: time.nullable(),
});

export const job = z
  .looseObject({
    job_id: z.string(),
    name: z.string(),
    state,
    paused: z.boolean(),
    error: z.string().nullable(),
    inputs: z.record(z.string(), z.unknown()).optional(),
    tasks: z.record(z.string(), task),
    pending: z.array(pending),
    usage: z.looseObject({ model_calls: z.int(), total_tokens: z.number(), cost: z.number() }),
    created_at: time,
    execution_end_time: time.nullable().describe('Null until the job has ended.'),
    ui: z.string().nullable().describe('Its address in the Temporal UI.'),
  })
  .describe('The JSON of `sidereal status JOB --json`.');

export const listedJob = z.looseObject({
  job_id: z.string(),
  name: z.string(),
  state,
  running: z.boolean(),
  paused: z.boolean(),
  pending: z.int().describe('How many things wait for a person.'),
  tasks: z.int(),
  ended: z.int().describe('How many of its tasks have ended.'),
  created_at: time,
  started_at: time.describe('When its latest run began, such as that of a retry.'),
  ended_at: time.nullable(),
});

export const device = z.looseObject({
  id: z.string(),
  online: z.boolean(),
  agent: z.string(),
  device_type: z.string().optional(),
  host: z.string().optional(),
  capabilities: z.array(z.string()),
  slots: z.int(),
  running: z.array(z.looseObject({ job_id: z.string(), task_id: z.string() })),
  waiting: z.int().describe('How many tasks queue for it.'),
});

export const schedule = z.looseObject({
  schedule_id: z.string(),
  name: z.string(),
  cron: z.string().optional(),
  every: z.number().optional().describe('In seconds.'),
  timezone: z.string().optional(),
  in_words: z.string(),
  paused: z.boolean(),
  next_run: time.nullable(),
  last_run: z.looseObject({ job_id: z.string(), started_at: time }).nullable(),
  running: z.array(z.string()),
  runs: z.int(),
  job_id: z.string().nullable().optional().describe('From `trigger`: the job that it started, if it did.'),
});

export const failure = z.object({ error: z.string().describe('What went wrong, and often what to do about it.') });

/** By their names in the OpenAPI document. */
export const NAMED = {
  Job: job,
  ListedJob: listedJob,
  Pending: pending,
  Device: device,
  Schedule: schedule,
  Error: failure,
};

export type ListedJob = z.output<typeof listedJob>;
export type Device = z.output<typeof device>;
export type Schedule = z.output<typeof schedule>;
