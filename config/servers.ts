// A tool server, as it is written under `tools`.
import { resolve } from 'node:path';
import { z } from 'zod';
import { choice, flag, list, number, seconds, section, text, url } from '../common/schema.ts';

/** Seconds that a call may go without a result or a sign of progress. */
export const USUAL_TIMEOUT = 6000;

export const texts = z.record(z.string(), text);
export const port = number(z.int().min(1).max(65_535));

/** Checked here, since the error of a request that cannot be made would quote the value. */
export const headers = z.record(
  z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'this cannot be the name of a header'),
  text.refine((value) => /^[\t\x20-\x7e\xa0-\xff]*$/.test(value.trim()), 'a header holds one line of Latin letters'),
);

export const OAUTH_KEYS = {
  grant: choice(['authorization_code', 'client_credentials']).optional(),
  client_id: text.optional(),
  client_secret: text.optional(),
  issuer: url.optional(),
  scopes: list(text).optional(),
  callback_port: port.optional(),
};

const oauthSchema = section(OAUTH_KEYS).refine(
  ({ grant, client_id, client_secret, issuer }) =>
    grant !== 'client_credentials' || (client_id && client_secret && issuer),
  'client_credentials needs a "client_id", a "client_secret" and an "issuer", which alone is sent the secret',
);

export const serverSchema = (folder: string) =>
  section({
    namespace: text,
    type: choice(['local', 'stdio', 'http', 'sse']).default('local'),
    /** Start it afresh for each round. */
    reset: flag.default(false),
    /** The longest that a call may go without a result or a sign of progress; and the longest that it may take. */
    timeout: seconds().default(USUAL_TIMEOUT),
    max_time: seconds().optional(),
    start_timeout: seconds().default(60),
    command: text.optional(),
    start_args: list(text).default([]),
    env: texts.default({}),
    cwd: text.transform((value) => resolve(folder, value)).prefault('.'),
    url: url.optional(),
    host: text.default('localhost'),
    port: port.default(8000),
    path: text.default('/mcp'),
    token: text.optional(),
    headers: headers.optional(),
    oauth: oauthSchema.optional(),
    include_tools: list(text).optional(),
    exclude_tools: list(text).optional(),
    trusted_tools: list(text).optional(),
  }).refine(({ type, command }) => type !== 'stdio' || command, 'a stdio server needs a "command"');

export type ServerSettings = z.output<ReturnType<typeof serverSchema>>;

export const addressOf = ({ url, host, port, path }: ServerSettings): string => url ?? `http://${host}:${port}${path}`;
