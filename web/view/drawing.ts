// Where the tasks of a job's graph stand. A fan is one task, and a sub-job is a frame around its own.
import * as dagre from '@dagrejs/dagre';
import type { JobStatus } from '../../client/status.ts';
import { toJson } from '../../common/numbers.ts';
import { asText, remembered } from '../../common/values.ts';
import { TOP } from '../../constellation/expand.ts';
import { groupBy, type Graph } from '../../constellation/graph.ts';
import type { Job } from '../../constellation/job.ts';
import type { Line } from '../../constellation/line.ts';
import { lineState } from '../../constellation/moves.ts';
import type { Box, Drawing } from '../shapes.ts';
import { line as oneLine } from './text.ts';

const NODE = { width: 184, height: 54 };
/** With room to say how its items stand. */
const FAN = { ...NODE, width: 224 };
const FRAME = { top: 38, side: 14 };
/** More than this is slow to lay out, and no help to look at. */
const DRAWN = { tasks: 60, lines: 200 };
const LABEL = { charWidth: 6.2, height: 26 };

type Point = { x: number; y: number };
type Layout = Pick<Drawing, 'width' | 'height' | 'nodes'> & {
  routes: { line: Line; points: Point[]; label?: Point }[];
};

/** Dagre writes its answers into the labels that it is given. Its own types do not resolve under `nodenext`. */
const { Graph: Sketch, layout } = dagre as unknown as {
  Graph: new (options: object) => {
    setGraph(label: object): void;
    setNode(key: string, label: object): void;
    setEdge(from: string, to: string, label: object, key: string): void;
  };
  layout: (graph: object) => void;
};

export function drawingOf(job: Job, { statistics }: JobStatus): Drawing | undefined {
  const laid = layoutOf(job.graph);
  if (!laid) return undefined;
  const { routes, nodes, ...size } = laid;
  // Where every task lies on the critical path, to mark it would say nothing.
  const path = statistics.critical_path_tasks;
  const isTelling = routes.length > 0 && nodes.some(({ id }) => !id.includes('/') && !path.includes(id));
  const places = new Map(isTelling ? path.map((id, at) => [id, at]) : []);
  return {
    ...size,
    nodes: nodes.map((node) => ({ ...node, critical: places.has(node.id) || undefined })),
    lines: routes.map(({ line, points, label }) => ({
      path: curveThrough(points),
      end: points.at(-1) as Point,
      met: lineState(job, line).state === 'met',
      critical: places.get(line.to_task_id) === (places.get(line.from_task_id) ?? NaN) + 1 || undefined,
      label: label && { ...label, text: labelOf(line) },
    })),
  };
}

/** A graph changes only when it is edited or expanded, so most looks at a job cost no layout. */
const layoutOf = remembered((graph: Graph): Layout | undefined => {
  const work = groupBy(
    graph.tasks.filter(({ stage }) => !stage),
    ({ part_of = TOP }) => part_of,
  );
  const tasksIn = (scope: string) => work.get(scope) ?? [];
  const isSubJob = ({ job, for_each, task_id }: Graph['tasks'][number]) => job && !for_each && work.has(task_id);
  const opened = (scope: string): string[] =>
    tasksIn(scope).flatMap((task) => [task.task_id, ...(isSubJob(task) ? opened(task.task_id) : [])]);
  const linesAmong = (ids: Set<string>) =>
    graph.lines.filter((line) => ids.has(line.from_task_id) && ids.has(line.to_task_id));
  const fits = (ids: string[]) => ids.length <= DRAWN.tasks && linesAmong(new Set(ids)).length <= DRAWN.lines;
  const opens = fits(opened(TOP));

  function lay(scope: string): Layout {
    const parts = tasksIn(scope).map((task) => ({
      id: task.task_id,
      closed: task.for_each ? FAN : NODE,
      inner: opens && isSubJob(task) ? lay(task.task_id) : undefined,
    }));
    return arrange(parts, linesAmong(new Set(parts.map(({ id }) => id))));
  }
  return work.has(TOP) && fits(tasksIn(TOP).map(({ task_id }) => task_id)) ? lay(TOP) : undefined;
});

function arrange(parts: { id: string; closed: typeof NODE; inner?: Layout }[], lines: Line[]): Layout {
  const sketch = new Sketch({ multigraph: true });
  const whole = { rankdir: 'LR', nodesep: 16, ranksep: 48, width: 0, height: 0 };
  sketch.setGraph(whole);
  // Dagre keeps its nodes in plain objects, so it is given numbers and not the user's ids.
  const keyOf = (id: string) => parts.findIndex((part) => part.id === id);
  const centres = parts.map(({ closed, inner }, at) => {
    const size = inner
      ? { width: inner.width + 2 * FRAME.side, height: inner.height + FRAME.top + FRAME.side }
      : closed;
    const centre = { ...size, x: 0, y: 0 };
    sketch.setNode(String(at), centre);
    return centre;
  });
  const edges = lines.map((line, at) => {
    const { length } = labelOf(line);
    const route = { width: length * LABEL.charWidth, height: length && LABEL.height, labelpos: 'c', points: [] };
    sketch.setEdge(String(keyOf(line.from_task_id)), String(keyOf(line.to_task_id)), route, String(at));
    return { line, route: route as typeof route & Point };
  });
  layout(sketch);

  const laid: Layout = { width: whole.width, height: whole.height, nodes: [], routes: [] };
  for (const { line, route } of edges) {
    const [from, to] = [centres[keyOf(line.from_task_id)], centres[keyOf(line.to_task_id)]] as [Box, Box];
    const between = route.points.length > 3 || route.width > 0 ? route.points.slice(1, -1) : [];
    const points = [{ x: from.x + from.width / 2, y: from.y }, ...between, { x: to.x - to.width / 2, y: to.y }];
    laid.routes.push({ line, points, label: route.width > 0 ? { x: route.x, y: route.y } : undefined });
  }
  for (const [at, { id, inner }] of parts.entries()) {
    const { x, y, width, height } = centres[at] as Box;
    const box = { x: x - width / 2, y: y - height / 2, width, height };
    const move = <T extends Point>(point: T) => ({
      ...point,
      x: point.x + box.x + FRAME.side,
      y: point.y + box.y + FRAME.top,
    });
    laid.nodes.push({ id, ...box, frame: inner && true }, ...(inner?.nodes.map(move) ?? []));
    for (const { line, points, label } of inner?.routes ?? []) {
      laid.routes.push({ line, points: points.map(move), label: label && move(label) });
    }
  }
  return laid;
}

function labelOf({ dependency_type, condition, condition_description }: Line): string {
  if (dependency_type !== 'conditional') return '';
  const tests = Object.entries(condition ?? {}).map(([test, value]) =>
    test === 'path' ? asText(value) : `${test.replace('_', ' ')} ${toJson(value)}`,
  );
  return oneLine(`if ${tests.join(' ') || condition_description}`, 28);
}

/** Level at each point, so that a line leaves and meets a task square on. */
const curveThrough = (points: Point[]): string =>
  points
    .map(({ x, y }, at) => {
      const before = points[at - 1];
      const middle = (x + (before?.x ?? 0)) / 2;
      return before ? `C${middle} ${before.y} ${middle} ${y} ${x} ${y}` : `M${x} ${y}`;
    })
    .join('');
