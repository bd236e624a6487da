// The constellation file. Whatever is wrong with it is reported by file and line, before anything starts.
import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { settled } from '../common/disk.ts';
import { conform, FREE_FORM, readSource, refuse, sourceOf, type Reading, type Source } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { fromPrograms, mapNumbers, numberFrom, simplified, toJson } from '../common/numbers.ts';
import { check, showPath, type Fault, type Path } from '../common/schema.ts';
import { valueAt, type JsonObject } from '../common/values.ts';
import { doubtsAbout, envDoubts } from './doubts.ts';
import { graphFaults } from './faults.ts';
import { LIMITS, type Graph, type GraphFault } from './graph.ts';
import type { Declared, Values } from './inputs.ts';
import { afterLine } from './line.ts';
import { asFirstWritten, loneTaskIn, type StandIn } from './saved.ts';
import { entriesOf, jobOutline, lineEntry, LONG_SPELLINGS, taskEntry } from './schema.ts';
import { oversize } from './size.ts';
import type { Definition } from './task.ts';
import type { Timetable } from './timetable.ts';
import { batchIn } from './ufo-batch.ts';
import { isUfoPlan, planAsConstellation } from './ufo-plan.ts';

export type Constellation = {
  name?: string;
  metadata?: JsonObject;
  declared?: Declared;
  env?: Values;
  strict?: boolean;
  schedule?: Timetable;
  graph: Graph;
  /** The same for the same content, however it is laid out. */
  fingerprint: string;
  digits: string;
  /** What will run, but perhaps not as its author meant. */
  warnings: string[];
  /** Throws if there are any faults, naming the line of each. */
  refuse(faults: GraphFault[]): void;
};

const MAX_WARNINGS = 20;

const TEXT_KEYS = [
  'task_id',
  'line_id',
  'from_task_id',
  'to_task_id',
  'after',
  'target_device_id',
  'name',
  'description',
  'run',
  'verify',
  'undo',
  'env',
  'outputs',
  'digest',
  'expect_screen',
  'on_screen',
  'expect_text',
];

const JOB_READING: Reading = {
  textKeys: TEXT_KEYS,
  freeForm: [...FREE_FORM, 'for_each', 'with', 'default', 'enum'],
  keepsSpelling: (keys) =>
    !keys.some((key) => FREE_FORM.includes(key)) &&
    (['for_each', 'default', 'enum'].includes(keys.at(-1) ?? '') || keys.at(-2) === 'with'),
  asTyped: (typed, isFreeForm) => (isFreeForm ? numberFrom(typed) : typed),
  oversize,
};

/** A job as a program gives it. It is measured first, since its parts may stand in it many times over. */
export function jobSource(data: unknown, name: string): Source {
  const excess = oversize(data);
  if (excess) throw new InputError(`${name}: ${excess}`);
  return sourceOf(fromPrograms(data), name);
}

/** Where a job's sub-jobs are looked for, and the files and the number of jobs that it stands within. */
type Place = {
  folder?: string;
  within?: string[];
  depth?: number;
  known?: Map<string, Constellation>;
  /** Throws for a file that is not to be read. */
  admit?: (file: string) => void;
};

/** A plan file of UFO's names no device, so it runs on `planDevice`. */
export function readConstellation(file: string, planDevice?: string, place: Place = {}): Constellation {
  place.admit?.(file);
  const read = (path: string) => readSource(path, JOB_READING);
  const { source, warnings } = batchIn(file, read, planDevice) ?? jobIn(read(file), file, planDevice);
  const here = { ...place, folder: dirname(file), within: [...(place.within ?? []), settled(file)] };
  const parsed = parseConstellation(source, here);
  return { ...parsed, warnings: [...warnings, ...parsed.warnings] };
}

const jobIn = (source: Source, file: string, planDevice?: string): StandIn =>
  isUfoPlan(source)
    ? { source: planAsConstellation(source, file, planDevice), warnings: [] }
    : (loneTaskIn(source) ?? { source, warnings: [] });

/** Reads what a task's `job` names, or holds. `at` is where that stands in the source. */
export function readSubJob(given: string | JsonObject, source: Source, at: Path, place: Place): Constellation {
  const { folder, within = [], depth = 0, known = new Map<string, Constellation>() } = place;
  const refusing = (message: string) => refuse(source, [{ path: at, message }]);
  if (folder === undefined) return refusing('a sub-job cannot be used here');
  const file = typeof given === 'string' ? resolve(folder, given) : undefined;
  if (file && within.includes(settled(file))) {
    refusing(`a job cannot include itself: ${[...within.slice(within.indexOf(settled(file))), file].join(' -> ')}`);
  }
  if (depth >= LIMITS.depth) refusing(`sub-jobs can be nested at most ${LIMITS.depth} deep`);
  const below = { ...place, known, depth: depth + 1 };
  if (!file) return parseConstellation({ data: given, where: (path) => source.where([...at, ...path]) }, below);
  try {
    // A file that many tasks name is read once.
    const key = `${depth} ${file}`;
    return known.get(key) ?? (known.set(key, readConstellation(file, undefined, below)).get(key) as Constellation);
  } catch (error) {
    if (error instanceof InputError) refusing(`in the sub-job:\n${error.message}`);
    throw error;
  }
}

export const definitionOf = ({ name, declared, env, strict, graph }: Constellation): Definition => ({
  ...{ name, inputs: declared, env, strict },
  ...graph,
});

/** `partial` is for tasks that will join a graph: their lines may lead to tasks that are not among them. */
export function parseConstellation(
  written: Source,
  { partial = false, known = new Map<string, Constellation>(), ...place }: Place & { partial?: boolean } = {},
): Constellation {
  const source = { ...written, data: asFirstWritten(written.data) };
  const given = conform(source, jobOutline);
  const graph: Graph = { tasks: [], lines: [] };
  /** Where each task and line of the graph stands in the source. */
  const paths: Record<keyof Graph, Path[]> = { tasks: [], lines: [] };
  const faults: Fault[] = [];

  function parseEach<S extends z.ZodType>(key: ListKey, idField: string, schema: S) {
    return entriesOf(given[key], idField).flatMap(([at, entry]) => {
      const outcome = check(schema, entry);
      faults.push(...(outcome.faults ?? []).map(({ path, message }) => ({ path: [key, at, ...path], message })));
      return outcome.faults ? [] : { value: outcome.value, path: [key, at] };
    });
  }

  if (Object.keys(given.tasks).length === 0) refuse(source, [{ path: ['tasks'], message: 'there are no tasks' }]);
  const tasks = (['tasks', 'on_failure', 'finally'] as const).flatMap((key) =>
    parseEach(key, 'task_id', taskEntry).map((entry) => ({ ...entry, stage: key === 'tasks' ? undefined : key })),
  );
  const subJobs: Constellation[] = [];
  for (const { value, path, stage } of tasks) {
    const subJob = value.job && readSubJob(value.job, source, [...path, 'job'], { ...place, known });
    if (subJob) subJobs.push(subJob);
    graph.tasks.push({ ...value.task, ...(stage && { stage }), ...(subJob && { job: definitionOf(subJob) }) });
    paths.tasks.push(path);
    for (const from of new Set(value.after)) {
      graph.lines.push(afterLine(from, value.task.task_id));
      paths.lines.push([...path, 'after']);
    }
  }
  const usedIds = new Set(graph.lines.map(({ line_id }) => line_id));
  for (const { value: line, path } of parseEach('dependencies', 'line_id', lineEntry)) {
    // Two lines may join the same pair, such as `after` and a condition. Their made-up ids must still differ.
    const isMadeUp = line.line_id.includes('->');
    graph.lines.push(
      isMadeUp && usedIds.has(line.line_id) ? { ...line, line_id: `${line.line_id}#${graph.lines.length}` } : line,
    );
    usedIds.add(line.line_id);
    paths.lines.push(path);
  }
  // In a saved job a task's `dependencies` only echo its lines. Written by hand they would be lost in silence.
  for (const { value, path } of tasks) {
    const hasLine = (from: string) =>
      graph.lines.some((line) => line.from_task_id === from && line.to_task_id === value.task.task_id);
    if (!value.dependencies.every(hasLine)) {
      faults.push({ path: [...path, 'dependencies'], message: 'on a task, write "after" instead, or "needs"' });
    }
  }
  if (faults.length > 0) refuse(source, faults);

  function refuseAny(found: GraphFault[]): void {
    const pathOf = ({ list, at, field }: GraphFault): Path => {
      const path = paths[list][at ?? -1] ?? [];
      return asSpelt(source, field && path.at(-1) !== 'after' ? [...path, field] : path);
    };
    if (found.length > 0) {
      refuse(
        source,
        found.map((fault) => ({ path: pathOf(fault), message: fault.message })),
      );
    }
  }
  const excess = subJobs.length > 0 && oversize({ tasks: graph.tasks });
  if (excess) refuse(source, [{ path: ['tasks'], message: `with its sub-jobs, ${excess}` }]);
  if (!partial) refuseAny(graphFaults(graph, given.inputs ?? {}));
  const withSubJobs = (key: 'fingerprint' | 'digits', own: string) =>
    subJobs.length > 0 ? digest([own, ...subJobs.map((each) => each[key])]) : own;
  return {
    name: given.name ?? given.constellation_id,
    metadata: given.metadata,
    declared: given.inputs,
    env: given.env,
    strict: given.strict,
    schedule: given.schedule,
    graph,
    fingerprint: withSubJobs('fingerprint', digest(written.retyped?.asYaml ?? mapNumbers(written.data, Number))),
    digits: withSubJobs('digits', digest(toJson(written.data))),
    warnings: [
      ...new Set(subJobs.flatMap(({ warnings }) => warnings)),
      ...numberWarnings(source),
      ...envDoubts(given.env).map((doubt) => `${source.where(['env'])}: env: ${doubt}`),
      ...tasks.flatMap(({ value, path }) =>
        doubtsAbout(value.task, given).map(
          ([key, doubt]) => `${source.where([...path, key])}: ${showPath([...path, key])}: ${doubt}`,
        ),
      ),
    ],
    refuse: refuseAny,
  };
}

type ListKey = 'tasks' | 'on_failure' | 'finally' | 'dependencies';

/** The path with its last key as the source spells it. */
function asSpelt({ data }: Source, path: Path): Path {
  if (path.length === 0) return path;
  const [short = ''] = Object.entries(LONG_SPELLINGS).find(([, long]) => long === path.at(-1)) ?? [];
  return valueAt(data, path.with(-1, short)) === undefined ? path : path.with(-1, short);
}

/** A recording, and what a saved job says of its last run, were not typed by a person. */
const RECORDED = ['expect', 'expect_inputs', 'judged', 'answer', 'result'];

function numberWarnings({ retyped }: Source): string[] {
  const under = (keys: string[], ...names: string[]) => keys.some((key) => names.includes(key));
  return (retyped?.numbers ?? [])
    .filter(({ keys }) => under(keys, 'task_data', 'arguments', 'equals', 'contains') && !under(keys, ...RECORDED))
    .slice(0, MAX_WARNINGS)
    .map(({ where, keys, typed, value }) => {
      const becomes = under(keys, 'arguments') ? simplified(numberFrom(typed)) : undefined;
      const what =
        typeof becomes === 'number'
          ? `the tool gets ${typed} as the number ${becomes}`
          : `${typed} is kept as typed, though YAML alone would read it as the number ${value}`;
      return `${where}: ${keys.at(-1)}: ${what}. If it is text, put it in quotes.`;
    });
}
