import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../common/errors.ts';
import { edit, editorOf } from '../../constellation/editor.ts';
import { EMPTY_GRAPH } from '../../constellation/graph.ts';
import { LINE_TYPES } from '../../constellation/line.ts';
import { applyChange, openJob, runOf, runsOf } from '../../constellation/job.ts';
import { parseCommand } from '../../constellation/operations.ts';
import { nextMoves } from '../../constellation/moves.ts';
import { statisticsOf } from '../../constellation/statistics.ts';
import { cancelRun, completeRun, failRun, isTerminal, startRun } from '../../constellation/task.ts';

const [id, line] = [fc.constantFrom(...'abcde'), fc.constantFrom(...'12345')];
const named = (name, args) => fc.record({ function: fc.constant(name), arguments: fc.record(args) });
const single = fc.oneof(
  {
    weight: 3,
    arbitrary: named('add_task', {
      task_id: id,
      run: fc.constant('true'),
      after: fc.uniqueArray(id, { maxLength: 1 }),
    }),
  },
  { weight: 3, arbitrary: named('add_dependency', { dependency_id: line, from_task_id: id, to_task_id: id }) },
  named('update_task', { task_id: id, timeout: fc.constantFrom(null, 5) }),
  named('remove_task', { task_id: id }),
  named('update_dependency', { dependency_id: line, dependency_type: fc.constantFrom(...LINE_TYPES) }),
  named('remove_dependency', { dependency_id: line }),
  named('build_constellation', {
    config: fc.record({ tasks: fc.tuple(fc.record({ task_id: id, run: fc.constant('x') })) }),
    clear_existing: fc.boolean(),
  }),
);
const operations = fc.oneof(
  { weight: 5, arbitrary: single },
  fc.record({ function: fc.constant('batch'), arguments: fc.array(single, { maxLength: 3 }) }),
);

function isValidDag({ tasks, lines }) {
  let left = tasks.map(({ task_id }) => task_id);
  const isWhole =
    new Set(left).size === left.length &&
    lines.every((each) => left.includes(each.from_task_id) && left.includes(each.to_task_id));
  for (let round = 0; round < tasks.length; round++) {
    left = left.filter((task) => lines.some((each) => each.to_task_id === task && left.includes(each.from_task_id)));
  }
  return isWhole && left.length === 0;
}

test('any run of edits leaves a valid DAG, undo walks back through each, and redo forward', () => {
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(operations, { maxLength: 40, size: 'max' }), (list) => {
      let editor = editorOf(EMPTY_GRAPH);
      const graphs = [editor.graph];
      for (const operation of list) {
        try {
          graphs.push((editor = edit(editor, parseCommand(operation.function, operation.arguments))).graph);
          accepted++;
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
        }
        expect(isValidDag(editor.graph)).toBe(true);
      }
      for (const graph of graphs.toReversed().slice(1)) {
        expect((editor = edit(editor, { op: 'undo' })).graph).toEqual(graph);
      }
      for (const graph of graphs.slice(1)) expect((editor = edit(editor, { op: 'redo' })).graph).toEqual(graph);
    }),
    { seed: 3, numRuns: 200 },
  );
  expect(accepted).toBeGreaterThan(500);
});

const lineOf = ([from, to, dependency_type], at) => ({
  line_id: `${at}`,
  from_task_id: `${Math.min(from, to)}`,
  to_task_id: `${Math.max(from, to)}`,
  dependency_type,
  condition: dependency_type === 'conditional' ? { equals: 'yes' } : undefined,
});

test('in any graph with any outcomes, every task ends, and runs exactly when its lines are met', () => {
  const links = fc.array(
    fc.tuple(fc.nat(7), fc.nat(7), fc.constantFrom(...LINE_TYPES)).filter(([from, to]) => from !== to),
    { maxLength: 14 },
  );
  const fates = fc.array(fc.constantFrom('yes', 'no', 'fail', 'cancel'), { minLength: 8, maxLength: 8 });
  fc.assert(
    fc.property(links, fates, fc.infiniteStream(fc.nat()), (pairs, outcomes, picks) => {
      const graph = { tasks: outcomes.map((_, at) => ({ task_id: `${at}`, priority: 2 })), lines: pairs.map(lineOf) };
      const job = openJob({ header: {}, graph, runs: [], verdicts: [] });
      const isMet = ({ from_task_id, dependency_type: type }) => {
        const source = runOf(job, from_task_id);
        return type === 'conditional'
          ? source.result === 'yes'
          : type === 'success_only'
            ? source.status === 'completed'
            : isTerminal(source);
      };
      const mayRun = (task) => graph.lines.filter((each) => each.to_task_id === task).every(isMet);

      for (;;) {
        const { ready, ended } = nextMoves(job, 0);
        for (const run of ended) applyChange(job, { run });
        for (const { task_id } of ready) {
          expect(mayRun(task_id)).toBe(true);
          applyChange(job, { run: startRun(runOf(job, task_id), 'local', 0) });
        }
        const running = runsOf(job).filter(({ status }) => status === 'running');
        if (running.length + ended.length === 0) break;
        const run = running[picks.next().value % running.length];
        const fate = run && outcomes[run.task_id];
        if (run) {
          applyChange(job, {
            run:
              fate === 'fail'
                ? failRun(run, 'x', 0)
                : fate === 'cancel'
                  ? cancelRun(run, 'x', 0)
                  : completeRun(run, { result: fate }, 0),
          });
        }
      }
      for (const run of runsOf(job)) expect([isTerminal(run), run.attempt === 1]).toEqual([true, mayRun(run.task_id)]);
    }),
    { seed: 4, numRuns: 300 },
  );
});

test('statistics count tasks, or weigh them by their time', () => {
  const graph = {
    tasks: [...'0123'].map((task_id) => ({ task_id })),
    lines: [
      [0, 1],
      [1, 3],
      [2, 3],
    ].map(lineOf),
  };
  expect(statisticsOf(graph)).toMatchObject({
    critical_path_tasks: ['0', '1', '3'],
    max_width: 2,
    parallelism_ratio: 4 / 3,
  });
  expect(statisticsOf(graph, (task) => (task === '2' ? 7 : 1))).toMatchObject({
    critical_path_tasks: ['2', '3'],
    critical_path_length: 8,
    total_work: 10,
    longest_path_length: 3,
  });
});
