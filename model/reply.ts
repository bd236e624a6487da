// Reads a model's reply. It takes every spelling that means the same, and never guesses at what is not there.
import { simplified } from '../common/numbers.ts';
import { messageOf } from '../common/errors.ts';
import { asText, isRecord, parseExactJson, type Json, type JsonObject } from '../common/values.ts';
import type { Action } from '../pipeline/action.ts';
import type { Decision } from '../pipeline/fields.ts';
import { MAX_ACTIONS } from './schemas.ts';

const MAX_REPLY_CHARS = 100_000;
const ACTION_KEYS = ['function', 'arguments', 'args', 'controllabel', 'controltext'];
const KNOWN_KEYS = [
  'observation',
  'thought',
  'plan',
  'action',
  'actions',
  'status',
  'result',
  'results',
  'comment',
  'questions',
  ...ACTION_KEYS,
];

/** The reply is not in the agreed form. The message is written for the model, which is asked again. */
export class FormatFault extends Error {}

/** `implied` gives the status of a reply that has none, if its other keys say it. */
export function parseReply(
  content: string | JsonObject,
  statuses: string[],
  implied?: (reply: JsonObject) => string | undefined,
): Decision {
  if (asText(content).length > MAX_REPLY_CHARS) {
    throw new FormatFault(`it is longer than ${MAX_REPLY_CHARS} characters`);
  }
  const reply = lowerKeys(typeof content === 'string' ? findObject(content) : content);
  const listed = reply.action ?? reply.actions ?? (reply.function ? reply : []);
  const entries = (Array.isArray(listed) ? listed : [listed]).filter(Boolean).map((entry) => {
    if (!isRecord(entry)) throw new FormatFault('each action must be an object with "function" and "arguments"');
    return lowerKeys(entry);
  });
  if (entries.length > MAX_ACTIONS) throw new FormatFault(`it has more than ${MAX_ACTIONS} actions`);

  const given = reply.status || entries.findLast((entry) => entry.status)?.status || implied?.(reply);
  const word = asText(given ?? '')
    .trim()
    .toUpperCase();
  // UFO has two words for giving up.
  const status = word === 'ERROR' && !statuses.includes(word) ? 'FAIL' : word;
  if (!statuses.includes(status)) {
    throw new FormatFault(
      `"status" is ${given ? JSON.stringify(given) : 'missing'}; it must be one of ${statuses.join(', ')}`,
    );
  }
  const extra = Object.entries(reply).filter(([key]) => !KNOWN_KEYS.includes(key));
  return {
    status,
    actions: entries.flatMap(toAction),
    observation: optionalText(reply.observation),
    thought: optionalText(reply.thought),
    plan: textList(reply.plan),
    comment: optionalText(reply.comment),
    result: reply.result ?? reply.results ?? undefined,
    questions: textList(reply.questions),
    extra: extra.length > 0 ? Object.fromEntries(extra) : undefined,
  };
}

const optionalText = (value?: Json) => (value ? asText(value) : undefined);

export const textList = (value?: Json): string[] =>
  (Array.isArray(value) ? value : [value]).filter(Boolean).map(asText);

const lowerKeys = (object: JsonObject): JsonObject =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key.toLowerCase(), value]));

function toAction(entry: JsonObject): Action[] {
  const { function: name, controllabel: id, controltext: label } = entry;
  // UFO's models fill the slot with an empty function when they have nothing to do.
  if (!name && ('function' in entry || Object.keys(entry).every((key) => key === 'status'))) return [];
  if (typeof name !== 'string') throw new FormatFault('an action must name its tool in "function"');
  const given = (entry.arguments ?? entry.args) || {};
  const args = typeof given === 'string' ? readJson(given, `the JSON in the "arguments" of ${name}`) : given;
  if (!isRecord(args)) throw new FormatFault(`the "arguments" of ${name} must be an object`);
  const control: JsonObject = id ? { id: asText(id), name: asText(label ?? '') } : {};
  return [{ function: name.trim(), arguments: { ...control, ...args } }];
}

/** The one JSON object in the reply, past any reasoning, prose or code fence. */
function findObject(content: string): JsonObject {
  const text = withoutReasoning(content).trim();
  if (!text) throw new FormatFault('it is empty');
  if (/^[^{]*<tool_call>/.test(text)) {
    throw new FormatFault(
      'it is a <tool_call> block, not the JSON reply (if this persists, check the chat template and tool-call parser of the server)',
    );
  }

  const objects: JsonObject[] = [];
  // An object starts with a quoted key; other braces are prose.
  const opening = /\{\s*"/g;
  for (let match; (match = opening.exec(text));) {
    const end = closingBrace(text, match.index);
    if (end === undefined) throw new FormatFault('its JSON is cut off, or has a quote or brace that is never closed');
    objects.push(readJson(text.slice(match.index, end), 'its JSON') as JsonObject);
    opening.lastIndex = end;
  }
  const replies = objects.length > 1 ? objects.filter((each) => /"status":/i.test(JSON.stringify(each))) : objects;
  if (replies.length === 1 && replies[0]) return replies[0];
  throw new FormatFault(objects.length > 0 ? 'it holds more than one JSON object' : 'it holds no JSON object');
}

/** A fault is never mended by guessing: in `C:\new\dir`, only the second backslash shows that the first is one too. */
export function readJson(text: string, what: string): Json {
  const parsed = simplified(parseExactJson(text));
  if (parsed !== undefined) return parsed;
  throw new FormatFault(`${what} is not valid: ${whatAndWhere(text)}`);
}

function whatAndWhere(text: string): string {
  const near = (at: number) => `near: ${text.slice(Math.max(0, at - 40), at + 20).replaceAll('\n', '⏎')}`;
  const stray = [...text.matchAll(/\\(u[\da-fA-F]{4}|[^])/g)].find(([, mark = '']) => /^[^"\\/bfnrt]$/.test(mark));
  if (stray) {
    return `${stray[0]} is no escape in JSON. Write every backslash that is meant as one twice, ${near(stray.index)}`;
  }
  try {
    return JSON.parse(text) as never;
  } catch (error) {
    const [, fault, at] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(messageOf(error)) ?? [];
    return fault
      ? `${fault.replace(/control character.*/, '$& (write a new line as \\n)')}, ${near(Number(at))}`
      : messageOf(error);
  }
}

function withoutReasoning(content: string): string {
  if (/^\s*(```\w*\s*)?\{/.test(content)) return content;
  // Some chat templates open the block themselves, so that the reply holds only its end.
  const end = /<\/think(ing)?>/i.exec(content);
  if (end) return content.slice(end.index + end[0].length);
  return /^\s*<think(ing)?>/i.test(content) ? '' : content;
}

function closingBrace(text: string, start: number): number | undefined {
  let [depth, inString] = [0, false];
  for (let at = start; at < text.length; at++) {
    const mark = text[at];
    if (inString && mark === '\\') at++;
    else if (mark === '"') inString = !inString;
    else if (!inString && mark === '{') depth++;
    else if (!inString && mark === '}' && --depth === 0) return at + 1;
  }
  return undefined;
}
