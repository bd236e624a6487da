import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { unmetBecause } from '../../constellation/conditions.ts';
import { readConstellation } from '../../constellation/file.ts';
import { cancelRun, completeRun, failRun, newRun, retryRun, shouldRetry, startRun } from '../../constellation/task.ts';
import { scratchFolder } from '../support/tools.js';

function read(content) {
  const file = join(scratchFolder(), 'job.yaml');
  writeFileSync(file, content);
  return readConstellation(file).graph;
}
const tasks = (...entries) => `tasks:\n${entries.map((entry) => `  - { ${entry} }\n`).join('')}`;

test("a task has the spec's defaults", () => {
  const [task] = read(tasks('description: Run the tests')).tasks;
  expect(task).toEqual({
    task_id: expect.stringMatching(/^[0-9a-f-]{36}$/),
    name: `task_${task.task_id.slice(0, 8)}`,
    description: 'Run the tests',
    priority: 2,
  });
});

test("UFO's saved JSON loads as it is", () => {
  const times = { created_at: '2026-01-01T00:00:00+00:00', execution_start_time: null };
  const saved = {
    constellation_id: 'disk_check',
    state: 'completed',
    tasks: {
      measure: {
        task_id: 'measure',
        name: 'Measure',
        description: 'Report',
        task_description: 'Report',
        tips: [],
        device_type: 'LINUX',
        priority: 3,
        status: 'completed',
        result: 1,
        timeout: null,
        dependencies: [],
        dependents: ['note'],
        ...times,
      },
      note: { name: 'Note', description: 'Write', priority: 'low', dependencies: ['measure'] },
    },
    dependencies: {
      e1: {
        line_id: 'e1',
        from_task_id: 'measure',
        to_task_id: 'note',
        dependency_type: 'success_only',
        condition_description: '',
        is_satisfied: true,
        ...times,
      },
    },
    ...times,
  };
  expect(read(JSON.stringify(saved, null, '\t'))).toMatchObject({
    tasks: [
      { task_id: 'measure', priority: 3, device_type: 'linux' },
      { task_id: 'note', priority: 1 },
    ],
    lines: [{ line_id: 'e1', dependency_type: 'success_only' }],
  });
});

describe('files as people save them', () => {
  const CLEAN =
    'tasks:\n  - task_id: "007"\n    description: Café – 5 €\n    run: "true"\n    timeout: 90\n    heal: true\n    priority: 3\n';
  test.each([
    ['a BOM', `\ufeff${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['UTF-16 from PowerShell', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['Windows-1252', Buffer.from(CLEAN.replace('–', '\x96').replace('€', '\x80'), 'latin1')],
    ['a number as an id, and a bare true as a command', CLEAN.replaceAll('"', '')],
    ['a time with units', CLEAN.replace('90', '1m30s')],
    ['a time in quotes', CLEAN.replace('90', '"90"')],
    ['Yes and High', CLEAN.replace('heal: true', 'heal: Yes').replace('priority: 3', 'priority: High')],
    ['empty values', `${CLEAN}    tips:\n    after:\ndependencies:\n`],
  ])('%s', (_, content) => expect(read(content)).toEqual(read(CLEAN)));
});

const BOMB = [
  'a: &a [x, x, x, x, x, x, x, x, x]',
  ...[...'bcdefghi'].map((name, at) => `${name}: &${name} [${Array(9).fill(`*${'abcdefghi'[at]}`)}]`),
].join('\n');

test.each([
  [tasks('task_id: "", run: x'), 'job.yaml:2: tasks[0].task_id: Task ID must be a non-empty string'],
  [tasks('name: " ", run: x'), 'Task name must be a non-empty string'],
  [tasks('description: ""'), 'Task description must be a non-empty string'],
  [tasks('run: x, timeout: -1'), 'Timeout must be a positive number'],
  [tasks('run: x, timeout: soon'), 'expected a time such as 30, 30s, 5m or 2h, but found "soon"'],
  [
    tasks('run: x', 'run: y, retrycount: 1'),
    'job.yaml:3: tasks[1].retrycount: unknown key "retrycount". Did you mean "retry_count"?',
  ],
  [tasks('task_id: a, run: x', 'task_id: a, run: y'), 'job.yaml:3: tasks[1].task_id: duplicate task id "a"'],
  [
    tasks('task_id: build, run: x', 'run: y, after: biuld'),
    'job.yaml:3: tasks[1].after: no task is named "biuld". Did you mean "build"?',
  ],
  [tasks('task_id: a, run: x, after: b', 'task_id: b, run: x, after: a'), /job.yaml:2: .* cycle: a -> b -> a/],
  [tasks('task_id: a, run: x', 'run: y, dependencies: [a]'), 'write "after" instead'],
  [tasks('task_id: ../up, run: x'), 'nor hold a slash'],
  [tasks('run: x, outputs: ../secret'), "inside the device's working folder"],
  [tasks('run: x, actions: [{ function: y }]'), 'not both'],
  ['tasks:\n\t- run: x\n', 'job.yaml:2: this line is indented with a tab'],
  ['tasks:\n  - run: echo a: b\n', /job.yaml:2: .*put it in quotes/],
  ['', 'tasks: is required'],
  [`tasks: ${'['.repeat(100)}${']'.repeat(100)}`, 'nested more than 64 levels'],
  [`tasks: ${'['.repeat(20_000)}`, 'job.yaml:1'],
  [BOMB, /alias/i],
  [JSON.stringify({ tasks: Array(2501).fill({ run: 'x' }) }), 'at most 2500 tasks'],
  [Buffer.alloc(17 * 2 ** 20, 32), 'the limit is 16 MB'],
])('refusal %#', (content, message) => expect(() => read(content)).toThrow(message));

test("a run moves only along the spec's lifecycle", () => {
  const running = startRun(newRun('t'), 'local', 1);
  expect(() => startRun(running, 'local', 2)).toThrow('Cannot start task in status RUNNING');
  expect(() => completeRun(newRun('t'), {}, 2)).toThrow('Cannot complete task in status PENDING');
  expect(() => cancelRun(completeRun(running, {}, 2), '', 3)).toThrow('Cannot cancel task in status COMPLETED');
  const failed = failRun(running, 'broke', 2);
  expect([0, 1].map((retry_count) => shouldRetry({ retry_count }, failed))).toEqual([false, true]);
  expect(retryRun(failed)).toMatchObject({ status: 'pending', current_retry: 1, attempt: 1 });
});

test.each([
  [{ greater_than: 100 }, '  101\n', undefined],
  [{ greater_than: 100 }, '100', '100 is not greater than 100'],
  [{ less_than: 1 }, '', '"" is not a number'],
  [{ equals: 7 }, '07', undefined],
  [{ equals: { a: 1, b: 2 } }, '{"b":2,"a":1}', undefined],
  [{ path: 'disks[1].full', equals: true }, '{"disks":[{},{"full":true}]}', undefined],
  [{ path: 'constructor', equals: 1 }, {}, '{} has no "constructor"'],
  [{ contains: 'a' }, ['ab'], '["ab"] does not contain "a"'],
])('condition %j on %j', (condition, result, reason) => expect(unmetBecause(condition, result)).toBe(reason));
