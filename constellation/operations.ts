// The editor's operations as a person, a model or an MCP client gives them: a name and arguments.
import { z } from 'zod';
import { conform, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { flag, json, list, section, text } from '../common/schema.ts';
import { suggest } from '../common/text.ts';
import { isRecord, own, type JsonObject } from '../common/values.ts';
import type { Command, Edit } from './editor.ts';
import { definitionOf, jobSource, parseConstellation, readSubJob } from './file.ts';
import { TASK_HINTS } from './hints.ts';
import { afterLine } from './line.ts';
import { LINE_FIELDS, lineEntry, respelled, TASK_FIELDS, taskEntry, taskId } from './schema.ts';

/** Fields that a task or line always has, so that null cannot clear them. */
const ALWAYS_SET = ['name', 'description', 'priority', 'dependency_type'];

function changesIn(given: unknown, parsed: object, fields: object, name: string) {
  const cleared = Object.entries(isRecord(given) ? given : {}).filter(
    ([key, value]) => value === null && key in fields && !ALWAYS_SET.includes(key),
  );
  const changes = { ...Object.fromEntries(cleared), ...parsed };
  if (Object.keys(changes).length === 0) throw new InputError(`${name} needs at least one field to change.`);
  return changes;
}

const lineRef = { dependency_id: text.optional(), line_id: text.optional() };

function idOfLine({ dependency_id, line_id }: { dependency_id?: string; line_id?: string }): string {
  const id = dependency_id ?? line_id;
  if (id === undefined) throw new InputError('Name the dependency in "dependency_id".');
  return id;
}

const taskRef = { id: text.optional(), task_id: text.optional() };

function idOfTask({ task_id }: { task_id?: string }): string {
  if (task_id === undefined) throw new InputError('Name the task in "id" or "task_id".');
  return task_id;
}

const subJobIn = (job: string | JsonObject | undefined, folder?: string) =>
  job && { job: definitionOf(readSubJob(job, sourceOf(job, 'The edit'), ['job'], { folder })) };

/** `folder` is where sub-jobs are looked for. Without it there can be none. */
type Operation = (given: unknown, read: <S extends z.ZodType>(schema: S) => z.output<S>, folder?: string) => Edit[];

const OPERATIONS: Record<string, Operation> = {
  add_task(_, read, folder) {
    const { task, job, after } = read(taskEntry);
    return [
      { op: 'add_task', task: { ...task, ...subJobIn(job, folder) } },
      ...after.map((from): Edit => ({ op: 'add_dependency', line: afterLine(from, task.task_id) })),
    ];
  },
  update_task(given, read, folder) {
    const schema = section({ ...taskRef, device: text.optional(), ...TASK_FIELDS }, [], TASK_HINTS);
    const { task_id, job, ...fields } = read(schema.transform(respelled));
    // Either kind of script replaces the other, or a wait.
    const replaced = fields.run ? { actions: null, wait: null } : fields.actions ? { run: null, wait: null } : {};
    const inLong = isRecord(given) && given.device === null ? { ...given, target_device_id: null } : given;
    const changes = changesIn(inLong, { ...fields, ...subJobIn(job, folder) }, TASK_FIELDS, 'update_task');
    return [{ op: 'update_task', task_id: idOfTask({ task_id }), changes: { ...replaced, ...changes } }];
  },
  replace_task(given, read, folder) {
    const { new_task_id } = read(z.looseObject({ new_task_id: taskId.nullish() }));
    const rest = Object.fromEntries(Object.entries(given as object).filter(([key]) => key !== 'new_task_id'));
    const [update] = parseEdits('update_task', rest, folder) as [Extract<Edit, { op: 'update_task' }>];
    return [{ ...update, op: 'replace_task', new_task_id: new_task_id ?? undefined }];
  },
  remove_task: (_, read) => [{ op: 'remove_task', task_id: idOfTask(read(section(taskRef).transform(respelled))) }],
  add_dependency: (_, read) => [{ op: 'add_dependency', line: read(lineEntry) }],
  update_dependency(given, read) {
    const { dependency_id, line_id, ...fields } = read(section({ ...lineRef, ...LINE_FIELDS }));
    const implied = fields.condition ? { dependency_type: 'conditional' as const } : {};
    const changes = { ...implied, ...changesIn(given, fields, LINE_FIELDS, 'update_dependency') };
    return [{ op: 'update_dependency', line_id: idOfLine({ dependency_id, line_id }), changes }];
  },
  remove_dependency: (_, read) => [{ op: 'remove_dependency', line_id: idOfLine(read(section(lineRef))) }],
  build_constellation(_, read, folder) {
    const { config, clear_existing } = read(section({ config: json, clear_existing: flag.default(true) }));
    const { graph, strict, env, declared, schedule } = parseConstellation(jobSource(config, 'config'), {
      partial: true,
      folder,
    });
    if (declared ?? schedule) throw new InputError('An edit cannot give a job "inputs" or a "schedule".');
    const tasks = graph.tasks.map((task) => ({
      ...(strict !== undefined && { strict }),
      ...task,
      ...(env && { env: { ...env, ...task.env } }),
    }));
    return [{ op: 'build_constellation', graph: { ...graph, tasks }, clear_existing }];
  },
  batch: (_, read, folder) =>
    read(list(section({ function: text, arguments: json.default({}) }))).flatMap((each) =>
      parseEdits(each.function, each.arguments, folder),
    ),
};

export function parseEdits(name: string, given: unknown, folder?: string): Edit[] {
  const operation = own(OPERATIONS, name);
  if (!operation) {
    throw new InputError(
      `No operation is named "${name}". ${suggest(name, [...Object.keys(OPERATIONS), 'undo', 'redo'])}`,
    );
  }
  return operation(given, (schema) => conform(sourceOf(given, name), schema), folder);
}

export const parseCommand = (name: string, given: unknown, folder?: string): Command =>
  name === 'undo' || name === 'redo' ? { op: name } : { edits: parseEdits(name, given, folder) };
