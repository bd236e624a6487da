// Which keys of a task go together, and what they may refer to.
import { suggest } from '../common/text.ts';
import { asText, own } from '../common/values.ts';
import { upstreamOf, type Graph, type GraphFault } from './graph.ts';
import { nameFaults, unfitFor, type Declared } from './inputs.ts';
import { PLACING, referenceIn, STAGES, type Task } from './task.ts';

type Found = [field: string, message: string];

const WORKING = [
  'run',
  'actions',
  'verify',
  'judge',
  'outputs',
  'expected_output_type',
  'heal',
  'answer',
  'recordings',
] as const;

/** `declared` is absent where the inputs of the job are not known. */
export function ruleFaults(graph: Graph, declared?: Declared): GraphFault[] {
  const ofTasks = graph.tasks.flatMap((task, at) =>
    [...clashesIn(task), ...referenceFaults(task, graph, declared), ...passingFaults(task)].map(
      ([field, message]): GraphFault => ({ list: 'tasks', at, field, message }),
    ),
  );
  return [...ofTasks, ...stageFaults(graph)];
}

function* clashesIn(task: Task): Generator<Found> {
  const { for_each, job, wait, stage, undo, retry } = task;
  const refusing = (fields: readonly (keyof Task)[], why: string) =>
    fields.filter((field) => task[field] !== undefined).map((field): Found => [field, why]);

  if (!for_each) yield* refusing(['max_parallel', 'max_failures'], 'this key needs "for_each"');
  if (!job) yield* refusing(['with'], 'this gives the inputs of a sub-job, so it needs "job"');
  if (retry && task.retry_count) yield ['retry', '"retry" and "retry_count" say the same. Give one of them'];
  if (for_each && 'devices' in for_each) yield* refusing(PLACING, '"for_each" chooses the devices of this task');
  if (job) yield* refusing([...WORKING, 'wait'], 'a task with "job" only runs that job. Put this on one of its tasks');
  else if (wait !== undefined) {
    const fields = [...WORKING, 'undo', 'timeout', 'start_within', 'lost_after'] as const;
    yield* refusing(fields, 'this task only waits, and runs nothing. Put this on a task that follows it');
  }
  if (stage) yield* refusing(['undo'], `a task of "${stage}" runs after the undo commands, so it cannot be undone`);
  if (undo && job?.tasks.some(({ task_id }) => task_id === 'undo')) {
    yield ['undo', 'the sub-job has a task named "undo", which is the name that this command needs'];
  }
}

function* referenceFaults(task: Task, graph: Graph, declared?: Declared): Generator<Found> {
  const given = [['for_each', task.for_each] as const, ...Object.values(task.with ?? {}).map((each) => ['with', each])];
  for (const [field, value] of given as [string, unknown][]) {
    const { result, input, item } = referenceIn(value);
    if (item && !task.for_each) yield [field, '"item" needs "for_each"'];
    if (result !== undefined && !upstreamOf(graph, task.task_id).has(result)) {
      const known = graph.tasks.map(({ task_id }) => task_id);
      yield known.includes(result)
        ? [field, `"${result}" is not upstream of "${task.task_id}", so it may have no result yet. Add it to "needs"`]
        : [field, `no task is named "${result}". ${suggest(result, known)}`];
    }
    if (input !== undefined && declared && !own(declared, input)) {
      yield [field, `this job has no input "${input}". ${suggest(input, Object.keys(declared))}`];
    }
  }
}

/** What can be known before the job runs of the inputs that a sub-job is given. */
function* passingFaults({ job, with: passed = {} }: Task): Generator<Found> {
  if (!job) return;
  const { inputs = {} } = job;
  const field = Object.keys(passed).length > 0 ? 'with' : 'job';
  for (const { message } of nameFaults(inputs, Object.keys(passed))) yield [field, `for the sub-job, ${message}`];
  for (const [name, given] of Object.entries(passed)) {
    const [input, { value }] = [own(inputs, name), referenceIn(given)];
    const fault = input && value !== undefined && unfitFor(input, value);
    if (fault) yield [field, `the input "${name}" of the sub-job cannot be ${asText(value).slice(0, 60)}: ${fault}`];
  }
}

function stageFaults({ tasks, lines }: Graph): GraphFault[] {
  const stages = new Map(tasks.flatMap(({ task_id, stage }) => (stage ? [[task_id, stage] as const] : [])));
  const turnOf = (id: string) => STAGES.findIndex((stage) => stage === stages.get(id));
  return lines.flatMap(({ from_task_id: from, to_task_id: to }, at): GraphFault[] =>
    turnOf(from) > turnOf(to)
      ? [
          {
            list: 'lines',
            at,
            message: `"${to}" cannot wait for "${from}", which runs later, in "${stages.get(from)}"`,
          },
        ]
      : [],
  );
}
