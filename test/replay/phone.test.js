import { expect, test } from 'vitest';
import { describeWithAdb, newPhone, on, settingsFor } from '../mobile/support.js';
import { act, call, finish } from '../support/model.js';
import { LAUNCHER } from '../support/phone.js';
import { openStudio, resultOf, told } from './support.js';

const tap = (name) => (seen) => act(call('click_control', on(seen, name)));
const ask = (description) => [{ task_id: 'ask', description }];

/** A phone that shows `screens` in turn. A line in [brackets] is a button, which is noted and leads to the next. */
async function openPhone() {
  const phone = await newPhone({ size: [400, 1000] });
  const lab = await openStudio({ settings: settingsFor(phone) });
  function show(...screens) {
    const tapped = [];
    const viewOf = (line) => {
      const text = /^\[(.*)]$/.exec(line)?.[1];
      return text ? { type: 'Button', text, onTap: () => tapped.push(text) } : { type: 'TextView', text: line };
    };
    phone.apps[LAUNCHER] = () => screens[tapped.length].map(viewOf);
    return tapped;
  }
  return { lab, show };
}

describeWithAdb('a phone job', () => {
  test('finds its target by identity, heals when it is gone, and is mended by the next export', async () => {
    const { lab, show } = await openPhone();
    const [tip, end] = [['[Got it]'], ['Inbox']];
    show(tip, ['[Reply]', '[Archive]', '[Delete]'], end);
    const recording = await lab.save(
      await lab.play(ask('File the mail'), tap('Got it'), tap('Archive'), finish('Filed')),
    );

    // The number that Archive had is now Delete's.
    let tapped = show(tip, ['[Reply]', '[Delete]', '[Archive]'], end);
    expect([resultOf(await lab.play(recording.work)), tapped]).toEqual(['Filed', ['Got it', 'Archive']]);

    tapped = show(['[Archive]', '[Delete]'], end);
    await lab.play(recording.work, told('"Got it" is not on the screen', tap('Archive')), finish('Filed'));
    expect(tapped).toEqual(['Archive']);

    const renamed = [tip, ['[Reply]', '[Delete]', '[Keep]'], end];
    tapped = show(...renamed);
    const healed = await lab.play(recording.work, told('"Archive" is not on the screen', tap('Keep')), finish('Filed'));
    expect(tapped).toEqual(['Got it', 'Keep']);

    const mended = await lab.save(healed);
    expect(mended.tasks[0].actions.map(({ target }) => target.name)).toEqual(['Got it', 'Keep']);
    tapped = show(...renamed);
    expect([resultOf(await lab.play(mended.work)), tapped]).toEqual(['Filed', ['Got it', 'Keep']]);
  });

  test.each([
    ['its last screen', (level) => [['[Back]'], [`Battery ${level}`]], [tap('Back'), finish('87%')]],
    ['an earlier screen', (level) => [[`Battery ${level}`, '[Back]'], ['Home']], [tap('Back'), finish('87%')]],
    [
      'the screen that its last action left',
      (level) => [[`Battery ${level}`, '[Back]'], ['Home']],
      [(seen) => ({ ...tap('Back')(seen), status: 'FINISH', result: 'Plenty' })],
    ],
  ])('gives no stale answer that it read off %s', async (_, screensWith, replies) => {
    const { lab, show } = await openPhone();
    show(...screensWith('87%'));
    const first = await lab.play(ask('How much charge is left?'), ...replies);
    const { work } = await lab.save(first);
    show(...screensWith('87%'));
    expect(resultOf(await lab.play(work))).toBe(resultOf(first));
    show(...screensWith('12%'));
    expect(resultOf(await lab.play(work, told('Battery 12%', finish('12%'))))).toBe('12%');
  });
});
