import { expect, test } from 'vitest';
import { call } from '../support/model.js';
import { survive } from './crashing.js';

const batch = (tool, moment) => [
  call(tool, { mark: 'a', ...(moment === 'during the call' && { until: 'go' }) }),
  call('tally', { mark: 'b' }),
];

test.each([
  ['before the claim', 'a\nb\n', ['success', 'success']],
  ['between claim and call', '', ['unknown', 'skipped']],
  ['during the call', 'a\n', ['unknown', 'skipped']],
  ['between result and report', 'a\nb\n', ['success', 'success']],
])('killed %s, an outside tool is never called twice', async (moment, tally, statuses) => {
  const outcome = await survive(moment, batch('tally', moment));
  expect(outcome).toMatchObject({ tally, statuses });
  expect(outcome.told.includes('The outcome is unknown')).toBe(statuses[0] === 'unknown');
});

test('killed during the call, a tool that says it is read-only is called again', async () => {
  expect(await survive('during the call', batch('look', 'during the call'))).toMatchObject({
    tally: 'a\na\nb\n',
    statuses: ['success', 'success'],
  });
});
