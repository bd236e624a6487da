// Whether a job is too large, judged on its raw data and so before any of it is checked or copied.
import { beyondAnyFile } from '../common/document.ts';
import { expandedSize } from '../common/size.ts';
import { isRecord } from '../common/values.ts';
import { LIMITS } from './graph.ts';
import { SAVED_JOB, SAVED_LINE, SAVED_TASK } from './schema.ts';

/** What is dropped or made short as a job is read, so that it does not count. */
const UNCOUNTED = new Set([...SAVED_TASK, ...SAVED_LINE, 'task_description', 'dependencies']);

const itemsIn = (value: unknown): unknown[] => (typeof value === 'object' && value ? Object.values(value) : []);

/** Says nothing of a job that fits. One that is only a little too large is refused later, by its exact size. */
export function oversize(job: unknown): string | undefined {
  if (!isRecord(job)) return beyond('its content', [job]);
  const { tasks, dependencies, on_failure, finally: last, ...rest } = job;
  // A saved job also tells of its items and of the tasks of its sub-jobs, which are dropped as it is read.
  const isWritten = (task: unknown) => !('job_id' in job && isRecord(task) && task.part_of);
  const [taskList, lineList] = [[tasks, on_failure, last].flatMap(itemsIn).filter(isWritten), itemsIn(dependencies)];
  if (taskList.length > LIMITS.tasks) {
    return `a job has at most ${LIMITS.tasks} tasks, and this one has ${taskList.length}. Split it`;
  }
  const linesOf = (task: unknown) => (isRecord(task) ? new Set(itemsIn(task.after ?? task.needs)).size : 0);
  let lines = lineList.length;
  if (lines > LIMITS.lines || taskList.some((task) => (lines += linesOf(task)) > LIMITS.lines)) {
    return `a job has at most ${LIMITS.lines} dependencies, and this one has more. Split it`;
  }
  const counted = (entry: unknown) =>
    isRecord(entry) ? Object.entries(entry).flatMap(([key, value]) => (UNCOUNTED.has(key) ? [] : [value])) : [entry];
  const others = Object.fromEntries(Object.entries(rest).filter(([key]) => !SAVED_JOB.includes(key)));
  return (
    beyond('tasks and dependencies', typeof tasks === 'string' ? [tasks] : [...taskList, ...lineList], counted) ??
    beyond('other keys', [others]) ??
    beyondAnyFile(job)
  );
}

function beyond(what: string, entries: unknown[], counted = (entry: unknown): unknown => entry): string | undefined {
  let room = LIMITS.bytes;
  return entries.some((entry) => (room -= expandedSize(counted(entry), room)) < 0)
    ? `a job has at most ${LIMITS.bytes} bytes of ${what}, and this one is too large, with any aliases written out. Split it, or keep the bulk in files`
    : undefined;
}
