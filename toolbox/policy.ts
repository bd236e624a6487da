// Whether a device lets an action run, asks a person first, or refuses it.
import type { JsonObject } from '../common/values.ts';
import type { DeviceSettings } from '../config/schema.ts';
import type { Action } from '../pipeline/action.ts';
import { doubtAbout } from './read-only.ts';
import { matches, matchOf, type Match } from './shell/patterns.ts';
import { everyCommandIn, readLine } from './shell/read.ts';

type Ruling =
  | { verdict: 'allow' }
  | { verdict: 'deny'; reason: string }
  /** It `insists` when the deny list could not be checked. Then only a person may approve, and `--yes` must not. */
  | { verdict: 'ask'; reason: string; insists?: true };
type Policy = Pick<DeviceSettings, 'approvals' | 'allow' | 'ask' | 'deny'>;
type Judged = {
  /** The argument that holds a shell line. */
  command?: string;
  /** Whether this call runs in a sandbox, and so needs no approval. */
  isConfined?(args: JsonObject): boolean;
  /** Whether a tool that takes no shell line changes something. */
  changes?: boolean;
  destructive?: boolean;
  origin?: { server: string; name: string };
};

export const ALLOW: Ruling = { verdict: 'allow' };

export function judge(action: Action, tool: Judged, policy: Policy): Ruling {
  const given = tool.command && action.arguments[tool.command];
  const text = typeof given === 'string' ? given : undefined;
  const line = text === undefined ? undefined : readLine(text);
  const commands = line ? everyCommandIn(line) : [];
  // A rule that forbids holds under each of a tool's names. One that allows must mean this server's tool.
  const names = [action.function, ...(tool.origin ? [`${tool.origin.server}__${tool.origin.name}`] : [])];
  const wholes = [
    ...names,
    tool.origin?.name ?? action.function,
    ...(text === undefined ? [] : [text.trim(), text.trim().replace(/[ \t]+/g, ' ')]),
  ];
  const firstThat = (match: Match, patterns: string[]) =>
    patterns.find(
      (pattern) =>
        wholes.some((whole) => matches(pattern, whole)) || commands.some((each) => matchOf(pattern, each) === match),
    );

  const denied = firstThat('yes', policy.deny);
  if (denied) return { verdict: 'deny', reason: `the device's deny list has "${denied}"` };
  if (line?.unreadable && policy.deny.length > 0) {
    return { verdict: 'ask', reason: `the device's deny list cannot be checked: ${line.unreadable}`, insists: true };
  }
  const feared = firstThat('perhaps', policy.deny);
  if (feared) {
    return { verdict: 'ask', reason: `it may turn out to be "${feared}", of the device's deny list`, insists: true };
  }
  if (policy.approvals === 'auto') return ALLOW;

  const asked = firstThat('yes', policy.ask) ?? firstThat('perhaps', policy.ask);
  if (asked) return { verdict: 'ask', reason: `the device's ask list has "${asked}"` };
  if (tool.isConfined?.(action.arguments)) return ALLOW;
  const isAllowed = (subject: string) => policy.allow.some((pattern) => matches(pattern, subject));
  const harm = tool.changes
    ? 'changes something'
    : tool.destructive && 'may change or delete something, says its server';
  const changes = harm && !names.some(isAllowed) ? `${action.function} ${harm}` : undefined;
  const reason = line ? doubtAbout(line, isAllowed) : changes;
  return reason ? { verdict: 'ask', reason } : ALLOW;
}
