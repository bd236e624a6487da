// POST /api/jobs
import { z } from 'zod';
import { InputError } from '../../common/errors.ts';
import { digitsOf, fromPrograms } from '../../common/numbers.ts';
import { isRecord } from '../../common/values.ts';
import type { Inputs, StartOptions, Work } from '../../library/start.ts';
import { job } from '../../web/answers.ts';
import { defineRoute, fields, parsed } from '../route.ts';

const COMMON = {
  id: z.string().optional().describe('Names the job. The same id with the same work is the same job.'),
  inputs: z.record(z.string(), z.unknown()).optional().describe("The values of the job's inputs, by name."),
  yes: z.boolean().optional().describe("Approve the model's commands in advance, but not gates."),
};

const KINDS = {
  file: fields({
    file: z
      .string()
      .regex(/^[^\0]+$/, 'must be a path')
      .describe("A job file, by its path from the project's folder."),
    ...COMMON,
  }),
  tasks: z
    .looseObject({ tasks: z.unknown().meta({ $ref: '#/components/schemas/JobFile/properties/tasks' }), ...COMMON })
    .describe("A job file's content. An input that is an object is declared as in a file; any other value is given."),
  request: fields({
    request: z.string().describe('What a model is to do.'),
    device: z.string().optional(),
    continues: z.string().optional().describe('The job that this one follows up.'),
    ...COMMON,
  }),
};

function declarationOf(value: unknown): object {
  if (isRecord(value)) return value;
  if (digitsOf(value) !== undefined) return { type: 'number' };
  return { type: Array.isArray(value) ? 'json' : typeof value === 'boolean' ? 'boolean' : 'string' };
}

/** Beside `tasks`, no file says which inputs there are. So a value declares itself. */
function withInputs(content: { tasks: unknown }, inputs: Inputs): { work: Work; inputs: Inputs } {
  const entries = Object.entries(inputs);
  const declared = Object.fromEntries(entries.map(([name, value]) => [name, declarationOf(value)]));
  return {
    work: entries.length > 0 ? { ...content, inputs: declared } : content,
    inputs: Object.fromEntries(entries.filter(([, value]) => !isRecord(value))),
  };
}

function workIn(body: Record<string, unknown>): StartOptions & { work: Work } {
  const [kind, another] = (['file', 'tasks', 'request'] as const).filter((key) => Object.hasOwn(body, key));
  if (!kind || another) throw new InputError('The body must have one of "file", "tasks" and "request", and only one.');
  const { id, yes, inputs = {}, ...work } = parsed(KINDS[kind], body, 'body');
  return { id, yes, ...('tasks' in work ? withInputs(work, inputs) : { work: work, inputs }) };
}

export const startJob = defineRoute({
  method: 'post',
  path: '/jobs',
  name: 'startJob',
  summary: 'Start a job. It answers 200 if that very job was there already.',
  // The kind is chosen first, so that a mistake is told of that kind alone.
  body: z.looseObject({}).meta({
    oneOf: Object.values(KINDS).map((kind) => ({ ...z.toJSONSchema(kind, { io: 'input' }), $schema: undefined })),
  }),
  answer: job,
  created: 'The job has been accepted.',
  async run({ sidereal, desk, body, http }) {
    const { work, ...how } = workIn(body);
    const { job_id, attached } = await desk.start(work, how);
    http.status(attached ? 200 : 201);
    http.header('location', `/api/jobs/${encodeURIComponent(job_id)}`);
    return fromPrograms(await sidereal.status(job_id));
  },
});
