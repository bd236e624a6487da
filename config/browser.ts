// A device's browser, and the origins that it may reach.
import { z } from 'zod';
import { flag, list, number, section, seconds, text } from '../common/schema.ts';

const ORIGIN = /^(?:(https?):\/\/)?(\*\.)?([^\s/\\:*@?#]+|\[[\da-f:]+\])(?::(\d+|\*))?\/?$/i;
const USUAL_PORTS: Record<string, string> = { 'http:': '80', 'https:': '443' };

/** A bare host means HTTPS. Undefined for what is no origin. */
function readOrigin(pattern: string) {
  const [, scheme = 'https', below, host, port] = ORIGIN.exec(pattern.trim()) ?? [];
  const address = `${scheme}://${host}:${port === '*' ? '' : (port ?? '')}`;
  if (!host || !URL.canParse(address)) return undefined;
  const { protocol, hostname } = new URL(address);
  return { protocol, hostname, isBelow: Boolean(below), port: port ?? USUAL_PORTS[protocol] };
}

/** Whether an address is of the web, and of one of these origins. With no list, any will do. */
export function isAmong(patterns: string[] | undefined, address: string): boolean {
  const plain = address.replace(/^blob:/, '').replace(/^ws/, 'http');
  const url = URL.canParse(plain) ? new URL(plain) : undefined;
  if (!url || !Object.hasOwn(USUAL_PORTS, url.protocol)) return false;
  return (patterns ?? ['*']).some((pattern) => {
    const origin = readOrigin(pattern);
    if (!origin) return pattern === '*';
    return (
      origin.protocol === url.protocol &&
      (origin.isBelow ? url.hostname.endsWith(`.${origin.hostname}`) : url.hostname === origin.hostname) &&
      (origin.port === '*' || Number(origin.port) === Number(url.port || USUAL_PORTS[url.protocol]))
    );
  });
}

export const originsSchema = list(
  text.refine(
    (pattern) => pattern === '*' || readOrigin(pattern),
    'expected an origin with no path, such as https://shop.example.com, https://*.example.com or http://localhost:*',
  ),
);

const pixels = number(z.int().min(200).max(4000));

export const browserSchema = (path: z.ZodType<string>) =>
  section({
    executable: path.optional(),
    headless: flag.optional(),
    width: pixels.default(1280),
    height: pixels.default(720),
    resource_origins: originsSchema.default([]),
    find_timeout: seconds().default(5),
    load_timeout: seconds().default(30),
    idle_timeout: seconds().default(300),
  });

export type BrowserSettings = z.output<ReturnType<typeof browserSchema>>;

export const USUAL_BROWSER: BrowserSettings = browserSchema(z.string()).parse({});
