import { expect, test } from 'vitest';
import { DEVICE_STATES, stateFaults } from '../../pipeline/states.ts';

test('the usual table can be extended', () => {
  expect(stateFaults({ ...DEVICE_STATES, COOLING: { next: 'wait', seconds: 60 } })).toEqual([]);
});

test.each([
  [{ cooling: { next: 'step' } }, 'state "cooling" must be named in capitals'],
  [{ COOLING: { next: 'sleep' } }, 'state COOLING needs "next": one of step, complete, fail, ask, assign, wait'],
  [{ COOLING: { next: 'wait' } }, 'state COOLING needs "seconds" to wait'],
  [{ COOLING: { next: 'wait', seconds: 0 } }, 'state COOLING needs "seconds" to wait'],
  [{ FINISH: { next: 'step' } }, 'no state completes the round'],
])('the row %j is a fault', (row, fault) => {
  expect(stateFaults({ ...DEVICE_STATES, ...row })).toEqual([fault]);
});
