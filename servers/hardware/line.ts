// The one place where an argument becomes bytes for a rig. Whatever it holds, the result is one command.
import { PARAMETER, type Parameter, type Rig, type RigCommand } from '../../config/rig.ts';

/** Even a letter such as Ê is unsafe: on a 7-bit line, one of its bytes arrives as a line feed. */
const isPlain = (character: string, reserved: string) => /^[ -~]$/.test(character) && !reserved.includes(character);

const hex = (code: number, digits: number) => code.toString(16).toUpperCase().padStart(digits, '0');

const ENCODINGS: Record<NonNullable<Parameter['encoding']>, (text: string, reserved: string) => string> = {
  hex: (text) => Buffer.from(text).toString('hex'),
  base64: (text) => Buffer.from(text).toString('base64'),
  url: (text) =>
    text.replace(/[^A-Za-z0-9]+/g, (run) => [...Buffer.from(run)].map((byte) => `%${hex(byte, 2)}`).join('')),
  json(text, reserved) {
    const escape = (unit: string) => (isPlain(unit, `${reserved}"\\`) ? unit : `\\u${hex(unit.charCodeAt(0), 4)}`);
    return `"${text.split('').map(escape).join('')}"`;
  },
};

/** Never with an exponent: in G-code, the "e" of 1e-7 would start another word. */
const decimal = (value: number) =>
  value.toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20, signDisplay: 'negative' });

function spell(name: string, value: unknown, parameter: Parameter, reserved: string): string {
  if (Array.isArray(value)) return value.map((part) => spell(name, part, parameter, reserved)).join(',');
  const { encoding, list, separator } = parameter;
  const plain = typeof value === 'string' ? value : decimal(Number(value));
  const spelled = encoding ? ENCODINGS[encoding](plain, reserved) : plain;
  const unsafe = [...spelled].find((character) => !isPlain(character, reserved));
  if (unsafe) throw new Error(`Not sent: ${name} holds ${JSON.stringify(unsafe)}, which could start another command.`);
  if (list && encoding !== 'json' && spelled.includes(separator)) {
    throw new Error(`Not sent: an item of ${name} holds "${separator}", which stands between its items.`);
  }
  return spelled;
}

/** The command's line, with no tag or line ending. The arguments have passed `argumentSchema`. */
export function lineFor({ send, parameters }: RigCommand, args: Record<string, unknown>, { reserved }: Rig): string {
  return send.replace(PARAMETER, (_, name: string) => {
    const parameter = parameters[name] as Parameter;
    const items = parameter.list ? (args[name] as unknown[]) : [args[name]];
    return items.map((item) => spell(name, item, parameter, reserved)).join(parameter.separator);
  });
}
