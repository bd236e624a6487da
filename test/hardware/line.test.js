import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { argumentSchema } from '../../config/rig.ts';
import { loadSettings } from '../../config/settings.ts';
import { lineFor } from '../../servers/hardware/line.ts';

const rigWith = (command, more) =>
  loadSettings({
    config: {
      devices: { bench: { rig: { port: 'p', commands: { go: { description: 'Go.', ...command } }, ...more } } },
    },
    env: {},
  }).devices.bench.rig;

/** What is sent for a value of one parameter. It throws if the value is refused. */
function sender(parameter, more) {
  const rig = rigWith({ parameters: { x: parameter }, send: 'GO {x}' }, more);
  const schema = argumentSchema(rig.commands.go.parameters.x);
  return (value) => lineFor(rig.commands.go, { x: schema.parse(value) }, rig).slice(3);
}

const awkward = fc.constantFrom(...'\n\r\0\x03\x1b\x7f\x85\u2028;|"\\ ,{}$&%Ê😀a1');
const anyText = fc.string({
  unit: fc.oneof(awkward, fc.string({ unit: 'binary', minLength: 1, maxLength: 1 })),
  minLength: 1,
});
const holds = (arbitrary, claim) => fc.assert(fc.property(arbitrary, claim), { seed: 7, numRuns: 500 });
const ONE_COMMAND = /^[ -:<-{}~]+$/;

describe('an argument cannot add a command', () => {
  test.each(
    Object.entries({
      hex: (sent) => Buffer.from(sent, 'hex').toString(),
      base64: (sent) => Buffer.from(sent, 'base64').toString(),
      url: decodeURIComponent,
      json: JSON.parse,
    }),
  )('any text arrives whole in %s', (encoding, decode) => {
    const send = sender({ encoding }, { reserved: ';|' });
    holds(anyText, (text) => {
      expect(send(text)).toMatch(ONE_COMMAND);
      expect(decode(send(text))).toBe(text);
    });
  });

  test('even where its pattern allows anything', () => {
    const send = sender({ pattern: '[^]*' }, { reserved: ';|' });
    holds(anyText, (text) => {
      if (ONE_COMMAND.test(text)) expect(send(text)).toBe(text);
      else expect(() => send(text)).toThrow(/could start another command/);
    });
  });

  test.each(['two words', 'a\n', '', 'a,b', '{x}'])('plain text is one word, so not %j', (text) => {
    expect(() => sender('text')(text)).toThrow(/must/);
  });

  test('a pattern must match the whole value', () => {
    expect(() => sender({ pattern: 'on|off' })('on M112')).toThrow(/must match/);
  });

  test('an item cannot pass for two', () => {
    expect(() => sender({ list: true, separator: '+' })(['ctrl+alt', 'x'])).toThrow(/stands between its items/);
  });

  test('a number is only ever digits', () => {
    const send = sender('number');
    holds(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(send(value)).toMatch(/^-?\d+(\.\d+)?$/);
      expect(Number(send(value))).toBeCloseTo(value, 19);
    });
  });

  test('limits hold for both halves of a point', () => {
    expect(() => sender({ type: 'point', max: 10 })([1, 11])).toThrow(/at most 10/);
  });

  test('a line may be JSON, and a value is never read as a placeholder', () => {
    const rig = rigWith({ parameters: { a: { encoding: 'json' }, b: 'boolean' }, send: '{"say":{a},"loud":{b}}' });
    expect(JSON.parse(lineFor(rig.commands.go, { a: '{b} $&', b: true }, rig))).toEqual({ say: '{b} $&', loud: 1 });
  });
});

test.each([
  [
    { send: 'GO {sped}', parameters: { speed: 'number' } },
    /go\.send: no parameter is named "sped"\. Did you mean "speed"/,
  ],
  [{ send: 'GO', parameters: { speed: 'number' } }, /parameters\.speed: is never sent/],
  [{ send: 'GO\nSTOP' }, /send: must be one line/],
  [{ send: 'GO', expect: '(' }, /expect: Invalid regular expression/],
  [{ send: '{x}', parameters: { x: 'float' } }, /x\.type: "float" is not known/],
  [{ send: '{x}', parameters: { x: { pattern: '(', default: 'a' } } }, /x\.pattern: Invalid regular expression/],
  [{ send: '{x}', parameters: { x: { max: 3 } } }, /x\.max: does not apply to the type text/],
  [{ send: '{x}', parameters: { x: { type: 'integer', max: 3, default: 4 } } }, /x\.default: must be at most 3/],
  [{}, /go\.send: is required/],
])('the command %j is refused at start', (command, fault) => {
  expect(() => rigWith(command)).toThrow(fault);
});
