// Values that stay in the worker: never in history, prompts, logs or a command's environment.
import { alternatives } from '../common/masking.ts';
import type { Environment } from '../common/process.ts';
import { shellQuote, suggest } from '../common/text.ts';
import { isRecord, mapText, own, pick, type Json } from '../common/values.ts';
import { expansionIn, PLACEHOLDER, secretVariable } from './placeholder.ts';
import { quotingAfter } from './quoting.ts';
import { KEY_SETTINGS, SECRET_MAPS } from './secret-keys.ts';
import { inAddress, serverSecretsIn } from './server-secrets.ts';
import type { Settings } from './settings.ts';

const KEY_VARIABLES = [
  'OPENAI_API_KEY',
  'AZURE_OPENAI_API_KEY',
  'SIDEREAL_KEY',
  'SIDEREAL_MCP_TOKEN',
  'SIDEREAL_TOKEN',
  'TEMPORAL_API_KEY',
  'TEMPORAL_TLS_CLIENT_KEY_DATA',
];
/** Servers that need no key are given ones such as "none" or "ollama", which are also ordinary words. */
const SHORTEST_KEY = 8;
/** A shorter line of a secret, such as a lone brace, is too common to hide. */
const SHORTEST_LINE = 4;
/** Keys of a job whose values name things. A short secret may occur in one by chance. */
const NAMING =
  /^((from_|to_)?task_id|line_id|target_device_id|after|outputs|devices|thinker|fingerprint|digits|function)$/;

export type Secrets = ReturnType<typeof secretsOf>;

type Holdings = Pick<Settings, 'env' | 'secrets'> & Partial<Settings>;
type Mask = readonly [value: string, mask: string];

const linesOf = (value: string) => value.split(/\r\n|[\r\n]/).map((line) => line.trim());

const wholeMasks = (secrets: Settings['secrets'], form = (value: string) => value): Mask[] =>
  Object.entries(secrets).flatMap(([name, value]) =>
    form(value) ? spellings(form(value)).map((spelling): Mask => [spelling, `{{secret:${name}}}`]) : [],
  );

/** Each line has a placeholder of its own, so that text which is hidden and then revealed comes back as it was. */
const lineMasks = (secrets: Settings['secrets']): Mask[] =>
  Object.entries(secrets).flatMap(([name, value]) =>
    linesOf(value).flatMap((line, at): Mask[] =>
      line.length >= SHORTEST_LINE && /[\p{L}\p{N}]/u.test(line) ? [[line, `{{secret:${name}:${at + 1}}}`]] : [],
    ),
  );

/** Unlike keys, these stay in the environment of commands: `gh` may need the very token that a server is given. */
const serverMasks = (settings: unknown): Mask[] =>
  serverSecretsIn(settings)
    .filter(({ length }) => length >= SHORTEST_KEY)
    .flatMap((value) => spellings(value).map((spelling): Mask => [spelling, '[key]']));

function hiding(masks: Map<string, string>) {
  // Placeholders match too, and stay as they are, so that hiding twice changes nothing.
  const anyValue = new RegExp([PLACEHOLDER.source, ...alternatives([...masks.keys()])].join('|'), 'g');
  return (text: string) => text.replace(anyValue, (found) => masks.get(found) ?? found);
}

/** `beside` holds secrets that are to be hidden as well, though the names stand for the others. */
export function secretsOf(settings: Holdings, signingKey?: string, beside: Settings['secrets'] = {}) {
  const { env, secrets, models, tools, mcpServers, store, knowledge, notify = [] } = settings;
  const keys = [
    signingKey,
    ...KEY_VARIABLES.map((name) => env[name]),
    ...keysIn([models, tools, mcpServers, store, knowledge]),
    ...notify.flatMap(({ url }) => [url, ...inAddress(url).filter(({ length }) => length >= SHORTEST_KEY)]),
  ];
  const wholes = new Map([
    ...keys.flatMap((key = ''): Mask[] => (key.trim().length >= SHORTEST_KEY ? [[key.trim(), '[key]']] : [])),
    ...[beside, secrets].flatMap((each) => [...wholeMasks(each, (value) => value.trim()), ...wholeMasks(each)]),
  ]);
  /** Each value that must not be seen, and what stands in its place. */
  const masks = new Map([
    ...serverMasks([tools, mcpServers, knowledge]),
    ...lineMasks(beside),
    ...lineMasks(secrets),
    ...wholes,
  ]);
  const hideIn = hiding(masks);
  const valueOf = (name: string, line?: string) =>
    line === undefined ? own(secrets, name) : linesOf(own(secrets, name) ?? '')[Number(line) - 1];

  return {
    masks,
    hide: <T>(value: T): T => mapText(value, hideIn),
    /** The fault of a placeholder that names no secret, if there is one. */
    unknownIn(value: Json): string | undefined {
      for (const [, name = '', line] of JSON.stringify(value).matchAll(PLACEHOLDER)) {
        if (valueOf(name) === undefined) return `No secret is named "${name}". ${suggest(name, Object.keys(secrets))}`;
        if (valueOf(name, line) === undefined) return `The secret ${name} has no line ${line}.`;
      }
      return undefined;
    },
    reveal: <T extends Json>(value: T): T =>
      mapText(value, (text) =>
        text.replace(PLACEHOLDER, (_, name: string, line?: string) => valueOf(name, line) ?? ''),
      ),

    /** In a shell line a placeholder becomes a variable, so that the value is never read as shell syntax. */
    revealInCommand(command: string): string {
      const variables = new Map<string, string>();
      const revealed = command.replace(PLACEHOLDER, (_, name: string, line: string | undefined, at: number) => {
        const [quoting, value] = [quotingAfter(command.slice(0, at)), valueOf(name, line) ?? ''];
        if (quoting.kind === 'verbatim') {
          if (!value.split(/\n\t*/).includes(quoting.end)) return value;
          throw new Error(`The secret ${name} would end this here-document. Give it another delimiter`);
        }
        const variable = secretVariable(name, line);
        variables.set(variable, value);
        return expansionIn(quoting.kind, variable);
      });
      // On one line, so that the command's own lines keep their numbers.
      const quoted = (value: string) => value.split('\n').map(shellQuote).join("$'\\n'");
      return [...variables].map(([variable, value]) => `${variable}=${quoted(value)}; `).join('') + revealed;
    },

    /** The worker's environment without its keys, under whatever names it holds them. */
    environment: (): Environment =>
      pick(
        env,
        Object.keys(env).filter(
          (name) => !KEY_VARIABLES.includes(name) && !wholes.has(env[name] ?? '') && !keys.includes(env[name] || '\0'),
        ),
      ),
  };
}

/** What a person hands to a job, with the placeholder wherever they have written a secret's value itself. */
export const withPlaceholders = <T>(value: T, { secrets }: Settings): T =>
  mapText(value, hiding(new Map([...lineMasks(secrets), ...wholeMasks(secrets)])), NAMING);

export const hasPlaceholder = (text: string): boolean => text.search(PLACEHOLDER) >= 0;

/** The settings as `sidereal config` shows them. */
export function masked(value: unknown, path: string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => masked(item, path));
  if (isRecord(value)) {
    const shown = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, masked(item, [...path, key])]));
    const inWords = 'start_args' in value ? serverSecretsIn({ ...value, env: {}, headers: {} }) : [];
    return inWords.length > 0 ? mapText(shown, hiding(new Map(inWords.map((secret) => [secret, '***'])))) : shown;
  }
  const isSecret =
    KEY_SETTINGS.includes(path.at(-1) ?? '') || path.join() === 'notify,url' || SECRET_MAPS.includes(path.at(-2) ?? '');
  return isSecret && value !== undefined ? '***' : value;
}

const keysIn = (value: unknown): string[] =>
  Object.entries(typeof value === 'object' && value ? value : {}).flatMap(([name, item]) =>
    typeof item === 'string' && KEY_SETTINGS.includes(name) ? [item] : keysIn(item),
  );

/** A value as programs commonly print it: plain, inside JSON, inside a URL, and as bash quotes it in an error. */
const spellings = (value: string) => [
  value,
  JSON.stringify(value).slice(1, -1),
  encodeURIComponent(value),
  shellQuote(value).slice(1, -1),
];
