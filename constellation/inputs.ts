// A job's inputs. Each value is held as the text that its commands get, so it stays as it was typed.
import { compareNumbers, digitsOf, numberFrom } from '../common/numbers.ts';
import type { Fault } from '../common/schema.ts';
import { bytesIn, oneLine, suggest } from '../common/text.ts';
import { asText, isRecord, own, parseExactJson, type Json } from '../common/values.ts';

export const INPUT_TYPES = ['string', 'number', 'integer', 'boolean', 'json'] as const;

export type Input = {
  type: (typeof INPUT_TYPES)[number];
  required?: boolean;
  default?: Json;
  enum?: Json[];
  description?: string;
};
export type Declared = Record<string, Input>;
export type Values = Record<string, string>;

/** Linux allows one variable 128 KB. */
const MAX_VALUE_BYTES = 100_000;
const MAX_INPUTS_BYTES = 200_000;

export const variableFor = (input: string): string => `INPUT_${input.toUpperCase().replaceAll('-', '_')}`;

/** Why the text could not reach a command as a variable, if it could not. */
export function unfitForVariable(text: string): string | undefined {
  if (text.includes('\0')) return 'it holds a NUL character, which no variable can';
  if (/\p{Surrogate}/u.test(text)) return 'it holds half of a Unicode character';
  return bytesIn(text) > MAX_VALUE_BYTES ? `it has more than ${MAX_VALUE_BYTES} bytes. Put it in a file` : undefined;
}

const KINDS: Record<Input['type'], [expected: string, fits: (text: string) => boolean]> = {
  string: ['text', () => true],
  number: ['a number', (text) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)],
  integer: ['a whole number', (text) => /^[-+]?\d+$/.test(text)],
  boolean: ['true or false', (text) => /^(true|false)$/i.test(text)],
  json: ['JSON', (text) => parseExactJson(text) !== undefined],
};

/** Why the input cannot take this value, if it cannot. */
export function unfitFor({ type, enum: allowed }: Input, value: Json): string | undefined {
  const [text, [expected, fits]] = [asText(value), KINDS[type]];
  const isNested = Array.isArray(value) || isRecord(value);
  if (!fits(text) || (isNested && type !== 'json')) {
    return `expected ${expected}, but found ${oneLine(isNested ? text : JSON.stringify(text), 60)}`;
  }
  const isNumeric = type === 'number' || type === 'integer';
  const isChosen = (choice: Json) =>
    asText(choice) === text || (isNumeric && compareNumbers(digitsOf(choice) ?? asText(choice), text) === 0);
  if (allowed && !allowed.some(isChosen)) {
    return `${oneLine(JSON.stringify(text), 60)} is not one of: ${oneLine(allowed.map(asText).join(', '), 300)}`;
  }
  return unfitForVariable(text);
}

/** Names that are not declared, and required ones that are not among them. */
export function nameFaults(declared: Declared, names: string[]): Fault[] {
  const known = Object.keys(declared);
  const advice = (name: string) => (known.length > 0 ? suggest(name, known) : 'The job has no inputs.');
  const isMissing = ([name, input]: [string, Input]) =>
    input.required && input.default === undefined && !names.includes(name);
  return [
    ...names
      .filter((name) => !known.includes(name))
      .map((name) => ({ path: [name], message: `unknown input "${name}". ${advice(name)}` })),
    ...Object.entries(declared)
      .filter(isMissing)
      .map(([name, { description }]) => ({
        path: [name],
        message: `the input "${name}" is required${description ? ` (${oneLine(description)})` : ''}`,
      })),
  ];
}

/** What was given, or else the default. A null counts as not given. */
export function valuesFor(declared: Declared, given: Record<string, Json | undefined>) {
  const names = Object.keys(given).filter((name) => (given[name] ?? null) !== null || !own(declared, name));
  const faults = nameFaults(declared, names);
  const chosen = Object.entries(declared).flatMap(([name, input]) => {
    const value = own(given, name) ?? input.default;
    const fault = value === undefined ? undefined : unfitFor(input, value);
    if (fault) faults.push({ path: [name], message: `the input "${name}": ${fault}` });
    // So that a script need test for one spelling only.
    const spelt = (text: string) => (input.type === 'boolean' ? text.toLowerCase() : text);
    return value === undefined ? [] : [[name, spelt(asText(value))] as const];
  });
  if (bytesIn(chosen.join()) > MAX_INPUTS_BYTES) {
    faults.push({ path: [], message: `the inputs have more than ${MAX_INPUTS_BYTES} bytes in all` });
  }
  return { values: Object.fromEntries<string>(chosen), faults };
}

/** The value as JSON of its type. A number that JSON cannot spell as it was typed, such as 007, stays text. */
function typedValue({ type }: Input, text: string): Json {
  if (type === 'string') return text;
  return type === 'number' || type === 'integer' ? numberFrom(text) : (parseExactJson(text) ?? null);
}

/** An input that has no value is null. */
export const typedValues = (declared: Declared = {}, values: Values = {}): Record<string, Json> =>
  Object.fromEntries(
    Object.entries(declared).map(([name, input]) => {
      const text = own(values, name);
      return [name, text === undefined ? null : typedValue(input, text)];
    }),
  );
