// ConstellationEditor: the tools with which any MCP client builds a constellation, and drives a fleet with it.
import { z } from 'zod';
import { InputError } from '../common/errors.ts';
import { toJson } from '../common/numbers.ts';
import { json, jsonObject } from '../common/schema.ts';
import { pick } from '../common/values.ts';
import { edit, editorOf, type Editor } from '../constellation/editor.ts';
import { EMPTY_GRAPH, type Graph } from '../constellation/graph.ts';
import { LINE_TYPES } from '../constellation/line.ts';
import { parseCommand } from '../constellation/operations.ts';
import type { Stage } from '../constellation/task.ts';
import { asWritten } from '../constellation/written.ts';
import { defineServer, toolsOn } from '../toolbox/tool.ts';
import { openSidereal, type Sidereal } from './sidereal.ts';

type Desk = { sidereal: Sidereal; draft: Editor; closing: AbortController };
const tool = toolsOn<Desk>();

function asFile({ tasks, lines }: Graph) {
  const inStage = (wanted?: Stage) =>
    tasks.flatMap(({ stage, job, ...task }) =>
      stage === wanted ? [[task.task_id, { ...task, job: job && asWritten(job) }] as const] : [],
    );
  const stages = (['on_failure', 'finally'] as const).filter((stage) => inStage(stage).length > 0);
  return {
    tasks: Object.fromEntries(inStage()),
    dependencies: Object.fromEntries(lines.map((line) => [line.line_id, line])),
    ...Object.fromEntries(stages.map((stage) => [stage, Object.fromEntries(inStage(stage))])),
  };
}

/** As in UFO, each operation answers with the whole constellation, as a JSON string. */
const operation = (name: string, description: string, shape: z.ZodRawShape = {}) =>
  tool({
    name,
    description,
    input: z.object({ ...shape, job_id: z.string().optional().describe('edit this running job instead of the draft') }),
    async run({ job_id, ...args }, desk) {
      if (job_id) return toJson(await desk.sidereal.edit(job_id, name, args));
      desk.draft = edit(desk.draft, parseCommand(name, args, process.cwd()));
      return toJson(asFile(desk.draft.graph));
    },
  });

const time = z.union([z.number(), z.string()]).optional();

const taskFields = {
  name: z.string().optional(),
  description: z.string().optional().describe("what the device's agent is to do"),
  target_device_id: z.string().optional(),
  tips: z.array(z.string()).optional(),
  run: z.string().optional().describe('a shell command, which runs with no model and no approval'),
  outputs: z.array(z.string()).optional().describe('files to hand to the tasks that follow'),
  priority: z.enum(['low', 'medium', 'high', 'critical']).optional(),
  timeout: z.number().optional().describe('seconds'),
  device: z.string().optional().describe('short for target_device_id'),
  env: z.record(z.string(), z.string()).optional().describe('variables for its commands'),
  for_each: json
    .optional()
    .describe('run once for each $ITEM of a list, of { result: TASK }, or of { devices: [ids] | { capabilities } }'),
  max_parallel: z.int().optional().describe('items at once'),
  max_failures: z.int().optional().describe('failed items that are tolerated'),
  approval: json.optional().describe('a question that a person must approve first, or { text, timeout }'),
  retry: json.optional().describe('further attempts, or { limit, delay, factor, max_delay }'),
  start_within: time.describe('fail if no device has taken it by then'),
  lost_after: time.describe('fail an attempt whose device has been gone that long'),
  wait: time.describe('only wait, for that long or until an ISO time'),
  undo: z.string().optional().describe('a command that rolls it back if the job fails or is cancelled'),
  job: json.optional().describe('a job to run as a sub-job: its file, or its content'),
  judge: z.string().optional().describe('what another agent must confirm before the task completes'),
  with: jsonObject.optional().describe('the inputs of that sub-job'),
};
const lineFields = {
  dependency_id: z.string(),
  dependency_type: z.enum(LINE_TYPES).optional(),
  condition_description: z.string().optional(),
};
const job = { job_id: z.string() };

const start_job = tool({
  name: 'start_job',
  description:
    'Start the draft, or else a request, a file or a whole job, as a durable job. Returns at once; follow it with get_job.',
  input: z.object({
    request: z.string().optional(),
    device: z.string().optional().describe('for a request: the device to carry it out'),
    file: z.string().optional().describe('a job file'),
    config: jsonObject.optional().describe('the content of a job file'),
    inputs: jsonObject.optional().describe("the values of that job's inputs"),
    job_id: z.string().optional().describe('starting the same id again never runs it twice'),
  }),
  async run({ request, device, file, config, inputs, job_id: id }, { sidereal, draft, closing }) {
    if ([request, file, config].filter(Boolean).length > 1) {
      throw new InputError('Give one of request, file or config.');
    }
    const written = config ? { tasks: undefined, ...config } : asFile(draft.graph);
    const started = await sidereal.start(request ? { request, device } : file ? { file } : written, { id, inputs });
    // This process serves the local devices for as long as it lives. The job outlasts it either way.
    sidereal.follow(started.job_id, { signal: closing.signal }).catch(() => {});
    return pick(await sidereal.status(started.job_id), ['job_id', 'state', 'ui']);
  },
});

export const ConstellationEditor = defineServer<Desk>({
  name: 'ConstellationEditor',
  resource: {
    open: ({ settings: { file, env } }) => ({
      sidereal: openSidereal({ config: file, env }),
      draft: editorOf(EMPTY_GRAPH),
      closing: new AbortController(),
    }),
    close({ sidereal, closing }) {
      closing.abort();
      return sidereal.close({ interrupt: true });
    },
  },
  tools: [
    operation('add_task', 'Add a task.', {
      task_id: z.string(),
      ...taskFields,
      after: z.array(z.string()).optional().describe('tasks that must succeed first'),
      needs: z.array(z.string()).optional().describe('the same as after'),
    }),
    operation('update_task', 'Change a task that has not started.', { task_id: z.string(), ...taskFields }),
    operation('replace_task', 'Put a changed copy of a task in its place among the dependencies.', {
      task_id: z.string(),
      new_task_id: z.string().optional(),
      ...taskFields,
    }),
    operation('remove_task', 'Remove a task that has not started, with its dependencies.', { task_id: z.string() }),
    operation('add_dependency', 'Make one task wait for another.', {
      ...lineFields,
      from_task_id: z.string(),
      to_task_id: z.string(),
    }),
    operation('update_dependency', 'Change a dependency.', lineFields),
    operation('remove_dependency', 'Remove a dependency.', { dependency_id: z.string() }),
    operation('build_constellation', 'Replace all the tasks and dependencies, or add to them, at once.', {
      config: jsonObject.describe('{ tasks: [...], dependencies: [...] }, as in a job file'),
      clear_existing: z.boolean().default(true),
    }),
    operation('undo', 'Take back the last edit.'),
    operation('redo', 'Make the last undone edit again.'),
    start_job,
    tool({
      name: 'list_devices',
      description: 'List the devices: what each can do, whether it is online, and what it is busy with.',
      input: z.object({}),
      effect: 'read-only',
      run: async (_, { sidereal }) => ({ devices: await sidereal.devices() }),
    }),
    tool({
      name: 'get_job',
      description: "Read a job's state, its tasks' results, and what it is waiting for a person to settle.",
      input: z.object(job),
      effect: 'read-only',
      run: ({ job_id }, { sidereal }) => sidereal.status(job_id),
    }),
    tool({
      name: 'cancel_job',
      description: 'Cancel a job, or one of its tasks.',
      input: z.object({
        ...job,
        task_id: z.string().optional(),
        force: z.boolean().optional().describe('skip undo, on_failure and finally'),
      }),
      run: ({ job_id, task_id, force }, { sidereal }) => sidereal.cancel(job_id, task_id, { force }),
    }),
  ],
});
