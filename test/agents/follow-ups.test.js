import { expect, test } from 'vitest';
import { withinRoom } from '../../constellation/follow-ups.ts';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

test('a follow-up knows what was asked, done and answered, on the same device, and repeats none of it', async () => {
  const lab = await openLab({
    settings: { devices: { a: {}, b: {} } },
    model: [
      act(shell('echo paid >> tally; echo receipt-$((6 * 7))')),
      finish('Paid the rent'),
      finish('It was 42'),
      finish(),
    ],
  });
  await lab.run({ request: 'Pay the rent', device: 'b' }, { id: 'one', yes: true });
  const { json } = await lab.cli('run', 'Which receipt?', '--continue', 'one', '--id', 'two', '--json');
  expect(json).toMatchObject({ continues: 'one', tasks: { request: { result: 'It was 42', target_device_id: 'b' } } });
  await lab.run({ request: 'Thanks', continues: 'two' });
  expect(lab.model.requests[3].user).toMatch(
    /Pay the rent[^]*echo paid[^]*receipt-42[^]*Paid the rent[^]*Which receipt\?[^]*It was 42/,
  );
  expect(lab.read('tally')).toBe('paid\n');

  await expect(lab.run({ request: 'Which receipt?', device: 'b' }, { id: 'two' })).rejects.toThrow('a different one');
  await expect(lab.run({ request: 'More', continues: 'none' })).rejects.toThrow('no job "none"');
  await lab.sidereal.start({ tasks: [{ wait: '1h' }] }, { id: 'open' });
  await expect(lab.run({ request: 'More', continues: 'open' })).rejects.toThrow('has not ended');
});

test('a job file that failed can be followed up', async () => {
  const lab = await openLab({ model: [finish()] });
  await lab.run({ name: 'Build', tasks: [{ id: 'make', run: 'echo no rule for $((6 * 7)); exit 2' }] }, { id: 'job' });
  await lab.run({ request: 'Why did it fail?', continues: 'job' });
  expect(lab.model.requests[0].user).toMatch(/Run the job "Build"[^]*make on local[^]*no rule for 42[^]*ended failed/);
});

test('each turn of a chat is a job, which outlasts the chat', async () => {
  const wait = 'echo once >> tally; until test -e go; do sleep 0.05; done';
  const lab = await openLab({ model: [finish('Hello, Ada'), act(shell(wait)), finish('Waited'), finish('Ada')] });
  const first = lab.spawn(['chat', '--yes']);
  first.child.stdin.write('I am Ada\n\nWait for it\n');
  await lab.untilFile('tally');
  expect((await first.kill()).stdout).toContain('Hello, Ada');
  lab.write('go', '');
  const { json: resumed } = await lab.cli('resume', '--json');

  const second = lab.spawn(['chat', '--continue', resumed[0].job_id, '--json']);
  second.child.stdin.end('Who am I?\nexit\nNever asked\n');
  const { code, json } = await second.ended;
  expect([code, json.map(({ tasks }) => tasks.request.result), lab.read('tally')]).toEqual([0, ['Ada'], 'once\n']);
  expect(lab.model.requests[3].user).toMatch(/I am Ada[^]*Waited/);
});

test('a long conversation stays small, and keeps the most of its latest turn', () => {
  const turn = (at) => ({
    asked: `ask ${at}`,
    ending: `end ${at}`,
    actions: [{ call: `call ${at}`, text: 'x'.repeat(6000) }],
  });
  const turns = Array.from({ length: 100 }, (_, at) => turn(at)).reduce((all, next) => withinRoom([...all, next]), []);
  expect([JSON.stringify(turns).length < 30_000, turns.at(-1), turns.length > 20]).toEqual([true, turn(99), true]);
});
