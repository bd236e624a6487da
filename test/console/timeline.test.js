import { expect, test } from 'vitest';
import { scaleOf } from '../../web/page/job/scale.ts';

const HOUR = 3_600_000;

test('the timeline is even, and ends with the last work', () => {
  const { at, ticks, cuts } = scaleOf(
    [
      { from: 0, to: 4000 },
      { from: 6000, to: 10_000 },
    ],
    0,
    HOUR,
  );
  expect([at(5000), at(), cuts]).toEqual([50, 100, []]);
  expect(ticks.map(({ label }) => label)).toEqual(['0s', '2s', '4s', '6s', '8s', '10s']);
});

test('hours at a gate leave room for the work on both sides', () => {
  const { at, ticks, cuts } = scaleOf([{ from: 0, to: 10_000 }, { from: 2 * HOUR }], 0, 2 * HOUR + 10_000);
  expect([at(10_000), at(2 * HOUR)].map(Math.round)).toEqual([46, 54]);
  expect(ticks.slice(0, 2).map(({ label }) => label)).toEqual(['0s', '2h']);
  expect(cuts).toMatchObject([{ label: 'Nothing ran for 1h 59m' }]);
});
