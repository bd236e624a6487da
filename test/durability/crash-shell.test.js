import { expect, test } from 'vitest';
import { shell } from '../support/model.js';
import { survive } from './crashing.js';

test.each(['before the claim', 'between claim and call', 'during the call', 'between result and report'])(
  'killed %s, a command runs once and its output is collected',
  async (moment) => {
    const wait = moment === 'during the call' ? 'until test -e go; do sleep 0.05; done;' : '';
    const { tally, statuses, told } = await survive(moment, [
      shell(`echo a >> tally; ${wait} echo $((6 * 7))`),
      shell('echo b >> tally'),
    ]);
    expect([tally, statuses]).toEqual(['a\nb\n', ['success', 'success']]);
    expect(told).toContain('-> success\n42');
  },
);
