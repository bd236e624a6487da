// A job as a program writes it, for `satisfies JobFile`. docs/reference.md says what each key means.
import type { Json } from '../common/values.ts';
import type { Input } from '../constellation/inputs.ts';
import type { Line } from '../constellation/line.ts';
import type { ForEach, PRIORITIES, Task } from '../constellation/task.ts';
import type { Timetable } from '../constellation/timetable.ts';

/** Seconds, or a text such as `90s`, `5m` or `1h30m`. */
type Duration = number | string;

type AsItRuns = Exclude<
  keyof Task,
  | 'priority'
  | 'timeout'
  | 'approval'
  | 'retry'
  | 'start_within'
  | 'lost_after'
  | 'job'
  | 'with'
  | 'for_each'
  | 'stage'
  | 'part_of'
  | 'item'
  | 'undoes'
>;

export type TaskEntry = Partial<Pick<Task, AsItRuns>> & {
  id?: string;
  device?: string;
  needs?: string | string[];
  after?: string | string[];
  priority?: keyof typeof PRIORITIES | 1 | 2 | 3 | 4;
  timeout?: Duration;
  for_each?: ForEach;
  approval?: string | boolean | { text: string; timeout?: Duration };
  retry?: number | { limit: number; delay?: Duration; factor?: number; max_delay?: Duration };
  start_within?: Duration;
  lost_after?: Duration;
  /** A file, or its content. */
  job?: string | JobFile;
  with?: Record<string, { input: string } | { result: string } | { item: true } | Json>;
};

export type JobFile = {
  name?: string;
  description?: string;
  metadata?: Record<string, Json>;
  inputs?: Record<string, Partial<Input>>;
  env?: Record<string, string>;
  strict?: boolean;
  schedule?: Omit<Timetable, 'every' | 'catch_up' | 'file'> & { every?: Duration; catch_up?: Duration };
  tasks: TaskEntry[];
  dependencies?: (Partial<Line> & Pick<Line, 'from_task_id' | 'to_task_id'>)[];
  on_failure?: TaskEntry[];
  finally?: TaskEntry[];
};
