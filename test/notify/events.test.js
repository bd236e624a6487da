import { expect, test } from 'vitest';
import { gateOf } from '../flow/support.js';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';
import { ALL, openReceiver, settled, TOKEN } from './support.js';

test('each gate, approval, question and end is told once, under an id of its own, to those who asked for it', async () => {
  const [all, failures] = [await openReceiver(), await openReceiver()];
  const notify = [
    { url: all.url, on: ALL },
    { url: failures.url, on: 'failed' },
  ];
  const lab = await openLab({
    settings: { notify, secrets: { PW: 'hunter2-hunter2' }, console_url: 'https://ops.example/' },
    model: [act(shell('touch made')), { status: 'PENDING', questions: ['Which one?'] }, finish()],
  });
  const tasks = [
    { id: 'think', approval: 'Go <now>?', description: 'Think' },
    { id: 'ship', needs: 'think', run: `echo '<!channel>' {{secret:PW}} ${all.url} >&2; test -e mended` },
  ];
  const id = 'né:1';
  const running = lab.run({ name: 'Release', tasks }, { id });
  for (const [at, settle] of [['approve'], ['approve'], ['answer', 'That one']].entries()) {
    await all.until(at + 1);
    await lab.sidereal[settle[0]](id, settle[1]);
  }
  await running;
  await settled(lab, id);
  await lab.sidereal.retry(id);
  await settled(lab, id);
  lab.write('mended', '');
  await lab.sidereal.retry(id);
  expect((await settled(lab, id)).map(({ state }) => state)).toEqual(Array(8).fill('delivered'));

  const { posts } = all;
  expect(posts.map(({ event, text }) => [event, ...text.split('\n').slice(0, 2)])).toEqual([
    ['pending', 'Release (né:1) needs approval to start think.', 'Go &lt;now&gt;?'],
    ['pending', 'Release (né:1) needs approval for an action of think.', expect.stringContaining('touch made')],
    ['pending', 'Release (né:1) has a question from think.', 'Which one?'],
    ...Array(2).fill(['failed', 'Release (né:1) failed.', expect.stringContaining('Task ship failed')]),
    ['completed', 'Release (né:1) completed 2 tasks.', 'https://ops.example/#/jobs/n%C3%A9%3A1'],
  ]);
  expect(posts[0]).toMatchObject({
    ...{ method: 'POST', path: `/services/${TOKEN}`, job_id: id, link: 'https://ops.example/#/jobs/n%C3%A9%3A1' },
    pending: { id: '1', kind: 'approval', task_id: 'think' },
    headers: { 'content-type': 'application/json', 'idempotency-key': posts[0].id },
    text: expect.stringContaining('sidereal approve né:1 1'),
  });
  expect(posts[3].text).toContain('&lt;!channel&gt; {{secret:PW}} [key]');
  expect(new Set(posts.map((post) => post.id)).size).toBe(6);
  expect(failures.posts.map(({ body }) => body)).toEqual([posts[3].body, posts[4].body]);

  const denied = lab.run([{ id: 'gate', approval: 'Go?' }], { id: 'denied' });
  await lab.sidereal.deny('denied', await all.until(7).then(() => gateOf(lab, 'gate', 'denied')), 'not today');
  await Promise.all([denied, all.until(8)]);
  expect(posts[7]).toMatchObject({ event: 'cancelled', text: expect.stringContaining('Task gate: Denied: not today') });
});
