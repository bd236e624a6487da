// The commands that plainly change nothing. What is not listed is asked about, so a gap costs only a question.
import type { Word } from './shell-words.ts';

/** No argument makes these write or run anything. */
const HARMLESS = new Set(
  `basename cal cat cd cksum cmp column comm cut df diff dirname du echo egrep expand false fgrep fold free grep groups
   head id jq ls lsblk lscpu md5sum nl nproc od paste ps pwd readlink realpath rev seq sha1sum sha256sum sha512sum sleep
   stat tac tail tr true type uname uptime wc whereis which who whoami`.split(/\s+/),
);

const operands = (args: string[]) => args.filter((arg) => arg === '-' || !arg.startsWith('-'));
const without = (pattern: RegExp) => (args: string[]) => !args.some((arg) => pattern.test(arg));
const subcommand = (names: string) => (args: string[]) => names.split(' ').includes(args[0] ?? '');
// bash evaluates an array subscript in these, and with it any command substitution.
const withoutVariableTest = without(/^-[vR]/);

/** These are harmless with some arguments, so theirs must be literal. */
const CONDITIONAL = new Map<string, (args: string[]) => boolean>([
  ['find', without(/^-(exec|ok|delete|fprint|fls)/)],
  ['sort', without(/^-[^-]*o|^--(o|co)/)],
  ['uniq', (args) => operands(args).length <= 1 && !args.includes('--')],
  ['date', (args) => args.every((arg) => /^(\+|-[uR]$|-I\w*$|--(utc|iso-8601|rfc-\w+)(=\w+)?$)/.test(arg))],
  ['hostname', (args) => args.every((arg) => /^-[fsdiI]$/.test(arg))],
  ['file', without(/^-[^-]*C|^--co/)],
  ['printf', withoutVariableTest],
  ['test', withoutVariableTest],
  ['[', withoutVariableTest],
  ['sed', ([flag, script = '', ...files]) => flag === '-n' && /^[\d,$]+p$/.test(script) && without(/^-/)(files)],
  ['git', (args) => subcommand('status log diff show rev-parse ls-files blame')(args) && without(/^--(ou|ext)/)(args)],
  [
    'systemctl',
    (args) => subcommand('status is-active is-enabled list-units')(args) && without(/^-[^-]*[HM]|^--(h|m)/)(args),
  ],
]);

export function isReadOnly([program, ...args]: Word[]): boolean {
  if (!program || (program.expands && program.text !== '[')) return false;
  if (HARMLESS.has(program.text)) return true;
  const allows = CONDITIONAL.get(program.text);
  return allows !== undefined && !args.some(({ expands }) => expands) && allows(args.map(({ text }) => text));
}
