// What an editor says of each key of a tool server.
import { pick } from '../../common/values.ts';
import type { Meanings } from './describe.ts';

const OAUTH = {
  grant: 'With client_credentials a worker signs in by itself. Otherwise a person runs "sidereal mcp login".',
  client_id: 'The id of a client that was registered by hand.',
  client_secret: 'The secret of that client.',
  issuer: 'The address of the authorization server. The client is presented to no other.',
  scopes: 'The scopes to ask for. By default the server says.',
  callback_port: 'The port in http://localhost:PORT/callback, to which a sign-in comes back.',
} satisfies Meanings;

export const SERVER = {
  namespace: 'The name of the server. For a local one, this says which built-in or plug-in server it is.',
  type: 'How the server is reached: local in the worker, stdio as a program, or http or sse at an address.',
  reset: 'If true, the server starts afresh for each round, unless another round is in a call.',
  timeout: 'How long a call may go with no result and no sign of progress.',
  max_time: 'How long a call may take in all.',
  command: 'The program to start, for a stdio server.',
  start_args: 'The arguments of that program.',
  env: 'Variables for a stdio server. Besides these, it gets only PATH, HOME and the like.',
  cwd: 'The folder in which a stdio server starts.',
  url: 'The address of an HTTP server, in place of "host", "port" and "path".',
  host: 'The host of an HTTP server.',
  port: 'The port of an HTTP server.',
  path: 'The path at which an HTTP server answers.',
  token: 'A bearer token to send to an HTTP server.',
  headers: 'HTTP headers to send with each request.',
  oauth: ['OAuth options, for a server that does not publish all that a sign-in needs.', OAUTH],
  start_timeout: 'How long the server may take to start and to list its tools.',
  include_tools: 'The only tools to use, by name.',
  exclude_tools: 'Tools to leave out, by name.',
  trusted_tools: 'Tools that need no approval, even if the server marks them as destructive. A * means all.',
} satisfies Meanings;

const sameAs = (key: string) => `The same as "${key}", as other clients write it.`;

const PASTED_OAUTH = {
  ...OAUTH,
  ...{ clientId: sameAs('client_id'), clientSecret: sameAs('client_secret'), callbackPort: sameAs('callback_port') },
  ...{ CLIENT_ID: sameAs('client_id'), CLIENT_SECRET: sameAs('client_secret') },
};

export const PASTED_SERVER = {
  ...pick(SERVER, ['command', 'env', 'cwd', 'headers', 'token', 'reset', 'max_time', 'start_timeout']),
  type: 'How the server is reached. By default a "command" means stdio, and a "url" http or else sse.',
  args: SERVER.start_args,
  envFile: 'A file of NAME=VALUE lines, which are added to "env".',
  url: 'The address of an HTTP server.',
  oauth: [SERVER.oauth[0], PASTED_OAUTH],
  auth: [sameAs('oauth'), PASTED_OAUTH],
  timeout: `${SERVER.timeout} A bare number above 3600 counts milliseconds.`,
  disabled: 'If true, the server is left out.',
  enabled: 'If false, the server is left out.',
  includeTools: SERVER.include_tools,
  excludeTools: SERVER.exclude_tools,
  autoApprove: SERVER.trusted_tools,
  trust: 'If true, its tools need no approval, even if the server marks them as destructive.',
  ...{ transport: sameAs('type'), transportType: sameAs('type'), serverUrl: sameAs('url'), httpUrl: sameAs('url') },
  ...{ tools: sameAs('includeTools'), disabledTools: sameAs('excludeTools'), alwaysAllow: sameAs('autoApprove') },
} satisfies Meanings;
