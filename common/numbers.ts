// Numbers that keep their digits. JavaScript reads 9007199254740993 as …992 and writes 1.10 as 1.1, so such a number
// travels as a small object that holds its text, and is written out as a number again wherever JSON leaves Sidereal.

const KEY = 'sidereal:number';
export type Digits = { [KEY]: string };

const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i;
const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([-+]?\d+))?$/i;
const WRITTEN_DIGITS = new RegExp(`\\{\\s*"${KEY}":\\s*"([\\w.+-]+)"\\s*\\}`, 'g');

/** What a program is given for a number that a JavaScript number would change. `String` gives its digits. */
export class ExactNumber {
  constructor(readonly digits: string) {}
  toString = (): string => this.digits;
  toJSON = (): string => this.digits;
  valueOf = (): number => Number(this.digits);
}

/** The number that this text spells, as a plain one if that would be written the same. */
export const numberFrom = (text: string): number | Digits =>
  String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : { [KEY]: text };

function keptDigits(value: unknown): string | undefined {
  if (typeof value === 'bigint' || value instanceof ExactNumber) return String(value);
  const text = (value as Partial<Digits> | null | undefined)?.[KEY];
  return typeof text === 'string' ? text : undefined;
}

/** The text of a number, plain or kept. Undefined for anything else. */
export const digitsOf = (value: unknown): string | undefined =>
  typeof value === 'number' ? String(value) : keptDigits(value);

/** As sign × 0.digits × 10^scale, with no zero at either end of the digits. */
function decimalOf(text: string) {
  const spelt = /^0(x[\da-f]+|o[0-7]+)$/i.test(text) ? String(BigInt(text)) : text;
  const [found, sign, whole = '', fraction = '', exponent = 0] = DECIMAL.exec(spelt) ?? [];
  if (!found) return undefined;
  const significant = (whole + fraction).replace(/^0+/, '');
  return {
    sign: significant ? (sign === '-' ? -1 : 1) : 0,
    digits: significant.replace(/(?<!0)0+$/, ''),
    scale: significant.length - fraction.length + Number(exponent),
  };
}

/** Below 0 if the first is less, 0 if they are equal, and NaN if either is no number. Every digit counts. */
export function compareNumbers(first: string, second: string): number {
  const [a, b] = [decimalOf(first), decimalOf(second)];
  if (!a || !b) return Number(first.replace(/\.inf$/i, 'Infinity')) - Number(second.replace(/\.inf$/i, 'Infinity'));
  if (a.sign !== b.sign || a.sign === 0) return a.sign - b.sign;
  return a.sign * (a.scale - b.scale || Number(a.digits > b.digits) - Number(a.digits < b.digits)) + 0;
}

/** A whole number in plain digits, however it was spelt. Undefined if it has a fraction. */
export function wholeNumber(text: string): string | undefined {
  const { sign = 0, digits = '', scale = NaN } = decimalOf(text) ?? {};
  if (sign === 0) return Number.isNaN(scale) ? undefined : '0';
  return scale >= digits.length && scale <= 100_000 ? (sign < 0 ? '-' : '') + digits.padEnd(scale, '0') : undefined;
}

/** The same data with each kept number changed. What holds none is given back as it is. */
export function mapNumbers<T>(value: T, change: (digits: string) => unknown): T {
  const digits = keptDigits(value);
  if (digits !== undefined) return change(digits) as T;
  if (typeof value !== 'object' || value === null) return value;
  const before = Object.entries(value);
  const after = before.map(([key, item]): [string, unknown] => [key, mapNumbers(item, change)]);
  if (after.every(([, item], at) => Object.is(item, before[at]?.[1]))) return value;
  return (Array.isArray(value) ? after.map(([, item]) => item) : Object.fromEntries(after)) as T;
}

/** A plain number where that has the same value, as 1.5 has for 1.50; and text where JSON has no such number, as 007. */
function simplest(digits: string): number | string | undefined {
  if (!JSON_NUMBER.test(digits)) return digits;
  const isTheSame = /^-?\d{16,}$/.test(digits)
    ? String(Number(digits)) === digits
    : compareNumbers(digits, String(Number(digits))) === 0;
  return isTheSame ? Number(digits) : undefined;
}

/** Keeps the digits only of those numbers whose value would change. */
export const simplified = <T>(value: T): T => mapNumbers(value, (digits) => simplest(digits) ?? numberFrom(digits));

/** The data as a tool gets it: with JavaScript's numbers only, rounded if need be. */
export const forTools = <T>(value: T): T => mapNumbers(simplified(value), Number);

const originals = new WeakMap<object, unknown>();

/** The data as a user's program gets it: with plain numbers, and an ExactNumber where none will do. */
export function forPrograms<T>(value: T): T {
  const plain = mapNumbers(value, (digits) => simplest(digits) ?? new ExactNumber(digits));
  if (typeof plain === 'object' && plain !== null && plain !== value) originals.set(plain, value);
  return plain;
}

/** The way back from `forPrograms`, which also takes a program's own ExactNumbers and BigInts. */
export const fromPrograms = <T>(value: T): T => mapNumbers((originals.get(value as object) ?? value) as T, numberFrom);

/** JSON.stringify, with each kept number as it was written. */
export const toJson = (value: unknown, indent?: number): string =>
  (JSON.stringify(fromPrograms(value), null, indent) ?? '').replace(WRITTEN_DIGITS, (_, digits: string) =>
    JSON_NUMBER.test(digits) ? digits : `"${digits}"`,
  );

/** Valid JSON, rewritten so that JSON.parse keeps the digits of its numbers. */
export function keepingDigits(json: string): string {
  let inString = false;
  return json.replace(/\\.|"|-?\d[\d.e+-]*/gi, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : JSON.stringify(numberFrom(token));
  });
}
