// Values that stay in the worker: never in history, prompts, logs or a command's environment.
import { shellQuote, suggest } from '../common/text.ts';
import { isRecord, mapText, own, pick, type Json } from '../common/values.ts';
import type { Environment, Settings } from './settings.ts';

const KEY_VARIABLES = [
  'OPENAI_API_KEY',
  'AZURE_OPENAI_API_KEY',
  'SIDEREAL_KEY',
  'SIDEREAL_MCP_TOKEN',
  'TEMPORAL_API_KEY',
  'TEMPORAL_TLS_CLIENT_KEY_DATA',
];
const KEY_SETTINGS = ['api_key', 'token', 'secret_access_key'];
/** Servers that need no key are given ones such as "none" or "ollama", which are also ordinary words. */
const SHORTEST_KEY = 8;
const PLACEHOLDER = /\{\{secret:(\w+)\}\}/g;

export type Secrets = ReturnType<typeof secretsOf>;

export function secretsOf(settings: Settings, signingKey?: string) {
  const { env, secrets, models, tools, store, knowledge } = settings;
  const keys = [signingKey, ...KEY_VARIABLES.map((name) => env[name]), ...keysIn([models, tools, store, knowledge])];
  /** Each value that must not be seen, and what stands in its place. */
  const masks = new Map([
    ...keys.flatMap((key) => (key && key.length >= SHORTEST_KEY ? [[key, '[key]'] as const] : [])),
    ...Object.entries(secrets).flatMap(([name, value]) =>
      value ? spellings(value).map((spelling) => [spelling, `{{secret:${name}}}`] as const) : [],
    ),
  ]);
  const longestFirst = [...masks.keys()].sort((a, b) => b.length - a.length);
  // Placeholders match too, and stay as they are, so that hiding twice changes nothing.
  const anyValue = new RegExp([PLACEHOLDER.source, ...longestFirst.map(literally)].join('|'), 'g');
  const valueOf = (name: string) => own(secrets, name) ?? '';

  return {
    masks,
    hide: <T>(value: T): T => mapText(value, (text) => text.replace(anyValue, (found) => masks.get(found) ?? found)),
    /** The fault of a placeholder that names no secret, if there is one. */
    unknownIn(value: Json): string | undefined {
      const names = [...JSON.stringify(value).matchAll(PLACEHOLDER)].map(([, name = '']) => name);
      const unknown = names.find((name) => own(secrets, name) === undefined);
      return unknown && `No secret is named "${unknown}". ${suggest(unknown, Object.keys(secrets))}`;
    },
    reveal: <T extends Json>(value: T): T =>
      mapText(value, (text) => text.replace(PLACEHOLDER, (_, name: string) => valueOf(name))),

    /** In a shell line a placeholder becomes a variable, so that the value is never read as shell syntax. */
    revealInCommand(command: string): string {
      const names = new Set<string>();
      const line = command.replace(PLACEHOLDER, (_, name: string, at: number) => {
        names.add(name);
        const reference = `\${secret_${name}}`;
        return { '': `"${reference}"`, '"': reference, "'": `'"${reference}"'` }[openQuote(command.slice(0, at))];
      });
      return [...names].map((name) => `secret_${name}=${shellQuote(valueOf(name))}; `).join('') + line;
    },

    /** The worker's environment without its keys, under whatever names it holds them. */
    environment: (): Environment =>
      pick(
        env,
        Object.keys(env).filter(
          (name) => !KEY_VARIABLES.includes(name) && !masks.has(env[name] ?? '') && !keys.includes(env[name] || '\0'),
        ),
      ),
  };
}

/** The settings as `sidereal config` shows them. */
export function masked(value: unknown, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, path));
  if (isRecord(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, masked(item, [...path, key])]));
  }
  const isSecret =
    KEY_SETTINGS.includes(path.at(-1) ?? '') || ['secrets', 'headers', 'env'].includes(path.at(-2) ?? '');
  return isSecret && value !== undefined ? '***' : value;
}

const keysIn = (value: unknown): string[] =>
  Object.entries(typeof value === 'object' && value ? value : {}).flatMap(([name, item]) =>
    typeof item === 'string' && KEY_SETTINGS.includes(name) ? [item] : keysIn(item),
  );

/** A value as programs commonly print it: plain, inside JSON, and inside a URL. */
const spellings = (value: string) => [value, JSON.stringify(value).slice(1, -1), encodeURIComponent(value)];

const literally = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** The kind of quote that is still open at the end of this shell text. `$(` starts afresh, as it does in a shell. */
function openQuote(text: string): '' | '"' | "'" {
  const open: string[] = [];
  for (const { 0: mark } of text.matchAll(/\\[^']|\$\(|['")]/gs)) {
    const inner = open.at(-1);
    if (mark === inner || (mark === ')' && inner === '$(')) open.pop();
    else if (inner !== "'" && (mark === '$(' || mark === '"' || (mark === "'" && inner !== '"'))) open.push(mark);
  }
  const inner = open.at(-1);
  return inner === '"' || inner === "'" ? inner : '';
}
