import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatFault, parseReply } from '../../model/reply.ts';

const parse = (reply) => parseReply(typeof reply === 'string' ? reply : JSON.stringify(reply), ['CONTINUE', 'FINISH']);
const TAP = { function: 'tap', arguments: { id: '2' } };
const PLAIN = JSON.stringify({ action: [TAP], status: 'CONTINUE' });

test.each([
  ['one object for the action', { action: TAP, status: 'continue' }],
  ['the status inside the action', { action: { ...TAP, status: 'CONTINUE' } }],
  ['top-level function and arguments', { ...TAP, status: 'CONTINUE' }],
  ['capitalised keys', { Function: 'tap', Args: { id: '2' }, Status: 'Continue' }],
  ['arguments as a JSON string', { action: { function: 'tap', arguments: '{"id":"2"}' }, status: 'CONTINUE' }],
  ['a code fence', `\`\`\`json\n${PLAIN}\n\`\`\``],
  ['prose with braces', `I will use {tap} now:\n${PLAIN}\nDone.`],
  ['a think block that holds another reply', `<think>{"status":"FINISH"}</think>${PLAIN}`],
  ['only the end of a think block', `maybe {"status":"FINISH"}</think>\n${PLAIN}`],
])('%s means the same', (_, reply) => expect(parse(reply)).toMatchObject({ status: 'CONTINUE', actions: [TAP] }));

test("UFO's ControlLabel becomes the id, and its empty function no action", () => {
  expect(
    parse({ Function: 'click_input', ControlLabel: 7, ControlText: 'Save', Args: {}, Status: 'CONTINUE' }).actions[0]
      .arguments,
  ).toEqual({ id: '7', name: 'Save' });
  expect(parse({ action: { function: '', arguments: {}, status: 'FINISH' } })).toMatchObject({
    status: 'FINISH',
    actions: [],
  });
});

test.each([
  [{ action: TAP }, '"status" is missing'],
  [{ status: 'DONE' }, 'must be one of CONTINUE, FINISH'],
  [{ status: 'FINISH', action: { name: 'tap' } }, 'must name its tool'],
  [{ status: 'FINISH', action: { function: 'tap', arguments: [1] } }, 'must be an object'],
  [`${PLAIN}\n${PLAIN}`, 'more than one'],
  [`<think>${PLAIN}`, 'it is empty'],
  [' '.repeat(200_000), 'longer than'],
])('fault %#', (reply, fault) => expect(() => parse(reply)).toThrow(fault));

const replies = fc.record({
  thought: fc.string({ unit: 'grapheme' }),
  action: fc.array(
    fc.record({
      function: fc.constant('tap'),
      arguments: fc.record({ text: fc.string() }),
      status: fc.constant('FINISH'),
    }),
    { maxLength: 3 },
  ),
  status: fc.constant('CONTINUE'),
});

test('any reply is read back exactly, and no part of one is ever taken for a reply', () => {
  fc.assert(
    fc.property(replies, fc.nat(), (reply, cut) => {
      const text = JSON.stringify(reply);
      expect(parse(`Here it is:\n${text}`).actions.map((action) => action.arguments)).toEqual(
        reply.action.map((action) => action.arguments),
      );
      expect(() => parse(text.slice(0, cut % text.length))).toThrow(FormatFault);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('whatever is sent, the outcome is a decision or a format fault', () => {
  const keys = fc.constantFrom(
    'action',
    'Actions',
    'function',
    'arguments',
    'status',
    'plan',
    'result',
    'questions',
    '__proto__',
  );
  const odd = fc.dictionary(keys, fc.oneof(fc.jsonValue(), fc.constant('FINISH')));
  fc.assert(
    fc.property(fc.oneof(fc.string(), odd), (reply) => {
      let outcome;
      try {
        outcome = parse(reply).status;
      } catch (error) {
        outcome = error.constructor;
      }
      expect(['CONTINUE', 'FINISH', FormatFault]).toContain(outcome);
    }),
    { seed: 2, numRuns: 1000 },
  );
});
