// What can be wrong with a graph, whichever devices there are.
import { bytesIn, suggest } from '../common/text.ts';
import { layers, LIMITS, linesInto, listedItems, weightOf, type Graph, type GraphFault } from './graph.ts';
import type { Declared } from './inputs.ts';
import type { Line } from './line.ts';
import { ruleFaults } from './rules.ts';

export function graphFaults(graph: Graph, declared?: Declared): GraphFault[] {
  for (const find of [sizeFaults, idFaults, cycleFaults, ruleFaults]) {
    const faults = find(graph, declared);
    if (faults.length > 0) return faults;
  }
  return [];
}

function sizeFaults(graph: Graph): GraphFault[] {
  const over = (list: keyof Graph, what: string, count: number, limit: number) =>
    count > limit ? [{ list, message: `a job has at most ${limit} ${what}, and this one has ${count}. Split it` }] : [];
  const expanded = graph.tasks.reduce((sum, task) => sum + weightOf(task, listedItems), 0);
  return [
    ...over('tasks', 'tasks', graph.tasks.length, LIMITS.tasks),
    ...over('lines', 'dependencies', graph.lines.length, LIMITS.lines),
    ...over('tasks', 'bytes of tasks and dependencies', bytesIn(JSON.stringify(graph)), LIMITS.bytes),
    ...over('tasks', 'tasks with its items, sub-jobs and undos', expanded, LIMITS.expanded),
  ].slice(0, 1);
}

function idFaults({ tasks, lines }: Graph): GraphFault[] {
  const [taskIds, lineIds] = [new Set<string>(), new Set<string>()];
  const faults: GraphFault[] = [];
  tasks.forEach(({ task_id }, at) => {
    if (taskIds.has(task_id)) {
      faults.push({ list: 'tasks', at, field: 'task_id', message: `duplicate task id "${task_id}"` });
    }
    taskIds.add(task_id);
  });
  lines.forEach((line, at) => {
    if (lineIds.has(line.line_id)) {
      faults.push({ list: 'lines', at, message: `duplicate dependency "${line.line_id}"` });
    }
    lineIds.add(line.line_id);
    for (const field of ['from_task_id', 'to_task_id'] as const) {
      if (taskIds.has(line[field]) || faults.length > 50) continue;
      faults.push({
        list: 'lines',
        at,
        field,
        message: `no task is named "${line[field]}". ${suggest(line[field], [...taskIds])}`,
      });
    }
  });
  return faults;
}

function cycleFaults(graph: Graph): GraphFault[] {
  const ordered = new Set(layers(graph).flat());
  // Every task left over has a line from another one left over, so walking those backwards must come round.
  const lineBack = (id: string) => linesInto(graph, id).find(({ from_task_id }) => !ordered.has(from_task_id));
  const stuck = graph.tasks.find(({ task_id }) => !ordered.has(task_id));
  const walked: Line[] = [];
  let line = stuck && lineBack(stuck.task_id);
  for (; line && !walked.includes(line); line = lineBack(line.from_task_id)) walked.push(line);
  if (!line) return [];
  const path = [
    line.to_task_id,
    ...walked
      .slice(walked.indexOf(line))
      .reverse()
      .map(({ to_task_id }) => to_task_id),
  ];
  return [
    {
      list: 'lines',
      at: graph.lines.indexOf(line),
      message: `these tasks wait for each other in a cycle: ${path.join(' -> ')}`,
    },
  ];
}
