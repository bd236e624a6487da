// The credentials among a tool server's variables, headers, arguments and address. Hiding every value would also
// take words such as "production", and the names of folders, out of all that commands print.
import type { ServerSettings } from './servers.ts';

const SECRET_NAME =
  /key|token|secret|passw|credential|cookie|signature|auth(?!or(?!iz))|(^|[-_])(pat|pass|pwd|sig|dsn)($|[-_])/i;
/** As in AUTH_MODE or KEY_FILE. */
const ABOUT_A_SECRET = /[-_](type|mode|method|file|path|dir|name|id|version)$/i;
const PATH = /^(\.{0,2}|~)\/[^+=]*$|^[a-z]:[\\/]/i;
const ADDRESS = /^[a-z][\w+.-]*:\/\//i;

/** A long run of letters and digits, mixed. */
const looksRandom = (value: string) => value.match(/[a-z\d]{16,}/gi)?.some((run) => /\d.*[a-z]|[a-z].*\d/i.test(run));

function secretsAt(name: string, given: string): string[] {
  const value = given.trim();
  if (ADDRESS.test(value)) return inAddress(value);
  if (PATH.test(value) || ABOUT_A_SECRET.test(name) || !(SECRET_NAME.test(name) || looksRandom(value))) return [];
  return [value.replace(/^(bearer|basic|token) +/i, '')];
}

export function inAddress(address: string): string[] {
  const [, user = '', password] = /^[^/]*\/\/([^/:@]*)(?::([^/]*))?@/.exec(address) ?? [];
  const query = [...address.matchAll(/[?&]([^=&]+)=([^&#]+)/g)];
  const steps = address
    .replace(/[?#].*/, '')
    .split('/')
    .slice(3);
  return [
    ...(password ? [password] : []),
    ...[user, ...steps].filter(looksRandom),
    ...query.flatMap(([, name = '', value = '']) => secretsAt(name, value)),
  ];
}

/** As in `--api-key VALUE`, `--api-key=VALUE`, `-e TOKEN=VALUE` and `--header "Authorization: VALUE"`. */
function inArgument(word: string, before = ''): string[] {
  const [, name, value] = /^([\w-]+)(?:=|:(?!\/\/))(.+)$/.exec(word) ?? [];
  if (name && value) return secretsAt(name, value);
  return word.startsWith('-') ? [] : secretsAt(/^-[\w-]+$/.test(before) ? before : '', word);
}

/** Of every server anywhere in these settings. */
export function serverSecretsIn(settings: unknown): string[] {
  if (typeof settings !== 'object' || !settings) return [];
  if (!('start_args' in settings && Array.isArray(settings.start_args))) {
    return Object.values(settings).flatMap(serverSecretsIn);
  }
  const { env, headers, start_args, url = '' } = settings as ServerSettings;
  return [
    ...Object.entries({ ...env, ...headers }).flatMap(([name, value]) => secretsAt(name, value)),
    ...start_args.flatMap((word, at) => inArgument(word, start_args[at - 1])),
    ...inAddress(url),
  ];
}
