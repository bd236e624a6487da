import { readdirSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';

const tally = (name) => [{ task_id: 't', run: `echo ${name} >> tally` }];
const HOLD = [{ task_id: 't', run: 'echo held >> tally; touch begun; until test -e go; do sleep 0.05; done' }];

test('--history has the local server forget old jobs whole, and keep the rest', async () => {
  const lab = await openLab({ embedded: true });
  const listed = async () => (await lab.sidereal.jobs()).map(({ job_id }) => job_id).sort();
  await lab.run(tally('old'), { id: 'old' });
  // Its first run and its first round are as old, but it is running again.
  await lab.run([{ task_id: 't', run: `test -e again || exit 1; ${HOLD[0].run}` }], { id: 'retried' });
  lab.write('again', '');
  const retried = lab.sidereal.retry('retried');
  await lab.untilFile('begun');
  await expect.poll(async () => (await lab.sidereal.jobs({ unfinished: true })).length).toBe(1);

  expect((await lab.sidereal.prune({ history: true })).jobs).toBe(0);
  expect((await lab.sidereal.prune({ history: true, olderThan: 0, dryRun: true })).jobs).toBe(1);
  expect([await lab.sidereal.prune({ olderThan: 0 }), await listed()]).toEqual([
    { removed: expect.any(Number), bytes: expect.any(Number) },
    ['old', 'retried'],
  ]);
  expect((await lab.cli('prune', '--older-than', '0', '--history')).stdout).toContain('the history of 1 job.');
  await expect.poll(listed).toEqual(['retried']);

  lab.write('go', '');
  expect([(await retried).state, (await lab.sidereal.logs('retried')).length]).toEqual(['completed', 2]);
  await lab.run(tally('new'), { id: 'old' });
  expect(lab.read('tally')).toBe('old\nheld\nnew\n');
});

test("with a device's key, which cannot read a running job, that job's files stay and older ones go", async () => {
  const old = ['.sidereal/worker.log.1', '.sidereal/commands/old'];
  const lab = await openLab({ files: Object.fromEntries(old.map((name) => [name, ''])) });
  for (const name of old) utimesSync(lab.path(name), 1, 1);
  const running = lab.run(HOLD);
  await lab.untilFile('begun');
  await expect.poll(async () => (await lab.sidereal.jobs({ unfinished: true })).length).toBe(1);

  const env = { SIDEREAL_KEY: (await lab.cli('key', 'other')).stdout };
  expect((await lab.spawn(['prune', '--older-than', '0'], { env }).ended).code).toBe(0);
  const left = readdirSync(lab.path('.sidereal/commands'));
  expect([left.length, old.filter(lab.has)]).toEqual([1, []]);
  await expect(lab.sidereal.prune({ history: true })).rejects.toThrow("keeps jobs for its namespace's retention");
  lab.write('go', '');
  expect([(await running).state, lab.read('tally')]).toEqual(['completed', 'held\n']);
});
