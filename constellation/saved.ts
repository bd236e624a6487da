// A job as `status --json` gives it loads as a file. It tells of tasks that nobody wrote, and of its inputs' values.
import type { Source } from '../common/document.ts';
import { digitsOf } from '../common/numbers.ts';
import { asText, isRecord } from '../common/values.ts';

const typeOf = (value: unknown) =>
  digitsOf(value) ? 'number' : typeof value === 'string' || typeof value === 'boolean' ? typeof value : 'json';

/** What was written, of a job that was saved. Any other data is left as it is. */
export function asFirstWritten(data: unknown): unknown {
  if (!isRecord(data) || !('job_id' in data && 'state' in data) || !isRecord(data.tasks)) return data;
  const tasks = Object.entries(data.tasks);
  const inStage = (wanted?: string) =>
    Object.fromEntries(
      tasks.flatMap(([id, task]) => {
        if (!isRecord(task)) return wanted ? [] : [[id, task]];
        const { stage, ...fields } = task;
        return stage === wanted && !task.part_of ? [[id, task.retry ? { ...fields, retry_count: null } : fields]] : [];
      }),
    );
  const inputs = Object.entries(isRecord(data.inputs) ? data.inputs : {}).map(([name, value]) => [
    name,
    { type: typeOf(value), default: value },
  ]);
  const stages = ['on_failure', 'finally'].map((stage) => [stage, inStage(stage)] as const);
  return {
    ...data,
    tasks: inStage(),
    ...(inputs.length > 0 && { inputs: Object.fromEntries(inputs) as object }),
    ...Object.fromEntries(stages.filter(([, some]) => Object.keys(some).length > 0)),
  };
}

/** What stands for a job in a file, with what its reader should know of that. */
export type StandIn = { source: Source; warnings: string[] };

/** A file that holds one task, as UFO's TaskStar saves it. Undefined for any other. */
export function loneTaskIn(source: Source): StandIn | undefined {
  const { data } = source;
  if (!isRecord(data) || 'tasks' in data || !('task_id' in data)) return undefined;
  const { dependencies, ...task } = data;
  const awaited = [dependencies ?? []].flat().map(asText).join(', ');
  return {
    source: { ...source, data: { name: task.name, tasks: [task] }, where: (path) => source.where(path.slice(2)) },
    warnings: awaited ? [`${source.where(['dependencies'])}: the task runs alone, without waiting for ${awaited}`] : [],
  };
}
