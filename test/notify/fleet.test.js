import { expect, test } from 'vitest';
import { joinAs } from '../fleet/support.js';
import { openLab } from '../support/lab.js';
import { allHistories, openReceiver, settled, TOKEN } from './support.js';

test('in an encrypted fleet only a worker with the main key and the address delivers', async () => {
  const [ours, theirs] = [await openReceiver(() => [503]), await openReceiver()];
  const notify = [{ url: ours.url }];
  const owner = await openLab({ settings: { encrypt: true, notify, devices: { far: { remote: true } } } });
  await joinAs(owner, 'far', { settings: { notify } });
  const other = await openLab({ beside: owner, settings: { notify: [{ url: theirs.url }] } });
  await other.worker();
  await owner.sidereal.start({ tasks: [{ id: 't', device: 'far', run: 'echo classified >&2; false' }] }, { id: 'job' });
  const { notifications } = await other.until('job', ({ notifications }) => notifications?.[0]);
  expect(notifications).toMatchObject([{ event: 'failed', state: 'waiting', receiver: null, error: null }]);
  expect(ours.posts).toEqual([]);

  await expect.poll(() => owner.sidereal.resumeNotifications().then(() => ours.posts.length)).toBeGreaterThan(0);
  await owner.until('job', ({ notifications: [{ error }] }) => error === 'The receiver answered 503');
  ours.answer = () => [404, 'no_service'];
  expect(await settled(owner, 'job')).toMatchObject([
    { receiver: 'notify[0]', error: 'The receiver answered 404 (no_service)' },
  ]);
  expect([ours.posts[0].text, theirs.posts]).toEqual([expect.stringContaining('classified'), []]);
  expect((await allHistories(owner)).text).not.toMatch(new RegExp(`classified|no_service|${TOKEN}`));
});

test('each run of a schedule is an event of its own, and a schedule with other settings is pointed out', async () => {
  const receiver = await openReceiver();
  const job = { schedule: { cron: '0 3 1 1 *', overlap: 'allow' }, tasks: [{ id: 't', run: 'false' }] };
  const before = await openLab();
  await before.sidereal.schedules.add(job, { id: 'nightly' });
  const lab = await openLab({ beside: before, settings: { notify: [{ url: receiver.url }] } });
  const { stderr } = await lab.worker();
  expect(stderr).toContain('The schedule nightly was added with other "notify" settings');

  await lab.sidereal.schedules.add(job, { id: 'nightly' });
  const runs = [await lab.sidereal.schedules.trigger('nightly'), await lab.sidereal.schedules.trigger('nightly')];
  await receiver.until(2);
  expect(receiver.posts.map(({ job_id, schedule_id }) => [job_id, schedule_id]).sort()).toEqual(
    runs.map(({ job_id }) => [job_id, 'nightly']),
  );
  expect(receiver.posts[0].id).not.toBe(receiver.posts[1].id);
  expect((await lab.cli('doctor')).stdout).toMatch(/✓ notifications/);
});
