import { expect, test } from 'vitest';
import { calendarsOf } from '../../constellation/cron.ts';
import { openSidereal } from '../../library/sidereal.ts';
import { openLab } from '../support/lab.js';

const OK = "  - { id: a, run: 'true' }\n";
const withTask = (keys) => `tasks:\n${OK}  - { id: b, ${keys} }\n`;
const withKey = (line) => `tasks:\n${OK}${line}\n`;
const nested = (depth) => (depth ? `job: { tasks: [{ id: c, ${nested(depth - 1)} }] }` : 'run: x');

const FILES = {
  'loop.yaml': 'tasks: [{ id: back, job: job.yaml }]',
  'needy.yaml': 'inputs: { depth: { type: integer, required: true } }\ntasks: [{ id: c, run: x }]',
  'far.yaml': 'tasks: [{ id: c, device: mars, run: x }]',
  'slip.yaml': 'tasks:\n  - { id: c, rnu: x }',
};

test.each([
  [withTask('job: job.yaml'), 'a job cannot include itself'],
  [withTask('job: loop.yaml'), /loop.yaml:1: .*cannot include itself: \S*job.yaml -> \S*loop.yaml -> \S*job.yaml/],
  [withTask('job: none.yaml'), 'none.yaml'],
  [withTask('job: slip.yaml'), 'slip.yaml:2'],
  [withTask('job: far.yaml'), 'unknown device "mars" in the task "b/c"'],
  [withTask('job: needy.yaml'), '"depth" is required'],
  [withTask('job: needy.yaml, with: { depth: deep }'), 'expected a whole number'],
  [withTask('job: needy.yaml, with: { depth: 1, dept: 1 }'), 'unknown input "dept"'],
  [withTask('job: needy.yaml, with: { depth: { input: nope } }'), 'this job has no input "nope"'],
  [withTask('job: needy.yaml, with: { depth: { result: a } }'), '"a" is not upstream'],
  [withTask('job: needy.yaml, run: x, with: { depth: 1 }'), 'only runs that job'],
  [withTask(nested(6)), 'nested at most 5 deep'],
  [withTask('run: x, with: { a: 1 }'), 'so it needs "job"'],
  [withTask('run: x, for_each: { result: a }'), '"a" is not upstream of "b"'],
  [withTask('run: x, for_each: { result: b }'), '"b" is not upstream of "b"'],
  [withTask('run: x, for_each: { result: aa }'), 'no task is named "aa"'],
  [withTask('run: x, for_each: a'), 'expected a list'],
  [withTask('run: x, for_each: { devices: [mars] }'), 'unknown device "mars"'],
  [withTask('run: x, device: local, for_each: { devices: [local] }'), 'chooses the devices'],
  [withTask(`run: x, for_each: [${'1,'.repeat(2501)}]`), 'at most 2500 items'],
  [withTask('run: x, max_parallel: 2'), 'this key needs "for_each"'],
  [withTask('run: x, for_each: [1], max_parallel: 0'), 'at least 1'],
  [withTask('run: x, task_id: b'), '"id" and "task_id" are two spellings'],
  [withTask('run: x, needs: a, after: a'), '"needs" and "after" are two spellings'],
  [withTask('run: x, device: local, target_device_id: local'), 'two spellings'],
  [withTask('run: x, retry: 1, retry_count: 1'), 'say the same'],
  [withTask('run: x, retry: { delay: 1s }'), 'retry.limit: is required'],
  [withTask('run: x, needs: [nope]'), 'tasks[1].needs: no task is named'],
  [withTask('run: x, device: mars'), 'tasks[1].device: unknown device'],
  [withTask('run: x, wait: 1s'), 'only waits'],
  [withTask('wait: soon'), 'expected a time'],
  [withTask('wait: 2030-02-30T00:00:00Z'), 'is not a valid time'],
  [withTask('run: x, env: { A-B: 1 }'), "a variable's name"],
  [withTask('run: x, env: { SIDEREAL_JOB: 1 }'), 'cannot be changed'],
  [withTask('run: x, needs: z') + 'finally: [{ id: z, run: x }]', 'which runs later'],
  [withKey('finally: [{ id: z, run: x, undo: y }]'), 'cannot be undone'],
  [withKey('finally: [{ id: a, run: x }]'), 'duplicate task id'],
  [withKey("schedule: { cron: '61 3 * * *' }"), 'is not a valid cron expression'],
  [withKey("schedule: { cron: '0 3 * *' }"), 'five fields'],
  [withKey("schedule: { cron: '0 3 31 2,4 *' }"), 'is not a valid cron expression'],
  [withKey("schedule: { cron: '0 3 * * *', timezone: Europe/Berln }"), 'is not a time zone'],
  [withKey("schedule: { cron: '0 3 * * *', every: 1h }"), 'either "cron" or "every"'],
  [withKey('schedule: { every: 1h, overlap: skp }'), 'Did you mean "skip"?'],
  [withKey('inputs: { n: { type: integer, default: x } }'), 'expected a whole number'],
  [withKey('inputs: { a-b: {}, A_B: {} }'), 'would both be $INPUT_A_B'],
])('mistake %# is refused with its file and line', async (text, why) => {
  const lab = await openLab({ embedded: true, files: { ...FILES, 'job.yaml': text } });
  const { message } = await lab.sidereal.validate({ file: 'job.yaml' }).catch((error) => error);
  expect(message).toMatch(why);
  expect(message).toMatch(/^\S*job.yaml:3: /);
  expect(lab.has('.sidereal/temporal.db')).toBe(false);
});

test('sub-jobs that multiply are refused by what they come to', async () => {
  const calling = (file) => ({ tasks: Array.from({ length: 100 }, (_, id) => ({ id, job: file })) });
  const files = {
    0: { tasks: [{ run: 'true' }] },
    ...Object.fromEntries([1, 2, 3, 4].map((at) => [at, calling(`${at - 1}`)])),
  };
  const { folder, env } = await openLab({ embedded: true, files });
  await expect(openSidereal({ cwd: folder, env }).validate({ file: '4' })).rejects.toThrow(/too large|at most 5000/);
});

test('what other engines would fill in is warned of, and a dry run shows values as they will arrive', async () => {
  const job = `inputs: { version: { default: True } }
env: { PATH: '$PATH:/opt' }
tasks:
  - { id: a, for_each: [1.10, "a\\nb"], run: 'echo $INPUT_VERSON \${{ inputs.version }}' }`;
  const { stdout } = await (
    await openLab({ embedded: true, files: { 'job.yaml': job } })
  ).cli('run', 'job.yaml', '--dry-run');
  expect(stdout).toMatch(
    /:2: env: PATH is given as it is[^]*:4: .*Did you mean "INPUT_VERSION"[^]*:4: .* is not filled in/,
  );
  expect(stdout).toMatch(/version: True[^]*2 items: 1\.10, "a\\nb"/);
});

test('a cron line means what it means to cron', () => {
  expect(calendarsOf('*/20 3 * jan,JUL mon-wed')).toMatchObject([
    { minute: [0, 20, 40], hour: [3], month: [1, 7], dayOfWeek: [1, 2, 3] },
  ]);
  expect(calendarsOf('@weekly')).toMatchObject([{ minute: [0], hour: [0], dayOfWeek: [0] }]);
  const days = calendarsOf('0 0 13 * 7').map(({ dayOfMonth, dayOfWeek }) => [dayOfMonth.length, dayOfWeek]);
  expect(days).toEqual([
    [1, [0, 1, 2, 3, 4, 5, 6]],
    [31, [0]],
  ]);
});
