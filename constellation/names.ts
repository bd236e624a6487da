// The names by which workflows, workers and clients find each other in Temporal. Running jobs depend on them.
import { bytesIn } from '../common/text.ts';

export const JOB_QUEUE = 'sidereal';

export const deviceQueue = (device: string): string => `sidereal.device.${device}`;

/** A job's id cannot start with @, so these never collide with one. */
export const deviceWorkflowId = (device: string): string => `@device/${device}`;

export const CHARTER_ID = '@fleet';

/** A cluster on SQL allows a workflow's id 255 bytes. The `stem` leaves room for an attempt, and for a subtask. */
const ID_BYTES = { whole: 255, stem: 215 };

/** Of a job's name, in the memo that lists read. */
export const LISTED_NAME_CHARS = 1000;

/** A job that release 0.1.0 began has no `short_ids`. */
type Named = { job_id: string; short_ids?: boolean };

const fitsIn = (id: string, bytes: number) => id.length * 3 <= bytes || bytesIn(id) <= bytes;

/** FNV-1a, in 64 bits. A workflow has no `crypto`. */
function markOf(text: string): string {
  const mix = (hash: bigint, byte: number) => BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return new TextEncoder().encode(text).reduce(mix, 0xcbf29ce484222325n).toString(16).padStart(16, '0');
}

/** Starts the ids of a task's rounds: `JOB/TASK`, or as much of that as fits, with a mark that stands for the whole. */
export function stemOf({ job_id, short_ids }: Named, task: string): string {
  const whole = `${job_id}/${task}`;
  if (!short_ids || fitsIn(whole, ID_BYTES.stem)) return whole;
  const mark = `/~${markOf(whole)}`;
  const { read } = new TextEncoder().encodeInto(whole, new Uint8Array(ID_BYTES.stem - mark.length));
  return whole.slice(0, read) + mark;
}

export const roundId = (job: Named, task: string, attempt: number): string => `${stemOf(job, task)}/${attempt}`;

export const fitsAsId = (id: string): boolean => fitsIn(id, ID_BYTES.whole);

/** For a round that lies so deep below its task's that its parent's id leaves no room. */
export const deepRoundId = (top: string, parent: string, name: string): string => `${top}/${markOf(parent)}/${name}`;

/** Those that a job itself asks: the planner, the judge of a line, and the evaluator of a whole request. */
export const ROLES = ['planner', 'judge', 'evaluator'] as const;
export type Role = (typeof ROLES)[number];

export const consultationId = (job: Named, role: Role, count: number): string => stemOf(job, `${role}-${count}`);

export const PLANNER = 'ConstellationAgent';
export const JUDGE = 'JudgeAgent';
export const EVALUATOR = 'EvaluationAgent';

export const SEARCH_KEYS = {
  job: { name: 'SiderealJob', type: 'KEYWORD' },
  device: { name: 'SiderealDevice', type: 'KEYWORD_LIST' },
  agent: { name: 'SiderealAgent', type: 'KEYWORD' },
  waiting: { name: 'SiderealWaiting', type: 'BOOL' },
} as const;
