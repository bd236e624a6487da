// The JSON Schema of a job file. The zod schemas read a job's tasks, lines and sub-jobs one by one; here they are joined.
import { action, jobOutline, lineEntry, taskEntry } from '../../constellation/schema.ts';
import { anyValueUnder, convert } from './convert.ts';
import { described } from './describe.ts';
import { ACTION, JOB, LINE, TASK } from './job-meanings.ts';
import { anyOf, NULL, ref, type Node } from './node.ts';
import { SCALARS } from './scalars.ts';

/** `status --json` also lists the tasks that nobody wrote, and says where each belongs. */
const SAVED_PLACE = ['stage', 'part_of', 'item', 'undoes'];

/** A list, or keyed by id. */
const collectionOf = (name: string, least?: number) =>
  anyOf(
    { type: 'array', items: ref(name), minItems: least },
    { type: 'object', additionalProperties: ref(name), minProperties: least },
  );

const withKeys = (node: Node, keys: Record<string, Node>): Node => ({
  ...node,
  properties: { ...node.properties, ...keys },
});

export function jobJsonSchema(): Node {
  const { anyOf: [taskKeys = {}] = [], definitions } = convert(taskEntry, { named: { action } });
  const task = withKeys(withSavedPlace(taskKeys), { job: anyOf(ref('text'), { $ref: '#' }, NULL) });
  const job = withKeys(convert(jobOutline), {
    tasks: collectionOf('task', 1),
    dependencies: anyOf(collectionOf('line'), NULL),
    on_failure: anyOf(collectionOf('task'), NULL),
    finally: anyOf(collectionOf('task'), NULL),
  });
  return {
    title: 'Sidereal job',
    description: 'A job for Sidereal: tasks, and the dependencies between them.',
    ...withSavedInputs(described(job, JOB)),
    definitions: {
      task: described(task, TASK),
      line: described(convert(lineEntry), LINE),
      action: described(definitions?.action ?? {}, ACTION),
      ...SCALARS,
    },
  };
}

/** Only beside a `status`, so that a `stage` written by hand is still a slip. */
const withSavedPlace = (task: Node): Node => ({
  ...task,
  patternProperties: { ...(task.patternProperties as object), ...anyValueUnder(SAVED_PLACE) },
  dependencies: Object.fromEntries(SAVED_PLACE.map((key) => [key, ['status']])),
});

/** A saved job has the values of its inputs, where any other declares them. */
function withSavedInputs(job: Node): Node {
  const { description, ...declared } = job.properties?.inputs ?? {};
  return {
    ...withKeys(job, { inputs: { description, ...anyOf(declared, { type: 'object' }) } }),
    if: { required: ['job_id', 'state'] },
    else: { properties: { inputs: { description, ...declared } } },
  };
}
