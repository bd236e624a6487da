// Tasks and lines as people, models and UFO write them.
import { z } from 'zod';
import { simplified } from '../common/numbers.ts';
import { choice, exactNumber, flag, json, jsonObject, list, number, seconds, section, text } from '../common/schema.ts';
import { spelled } from '../common/spelling.ts';
import { formatSeconds, oneLine } from '../common/text.ts';
import { isRecord, own } from '../common/values.ts';
import type { Action } from '../pipeline/action.ts';
import { DEVICE_TYPES } from './devices.ts';
import { env, filled, FLOW_FIELDS, inputs, timetable } from './flow-schema.ts';
import { JOB_HINTS, LINE_HINTS, TASK_HINTS } from './hints.ts';
import { LINE_TYPES, lineId, type Line } from './line.ts';
import { PRIORITIES, type Task } from './task.ts';

/** What a saved job says of its last run. A file that has these loads, and runs afresh. */
const SAVED_TIMES = ['created_at', 'updated_at', 'execution_start_time', 'execution_end_time', 'execution_duration'];
export const SAVED_TASK = [
  ...SAVED_TIMES,
  'status',
  'result',
  'error',
  'current_retry',
  'dependents',
  'device_id',
  'attempts',
  'verified',
  'repaired',
  'activity',
  'result_artifact',
  'warnings',
  'last_line',
  'undone',
  'judgement',
];
export const SAVED_LINE = [...SAVED_TIMES, 'is_satisfied', 'last_evaluation_result', 'last_evaluation_time'];
export const SAVED_JOB = [
  ...SAVED_TIMES,
  'state',
  'job_id',
  'usage',
  'pending',
  'paused',
  'ui',
  'statistics',
  'request',
  'result',
  'error',
  'schedule_id',
  'notifications',
  'enable_visualization',
  'continues',
  'judgement',
];

// A task's id names a folder under $SIDEREAL_INPUTS, and is part of workflow ids.
export const taskId = filled('Task ID must be a non-empty string')
  .refine(
    (id) => !/[/\\\p{Cc}]|^\.\.?$/u.test(id),
    'a task id cannot be . or .., nor hold a slash or a control character',
  )
  .refine((id) => Buffer.byteLength(id) <= 200, 'a task id has at most 200 bytes');

const priorityWord = choice(Object.keys(PRIORITIES) as [string, ...string[]]);

const priority = spelled(
  { kind: 'number', others: [priorityWord] },
  z.preprocess(
    (value) => own(PRIORITIES, String(value).trim().toLowerCase()) ?? Number(value),
    z.literal([1, 2, 3, 4], 'must be LOW, MEDIUM, HIGH or CRITICAL, or 1 to 4'),
  ),
);

const outputPath = text
  .refine(
    (path) => path.trim() !== '' && !/^([/\\~]|\w:)/.test(path) && !path.split(/[/\\]/).includes('..'),
    "an output is a path inside the device's working folder",
  )
  .refine(
    (path) => !/^(\.\/+)*result\/*$/.test(path),
    'an output cannot be named "result": that file holds the result of the task',
  )
  .refine((path) => !path.split('/').includes('.sidereal'), "Sidereal's home folder cannot be an output");

const tests = {
  path: text.optional(),
  equals: json.optional(),
  contains: json.optional(),
  greater_than: exactNumber.optional(),
  less_than: exactNumber.optional(),
  digest: text.optional(),
};
const testsSomething = ({ path, ...given }: Record<string, unknown>) => Object.keys(given).length > 0;
const NO_TEST = 'give one of equals, contains, greater_than or less_than';
const condition = section(tests).refine(testsSomething, NO_TEST);

export const action: z.ZodType<Action> = section({
  function: filled('an action must name its tool'),
  arguments: jsonObject.default({}).transform(simplified),
  target: jsonObject.transform(simplified).optional(),
  expect: section({ ...tests, fails: flag.optional(), exit_code: number(z.int()).optional(), stderr: text.optional() })
    .refine(testsSomething, NO_TEST)
    .optional(),
  on_screen: text.optional(),
  expect_text: list(text).optional(),
  subtask: text.optional(),
  answer: json.optional(),
  expect_screen: text.optional(),
  actions: z.lazy(() => list(action)).optional(),
});

const script = {
  actions: list(action).optional(),
  answer: json.optional(),
  expect_inputs: z.record(z.string(), condition).optional(),
  expect_screen: text.optional(),
};

/** The fields of a task that an edit can change. */
export const TASK_FIELDS = {
  name: filled('Task name must be a non-empty string').optional(),
  description: filled('Task description must be a non-empty string').optional(),
  tips: list(text).optional(),
  target_device_id: text.optional(),
  device_type: choice(DEVICE_TYPES).optional(),
  capabilities: list(text).optional(),
  priority: priority.optional(),
  timeout: seconds('Timeout must be a positive number').optional(),
  retry_count: number(z.int().min(0, 'Retry count must be a non-negative integer').max(100)).optional(),
  task_data: jsonObject.optional(),
  expected_output_type: text.optional(),
  run: filled('the command is empty').optional(),
  heal: flag.optional(),
  ...script,
  recordings: list(section({ given: z.record(z.string(), text), ...script })).optional(),
  outputs: list(outputPath).optional(),
  verify: text.optional(),
  judge: filled('say what must be true').optional(),
  strict: flag.optional(),
  review: flag.optional(),
  ...FLOW_FIELDS,
};

export const LONG_SPELLINGS = { id: 'task_id', device: 'target_device_id', needs: 'after' } as const;

/** Gives each key under its long spelling, and refuses a task that has both. */
export function respelled<Given extends object>(given: Given, context: z.RefinementCtx) {
  const entries = Object.entries(given).map(([key, value]: [string, unknown]) => {
    const long = own(LONG_SPELLINGS, key);
    const message = `"${key}" and "${long}" are two spellings of one key. Give one of them`;
    if (long && long in given) context.addIssue({ code: 'custom', message, path: [key] });
    return [long ?? key, value];
  });
  return Object.fromEntries(entries) as Omit<Given, keyof typeof LONG_SPELLINGS>;
}

/** What a task does, in a few words, where it does not say. */
function describe({ run, actions, job, wait, approval }: z.output<z.ZodObject<typeof TASK_FIELDS>>) {
  if (job !== undefined) return typeof job === 'string' ? `Run ${job}` : 'Run a sub-job';
  if (wait !== undefined) return typeof wait === 'string' ? `Wait until ${wait}` : `Wait ${formatSeconds(wait)}`;
  return run ?? (actions && `Run ${actions.map((each) => each.function).join(', ')}`) ?? approval?.text;
}

/** Its `job` has yet to be read. */
export const taskEntry = section(
  {
    id: taskId.optional(),
    device: text.optional(),
    needs: list(text).optional(),
    task_id: taskId.optional(),
    ...TASK_FIELDS,
    task_description: text.optional(),
    after: list(text).optional(),
    dependencies: list(text).default([]),
  },
  SAVED_TASK,
  TASK_HINTS,
).transform((given, context) => {
  const { task_id = crypto.randomUUID(), after = [], ...rest } = respelled(given, context);
  const { task_description, dependencies, job, ...fields } = rest;
  const { run, actions, answer, approval } = fields;
  const refuse = (message: string, ...path: string[]) =>
    context.issues.push({ code: 'custom', message, path, input: fields });
  const said = fields.description ?? (task_description || undefined);
  const description = said ?? describe({ ...fields, job });
  if (!description) refuse('Task description must be a non-empty string (or give the task a "run" or "actions")');
  if (run && actions) refuse('a task has "run" or "actions", not both', 'actions');
  if (actions?.length === 0 && answer === undefined) refuse('the list of actions is empty', 'actions');
  // A gate with nothing behind it only waits.
  if (approval && !(said ?? run ?? actions ?? job)) fields.wait ??= 0;
  const task: Task = {
    task_id,
    ...fields,
    name: fields.name ?? `task_${task_id.slice(0, 8)}`,
    description: description === run ? oneLine(run ?? '', 300) : (description ?? ''),
    priority: fields.priority ?? PRIORITIES.medium,
  };
  return { task, job, after, dependencies };
});

export const LINE_FIELDS = {
  dependency_type: choice(LINE_TYPES).optional(),
  condition: condition.optional(),
  condition_description: text.optional(),
  metadata: jsonObject.optional(),
};

export const lineEntry = section(
  {
    line_id: text.optional(),
    dependency_id: text.optional(),
    from_task_id: text,
    to_task_id: text,
    ...LINE_FIELDS,
    judged: section({ expect: condition, holds: flag }).optional(),
  },
  SAVED_LINE,
  LINE_HINTS,
)
  .refine(({ condition, dependency_type = 'conditional' }) => !condition || dependency_type === 'conditional', {
    path: ['condition'],
    error: 'only a conditional dependency has a condition',
  })
  .transform(({ line_id, dependency_id, dependency_type, ...fields }): Line => ({
    line_id: line_id ?? dependency_id ?? lineId(fields.from_task_id, fields.to_task_id),
    dependency_type: dependency_type ?? (fields.condition ? 'conditional' : 'unconditional'),
    ...fields,
  }));

const collection = z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())], {
  error: ({ input }) => (input === undefined ? 'is required' : 'expected a list'),
});

/** A job's own keys. Its tasks and lines are read one by one, so that each fault has its place. */
export const jobOutline = section(
  {
    name: text.optional(),
    constellation_id: text.optional(),
    description: text.optional(),
    metadata: jsonObject.optional(),
    inputs: inputs.optional(),
    env: env.optional(),
    strict: flag.optional(),
    schedule: timetable.optional(),
    tasks: collection,
    dependencies: collection.optional(),
    on_failure: collection.optional(),
    finally: collection.optional(),
  },
  SAVED_JOB,
  JOB_HINTS,
);

/** A list, or an object keyed by id as UFO saves it: each entry with the key under which it stands. */
export const entriesOf = (value: unknown, idField: string): [key: string | number, entry: unknown][] =>
  isRecord(value)
    ? Object.entries(value).map(([id, entry]) => [
        id,
        isRecord(entry) && !('id' in entry) ? { [idField]: id, ...entry } : entry,
      ])
    : [...((value ?? []) as unknown[]).entries()];
