// One attempt at one receiver, and the settings.
import { expect, test } from 'vitest';
import { bodyOf } from '../../activities/notice-body.ts';
import { postNotice } from '../../activities/notify.ts';
import { receiversOf } from '../../config/notify.ts';
import { masked, secretsOf } from '../../config/secrets.ts';
import { loadSettings } from '../../config/settings.ts';
import { openReceiver, TOKEN } from './support.js';

const NOTICE = {
  id: 'e1',
  event: 'failed',
  job_id: 'job',
  name: 'Release',
  headline: 'failed',
  at: '2030-01-01T00:00:00Z',
};
const settingsOf = (config, env = {}) => loadSettings({ config, env });

function post(url, { notice = NOTICE, attempt = 1, leaving = new AbortController().signal } = {}) {
  const sender = { url, leaving, linkTo: () => null, secrets: { hide: (text) => text } };
  return postNotice(notice, attempt, sender).catch((error) => error);
}

test.each([
  [400, 'invalid_payload', 'The receiver answered 400 (invalid_payload)', true],
  [403, 'action_prohibited', 'The receiver answered 403 (action_prohibited)', true],
  [404, `Cannot POST /services/${TOKEN}`, 'The receiver answered 404', true],
  [404, 'services', 'The receiver answered 404', true],
  [410, 'channel_is_archived', 'The receiver answered 410 (channel_is_archived)', true],
  [408, '', 'The receiver answered 408', false],
  [429, 'rate_limited', 'The receiver answered 429 (rate_limited)', false],
  [500, 'rollup_error', 'The receiver answered 500 (rollup_error)', false],
  [503, '<html>', 'The receiver answered 503', false],
])(
  'an answer of %i %s is final or not, and never gives the address away',
  async (status, said, message, nonRetryable) => {
    const { url } = await openReceiver(() => [status, said]);
    expect(await post(url)).toMatchObject({ message, nonRetryable });
  },
);

test('Retry-After sets the pause, in seconds or as a date, up to an hour', async () => {
  const receiver = await openReceiver();
  async function pauseFor(after, attempt) {
    receiver.answer = () => [429, '', { 'retry-after': after }];
    return (await post(receiver.url, { attempt })).nextRetryDelay;
  }
  expect([await pauseFor('30'), await pauseFor('999999'), await pauseFor('soon')]).toEqual([
    30_000,
    3_600_000,
    undefined,
  ]);
  expect(await pauseFor(new Date(Date.now() + 600_000).toUTCString())).toBeGreaterThan(500_000);
  expect(await pauseFor('30', 10), 'the back-off is longer by then').toBeUndefined();
});

test('a redirect is not followed', async () => {
  const elsewhere = await openReceiver();
  const { url } = await openReceiver(() => [307, '', { location: elsewhere.url }]);
  expect(await post(url)).toMatchObject({ message: expect.stringContaining('not followed'), nonRetryable: true });
  expect(elsewhere.posts).toEqual([]);
});

test('a receiver that is down, or silent while the worker stops, is tried again', async () => {
  const [down, silent] = [await openReceiver(), await openReceiver(() => {})];
  down.close();
  expect(await post(down.url)).toMatchObject({
    message: 'The receiver cannot be reached (ECONNREFUSED)',
    nonRetryable: false,
  });
  expect(await post(silent.url, { leaving: AbortSignal.abort() })).toMatchObject({
    message: 'The worker stopped before the receiver had answered',
    nonRetryable: false,
  });
});

test('a user in the address signs in, any 2xx will do, and what is not signed is not posted', async () => {
  const { url, posts } = await openReceiver(() => [204]);
  expect(await post(url, { notice: 'sidereal: not signed with this key' })).toMatchObject({ type: 'Unsigned' });
  expect(await post(`${url.replace('//', '//me:p%40ss@')}?a=1`)).toEqual({ status: 204 });
  expect(posts).toMatchObject([
    { path: `/services/${TOKEN}?a=1`, headers: { authorization: `Basic ${btoa('me:p@ss')}` } },
  ]);
});

test('what a task printed can ping nobody, and a secret is hidden before the text is cut or escaped', () => {
  const url = `https://hooks.example.com/${TOKEN}`;
  const { hide } = secretsOf(settingsOf({ secrets: { PW: 'a<b&c-0123456789' }, notify: { url } }));
  const textOf = (detail) => bodyOf({ ...NOTICE, detail }, null, hide).text.split('\n')[1];
  expect(textOf('<!channel> <@U1> <https://a|b> &amp; @here me@all.example')).toBe(
    '&lt;!channel&gt; &lt;@U1&gt; &lt;https://a|b&gt; &amp;amp; @\u2060here me@all.example',
  );
  expect(textOf(`a<b&c-0123456789 ${url} ${TOKEN}`)).toBe('{{secret:PW}} [key] [key]');
  expect(textOf(`${'x'.repeat(742)}a<b&c-0123456789${'y'.repeat(3000)}`)).toMatch(/x\{\{secret$/);
});

test('the settings: defaults, an address listed twice, and mistakes', () => {
  const [a, b] = ['https://a.example/x', 'https://b.example/x'];
  const notify = [{ url: '${HOOK}' }, { url: b, on: 'Cancelled' }, { url: a, on: ['completed'] }];
  const settings = settingsOf(
    { notify, console_url: 'https://ops.example/sidereal/?token=abc#/jobs' },
    { HOOK: a, X: '1' },
  );
  expect(receiversOf(settings).map(({ name, on }) => [name, on])).toEqual([
    ['notify[0]', ['failed', 'pending', 'completed']],
    ['notify[1]', ['cancelled']],
  ]);
  expect(settings.console_url).toBe('https://ops.example/sidereal');
  expect(masked(settings).notify.map(({ url }) => url)).toEqual(['***', '***', '***']);
  expect(secretsOf(settings).environment()).toEqual({ X: '1' });

  expect(() => settingsOf({ notify: [{ url: a, on: ['faild'] }] })).toThrow('Did you mean "failed"?');
  expect(() => settingsOf({ notify: [{ url: a, on: [] }] })).toThrow('name an event');
  expect(() => settingsOf({ notify: [{ url: '${HOOK}' }] })).toThrow('HOOK is not set');
  for (const notify of [
    [{ url: `hooks.example/${TOKEN}` }],
    [`https://a.example/${TOKEN}`],
    `https://a.example/${TOKEN}`,
    [{ url: [a + TOKEN] }],
  ]) {
    expect(() => settingsOf({ notify })).toThrow(new RegExp(`^(?![^]*${TOKEN})[^]*notify\\[0\\]`));
  }
});
