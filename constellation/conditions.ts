// Tests of a result. A command's result is text, so text that spells a number or JSON counts as that.
import {
  compareNumbers,
  digitsOf,
  mapNumbers,
  numberFrom,
  simplified,
  toJson,
  wholeNumber,
} from '../common/numbers.ts';
import { oneLine } from '../common/text.ts';
import { asText, isRecord, own, parseExactJson, type Json } from '../common/values.ts';
import type { Condition } from '../pipeline/action.ts';

/** A job that release 0.1.0 began rounds its numbers to JavaScript's. It must go on doing so, or it would not replay. */
type Precision = { exact?: boolean };

const parsed = (value: Json): Json => (typeof value === 'string' ? (parseExactJson(value) ?? value) : value);
const shown = (value: Json) => oneLine(toJson(value), 100);
const rounded = (value: Json) => mapNumbers(value, Number);

/** The digits of a number, or of text that spells one. */
function numberIn(value: Json): string | undefined {
  if (typeof value !== 'string') return digitsOf(value);
  return /^[-+]?(\d+(\.\d+)?|\.\d+)(e[-+]?\d+)?$/i.test(value.trim()) ? value.trim() : undefined;
}

type Compare = typeof compareNumbers;
const roughly: Compare = (a, b) => Number(a) - Number(b);

function isSame(a: Json | undefined, b: Json | undefined, compare: Compare): boolean {
  const [first, second] = [digitsOf(a), digitsOf(b)];
  if (first || second) return Boolean(first && second && compare(first, second) === 0);
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  const [left, right] = [Object.entries(a), new Map(Object.entries(b))];
  return (
    Array.isArray(a) === Array.isArray(b) &&
    left.length === right.size &&
    left.every(([key, item]) => isSame(item, right.get(key), compare))
  );
}

/** As it was written, and as it is usually written: 2.50 is also 2.5. */
const textsOf = (value: Json) => [asText(value), asText(simplified(value))];

function isEqual(value: Json, wanted: Json, compare: Compare): boolean {
  if (typeof wanted === 'string') return textsOf(value).some((text) => text.trim() === wanted.trim());
  const [number, wantedNumber] = [numberIn(value), digitsOf(wanted)];
  return wantedNumber ? compare(number ?? 'none', wantedNumber) === 0 : isSame(parsed(value), wanted, compare);
}

const contains = (value: Json, wanted: Json, compare: Compare) =>
  Array.isArray(value)
    ? value.some((item) => isEqual(item, wanted, compare))
    : textsOf(value).some((text) => text.includes(asText(wanted)));

function partAt(value: Json | undefined, path: string): Json | undefined {
  for (const step of path
    .replace(/^\$/, '')
    .split(/[.[\]]+/)
    .filter(Boolean)) {
    const inner = parsed(value ?? null);
    value = isRecord(inner) || Array.isArray(inner) ? own(inner as Record<string, Json>, step) : undefined;
  }
  return value;
}

/** Why the result does not meet the condition, or undefined if it does. */
export function unmetBecause(
  condition: Condition,
  result: Json,
  digest?: string,
  { exact }: Precision = { exact: true },
): string | undefined {
  const { path, equals, contains: part, greater_than, less_than } = condition;
  const found = path ? partAt(result, path) : result;
  if (found === undefined) return `${shown(result)} has no "${path}"`;
  const [value, compare] = exact ? [found, compareNumbers] : [rounded(found), roughly];
  if (condition.digest !== undefined && condition.digest !== digest) return `${shown(value)} is not what was recorded`;
  if (equals !== undefined && !isEqual(value, equals, compare)) {
    return `${shown(value)} does not equal ${shown(equals)}`;
  }
  if (part !== undefined && !contains(value, part, compare)) return `${shown(value)} does not contain ${shown(part)}`;
  if (greater_than === undefined && less_than === undefined) return undefined;
  const [number, floor, ceiling] = [numberIn(value), digitsOf(greater_than), digitsOf(less_than)];
  if (number === undefined) return `${shown(value)} is not a number`;
  if (floor && !(compare(number, floor) > 0)) return `${number} is not greater than ${floor}`;
  return ceiling && !(compare(number, ceiling) < 0) ? `${number} is not less than ${ceiling}` : undefined;
}

const when = (holds: boolean, value: Json) => (holds ? value : undefined);

const asNumber = (digits?: string) => (digits === undefined ? undefined : numberFrom(digits));
/** As JSON spells it: with no plus, and with no zero in front but the one before the point. */
const tidied = (digits?: string) =>
  digits?.replace(/^(?:\+|(-))?0*(?=\d)/, '$1').replace(/^(?:\+|(-))?\./, (_, minus = '') => `${String(minus)}0.`);

const OUTPUT_TYPES: [RegExp, (value: Json) => Json | undefined][] = [
  [/^(str|string|text)$/, asText],
  [/^(number|float)$/, (value) => asNumber(tidied(numberIn(value)))],
  [/^(int|integer)$/, (value) => asNumber(wholeNumber(numberIn(value) ?? ''))],
  [
    /^(bool|boolean)$/,
    (value) => own({ true: true, yes: true, false: false, no: false }, asText(value).trim().toLowerCase()),
  ],
  [/^json$/, (value) => (typeof value === 'string' ? parseExactJson(value) : value)],
  [/^(object|dict)$/, (value) => when(isRecord(parsed(value)), parsed(value))],
  [/^(array|list)$/, (value) => when(Array.isArray(parsed(value)), parsed(value))],
];

/** The result as its `expected_output_type`. A type that we do not know is only a hint to the model. */
export function asOutputType(
  result: Json,
  type = '',
  { exact }: Precision = { exact: true },
): { result: Json } | { fault: string } {
  const convert = OUTPUT_TYPES.find(([name]) => name.test(type.trim().toLowerCase()))?.[1];
  const converted = convert ? convert(result) : result;
  return converted === undefined
    ? { fault: `The result ${shown(result)} is not of the expected type, ${type}` }
    : { result: exact ? converted : rounded(converted) };
}
