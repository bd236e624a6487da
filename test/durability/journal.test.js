import { expect, test, vi } from 'vitest';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { openJournal } from '../../store/journal.ts';
import { scratchFolder } from '../support/tools.js';

function setUp() {
  const journal = openJournal(scratchFolder());
  return (repeat, call) => journal.once('job/round/action', repeat, new AbortController().signal, call);
}

test('of many callers at once, one calls and the others wait for its result', async () => {
  const [once, call] = [setUp(), vi.fn(async () => 'paid')];
  expect(await Promise.all(Array.from({ length: 10 }, () => once('never', call)))).toEqual(Array(10).fill('paid'));
  expect(await once('if-abandoned', call)).toBe('paid');
  expect(call).toHaveBeenCalledOnce();
});

test('a call that broke off is made again only if it may be', async () => {
  const once = setUp();
  await expect(once('never', () => Promise.reject(new Error('cut')))).rejects.toThrow('cut');
  await expect(once('never', async () => 'again')).rejects.toThrow(OutcomeUnknown);
  expect(await once('if-abandoned', async () => 'again')).toBe('again');
});

test('passing trouble vouches that nothing was done', async () => {
  const once = setUp();
  await expect(once('never', () => Promise.reject(new PassingTrouble('refused')))).rejects.toThrow('refused');
  expect(await once('never', async () => 'first')).toBe('first');
});
