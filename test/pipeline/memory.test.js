import { expect, test } from 'vitest';
import { EMPTY_BLACKBOARD, isRepeat, post, remember } from '../../pipeline/memory.ts';

const item = (step, text = '') => ({
  step,
  fingerprint: `f${step}`,
  actions: [{ call: 'c()', status: 'success', text }],
});
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const after = (steps, text) => upTo(steps).reduce((memory, step) => remember(memory, item(step, text)), []);

test('memory holds the latest 16 steps, oldest first', () => {
  expect(after(40).map(({ step }) => step)).toEqual(upTo(40).slice(-16));
});

test('old output shrinks to its head and tail, so that step 2,000 costs what step 20 does', () => {
  const output = `head${'x'.repeat(5992)}tail`;
  const memory = after(2000, output);
  const texts = memory.map(({ actions }) => actions[0].text);
  expect(texts.slice(-2)).toEqual([output, output]);
  for (const text of texts.slice(0, -2)) {
    expect(text).toMatch(/^headx{116}\n\[… 5760 characters left out …\]\nx{116}tail$/);
  }
  expect(texts).toEqual(after(20, output).map(({ actions }) => actions[0].text));
});

test('the latest step stays whole, whatever its size', () => {
  expect(after(2, 'x'.repeat(50_000)).at(-1).actions[0].text).toHaveLength(50_000);
});

test('a repeat is a step like one of the last three', () => {
  expect(upTo(5).map((step) => isRepeat(after(4), item(step)))).toEqual([false, true, true, true, false]);
});

test('each list on the blackboard keeps its newest posts, by count and by size', () => {
  const questions = upTo(3).map((each) => ({ question: `q${each}`, answer: 'a'.repeat(5000) }));
  const board = post(post(EMPTY_BLACKBOARD, { trajectories: upTo(30).map((step) => ({ step })) }), { questions });
  expect(board.trajectories.map(({ step }) => step)).toEqual(upTo(30).slice(-20));
  expect(board.questions).toEqual(questions.slice(1));
  expect(EMPTY_BLACKBOARD.trajectories).toEqual([]);
});
