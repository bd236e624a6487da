// The ConstellationEditor, as pure functions. Every edit becomes a patch, and every patch has an inverse.
import { InputError } from '../common/errors.ts';
import { suggest } from '../common/text.ts';
import type { Json } from '../common/values.ts';
import { graphFaults } from './faults.ts';
import { linesInto, type Graph } from './graph.ts';
import { lineId, type Line } from './line.ts';
import { referenceIn, type Task } from './task.ts';

const UNDO_DEPTH = 100;

/** In `changes`, null clears a field. */
type Changes<T> = { [Field in keyof T]?: T[Field] | null };

export type Edit =
  | { op: 'add_task'; task: Task }
  | { op: 'update_task'; task_id: string; changes: Changes<Omit<Task, 'task_id'>> }
  | { op: 'replace_task'; task_id: string; new_task_id?: string; changes: Changes<Omit<Task, 'task_id'>> }
  | { op: 'remove_task'; task_id: string }
  | { op: 'add_dependency'; line: Line }
  | { op: 'update_dependency'; line_id: string; changes: Changes<Omit<Line, 'line_id'>> }
  | { op: 'remove_dependency'; line_id: string }
  | { op: 'build_constellation'; graph: Graph; clear_existing: boolean };

/** Edits that apply together or not at all; or a move through their history. */
export type Command = { edits: Edit[] } | { op: 'undo' | 'redo' };

/** What a round of the planner comes to. `is_final` says that `answer` stands if nothing more runs. */
export type Proposal = { edits: Edit[]; answer: Json; is_final: boolean; answer_from?: string };

type Splice = {
  [List in keyof Graph]: { list: List; at: number; remove: Graph[List]; insert: Graph[List] };
}[keyof Graph];
export type Patch = Splice[];

export type Editor = { graph: Graph; undo: Patch[]; redo: Patch[] };

export const editorOf = (graph: Graph): Editor => ({ graph, undo: [], redo: [] });

export const applyPatch = (graph: Graph, patch: Patch): Graph =>
  patch.reduce(
    (before, { list, at, remove, insert }) => ({
      ...before,
      [list]: (before[list] as unknown[]).toSpliced(at, remove.length, ...insert),
    }),
    graph,
  );

const inverse = (patch: Patch) =>
  patch.toReversed().map((each) => ({ ...each, remove: each.insert, insert: each.remove }) as Splice);

/** Throws InputError, and changes nothing, if the result is no valid graph or alters a task that has started. */
export function edit(
  editor: Editor,
  command: Command,
  hasStarted: (taskId: string) => boolean = () => false,
): Editor & { patch: Patch } {
  const { patch, undo, redo } = move(editor, command, hasStarted);
  const graph = applyPatch(editor.graph, patch);
  const frozen = editor.graph.tasks.find(({ task_id }) => hasStarted(task_id) && differs(task_id, editor.graph, graph));
  if (frozen) {
    throw new InputError(`Task "${frozen.task_id}" has started, so neither it nor its dependencies can change.`);
  }
  const faults = graphFaults(graph);
  if (faults.length > 0) {
    throw new InputError(`The edit is refused: ${faults.map(({ message }) => message).join('; ')}`);
  }
  return { graph, undo, redo, patch };
}

function move(
  { graph, undo, redo }: Editor,
  command: Command,
  hasStarted: (taskId: string) => boolean,
): Omit<Editor, 'graph'> & { patch: Patch } {
  if ('edits' in command) {
    const patch: Patch = [];
    function apply(before: Graph, each: Edit): Graph {
      if (each.op === 'replace_task') return replacing(before, each, hasStarted).reduce(apply, before);
      const splices = patchFor(before, each);
      patch.push(...splices);
      return applyPatch(before, splices);
    }
    command.edits.reduce(apply, graph);
    return { patch, undo: [...undo, patch].slice(-UNDO_DEPTH), redo: [] };
  }
  const last = (command.op === 'undo' ? undo : redo).at(-1);
  if (!last) throw new InputError(`There is nothing to ${command.op}.`);
  return command.op === 'undo'
    ? { patch: inverse(last), undo: undo.slice(0, -1), redo: [...redo, last] }
    : { patch: last, undo: [...undo, last], redo: redo.slice(0, -1) };
}

function differs(taskId: string, before: Graph, after: Graph): boolean {
  const partOf = (graph: Graph) =>
    JSON.stringify([graph.tasks.find(({ task_id }) => task_id === taskId), linesInto(graph, taskId)]);
  return partOf(before) !== partOf(after);
}

type Replacement = Extract<Edit, { op: 'replace_task' }>;

/** A task that has started stays, as the record of what it did. Those that have not yet followed it follow the new one. */
function replacing(graph: Graph, change: Replacement, hasStarted: (taskId: string) => boolean): Edit[] {
  const { task_id: old, changes } = change;
  const ids = graph.tasks.map(({ task_id }) => task_id);
  let count = 2;
  while (ids.includes(`${old}-${count}`)) count++;
  const id = change.new_task_id ?? `${old}-${count}`;
  const renamed = (line: Line, ends: Partial<Line>): Edit => {
    const { from_task_id, to_task_id } = { ...line, ...ends };
    const twins = graph.lines.filter(
      (other) => other.from_task_id === line.from_task_id && other.to_task_id === line.to_task_id,
    );
    const suffix = twins.indexOf(line) > 0 ? `#${twins.indexOf(line)}` : '';
    return { op: 'add_dependency', line: { ...line, ...ends, line_id: lineId(from_task_id, to_task_id) + suffix } };
  };
  const leaving = graph.lines.filter((line) => line.from_task_id === old && !hasStarted(line.to_task_id));
  const listing = graph.tasks.filter((task) => referenceIn(task.for_each).result === old && !hasStarted(task.task_id));
  return [
    { op: 'add_task', task: updated(graph.tasks[placeOf('task', old, ids)] as Task, { ...changes, task_id: id }) },
    ...linesInto(graph, old).map((line) => renamed(line, { to_task_id: id })),
    ...leaving.flatMap((line): Edit[] => [
      { op: 'remove_dependency', line_id: line.line_id },
      renamed(line, { from_task_id: id }),
    ]),
    ...listing.map(({ task_id }): Edit => ({ op: 'update_task', task_id, changes: { for_each: { result: id } } })),
    ...(hasStarted(old) ? [] : [{ op: 'remove_task' as const, task_id: old }]),
  ];
}

function patchFor({ tasks, lines }: Graph, change: Exclude<Edit, Replacement>): Patch {
  const [taskIds, lineIds] = [tasks.map(({ task_id }) => task_id), lines.map(({ line_id }) => line_id)];
  const taskAt = (id: string) => placeOf('task', id, taskIds);
  const lineAt = (id: string) => placeOf('dependency', id, lineIds);
  const onTasks = (at: number, count: number, insert: Task[]): Splice => ({
    list: 'tasks',
    at,
    remove: tasks.slice(at, at + count),
    insert,
  });
  const onLines = (at: number, count: number, insert: Line[]): Splice => ({
    list: 'lines',
    at,
    remove: lines.slice(at, at + count),
    insert,
  });

  switch (change.op) {
    case 'add_task':
      return [onTasks(tasks.length, 0, [change.task])];
    case 'update_task': {
      const at = taskAt(change.task_id);
      return [onTasks(at, 1, [updated(tasks[at] as Task, change.changes)])];
    }
    case 'remove_task': {
      const touching = lines.flatMap((line, at) =>
        [line.from_task_id, line.to_task_id].includes(change.task_id) ? at : [],
      );
      // From the end, so that each removal leaves the other places as they were.
      return [...touching.reverse().map((at) => onLines(at, 1, [])), onTasks(taskAt(change.task_id), 1, [])];
    }
    case 'add_dependency':
      return [onLines(lines.length, 0, [change.line])];
    case 'update_dependency': {
      const at = lineAt(change.line_id);
      return [onLines(at, 1, [updated(lines[at] as Line, change.changes)])];
    }
    case 'remove_dependency':
      return [onLines(lineAt(change.line_id), 1, [])];
    case 'build_constellation':
      return change.clear_existing
        ? [onTasks(0, tasks.length, change.graph.tasks), onLines(0, lines.length, change.graph.lines)]
        : [onTasks(tasks.length, 0, change.graph.tasks), onLines(lines.length, 0, change.graph.lines)];
  }
}

function placeOf(kind: string, id: string, ids: string[]): number {
  if (!ids.includes(id)) throw new InputError(`No ${kind} is named "${id}". ${suggest(id, ids)}`);
  return ids.indexOf(id);
}

const updated = <T extends object>(item: T, changes: object): T =>
  Object.fromEntries(
    Object.entries({ ...item, ...changes }).filter(([, value]) => value !== null && value !== undefined),
  ) as T;
