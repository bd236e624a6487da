import { layers, linesInto, type Graph } from './graph.ts';

/** With each task's `seconds`, the critical path is the heaviest chain; without, the longest. */
export function statisticsOf(graph: Graph, seconds?: (taskId: string) => number) {
  const levels = layers(graph);
  const order = levels.flat();
  const weight = seconds ?? (() => 1);
  const [longest, critical] = [heaviestChain(graph, order, () => 1), heaviestChain(graph, order, weight)];
  const total_work = order.reduce((sum, id) => sum + weight(id), 0);
  return {
    total_tasks: graph.tasks.length,
    total_dependencies: graph.lines.length,
    longest_path_length: longest.weight,
    longest_path_tasks: longest.tasks,
    max_width: Math.max(0, ...levels.map(({ length }) => length)),
    parallelism_calculation_mode: order.length === 0 ? 'empty' : seconds ? 'actual_time' : 'node_count',
    critical_path_length: critical.weight,
    critical_path_tasks: critical.tasks,
    total_work,
    parallelism_ratio: critical.weight > 0 ? total_work / critical.weight : 0,
  };
}

type Chain = { id: string; weight: number; before?: Chain };

function heaviestChain(graph: Graph, order: string[], weightOf: (id: string) => number) {
  const chains = new Map<string, Chain>();
  const heaviest = (options: (Chain | undefined)[]) =>
    options.reduce((best, chain) => ((chain?.weight ?? -1) > (best?.weight ?? -1) ? chain : best), undefined);
  for (const id of order) {
    const before = heaviest(linesInto(graph, id).map(({ from_task_id }) => chains.get(from_task_id)));
    chains.set(id, { id, before, weight: (before?.weight ?? 0) + weightOf(id) });
  }
  const last = heaviest([...chains.values()]);
  const tasks: string[] = [];
  for (let chain = last; chain; chain = chain.before) tasks.unshift(chain.id);
  return { weight: last?.weight ?? 0, tasks };
}
