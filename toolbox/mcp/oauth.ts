// OAuth as a worker does it: it sends tokens and renews them, and never asks a person. The SDK speaks the protocol.
// Its transports are not given the provider, since they would send the server's own headers to the authorization server.
import { ClientCredentialsProvider } from '@modelcontextprotocol/sdk/client/auth-extensions.js';
import { auth, extractWWWAuthenticateParams, type OAuthClientProvider } from '@modelcontextprotocol/sdk/client/auth.js';
import {
  OAuthError,
  ServerError,
  TemporarilyUnavailableError,
  TooManyRequestsError,
} from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { messageOf, PassingTrouble, rootCause } from '../../common/errors.ts';
import { patientFetch } from '../../common/http.ts';
import { oneLine, shellQuote } from '../../common/text.ts';
import { addressOf, type ServerSettings } from '../../config/servers.ts';
import { grantFile, type GrantStore } from './grants.ts';
import { headersOf } from './transports.ts';

const AUTH_TIMEOUT_MS = 20_000;

/** The server would not let the request in, so nothing has run. */
export class NotAdmitted extends Error {}

export const promptFetch: typeof fetch = async (url, init) => {
  const response = await patientFetch(url, { ...init, signal: AbortSignal.timeout(AUTH_TIMEOUT_MS) });
  // The SDK reads an OAuth error only out of Node's own class of response.
  return response.status >= 400 ? new Response(await response.text(), response) : response;
};

const loginCommand = ({ namespace }: ServerSettings): string =>
  `sidereal mcp login ${/^\w[\w.-]*$/.test(namespace) ? namespace : shellQuote(namespace)}`;

export const explainOAuth = (error: unknown): string =>
  oneLine(
    error instanceof OAuthError
      ? `${error.errorCode} ${error.message.replace(/: Invalid OAuth error response.*/s, '')}`
      : messageOf(rootCause(error)),
    300,
  );

type Person = { redirectUrl: string; state: string; send(page: URL): void };

/** With no person, it can only renew what it has. */
export function providerFor({ oauth = {} }: ServerSettings, store: GrantStore, person?: Person): OAuthClientProvider {
  const { client_id, client_secret, issuer } = oauth;
  const redirectUrl = person?.redirectUrl ?? 'http://127.0.0.1/callback';
  let verifier = '';
  return {
    redirectUrl,
    clientMetadata: {
      client_name: 'Sidereal',
      redirect_uris: [redirectUrl],
      grant_types: ['authorization_code', 'refresh_token'],
      response_types: ['code'],
      token_endpoint_auth_method: 'none',
    },
    clientInformation: () =>
      client_id ? { client_id, client_secret, issuer: issuer ?? store.read().tokens?.issuer } : store.read().client,
    saveClientInformation: person && !client_id ? (client) => store.write({ client }) : undefined,
    tokens: () => store.read().tokens,
    saveTokens: (tokens) => store.write({ ...store.read(), tokens }),
    // A person's code is good for one try, so the SDK's second would hide why the first failed.
    invalidateCredentials() {
      if (!person) store.write({ ...store.read(), tokens: undefined });
    },
    state: () => person?.state ?? '',
    redirectToAuthorization: (page) => person?.send(page),
    saveCodeVerifier: (made) => void (verifier = made),
    codeVerifier: () => verifier,
  };
}

type Bearer = { token(): string | undefined; renew(refused: string | undefined, challenge: Response): Promise<void> };

const optionsFor = (server: ServerSettings, challenge: Response) => ({
  serverUrl: addressOf(server),
  resourceMetadataUrl: extractWWWAuthenticateParams(challenge).resourceMetadataUrl,
  fetchFn: promptFetch,
});

const isPassing = (error: unknown) =>
  [TypeError, DOMException, ServerError, TemporarilyUnavailableError, TooManyRequestsError].some(
    (kind) => error instanceof kind,
  ) || /^HTTP 5/.test(messageOf(error));

function asMachine(server: ServerSettings): Bearer {
  const { client_id: clientId = '', client_secret: clientSecret = '', issuer, scopes } = server.oauth ?? {};
  const provider = new ClientCredentialsProvider({
    clientId,
    clientSecret,
    expectedIssuer: issuer,
    scope: scopes?.join(' '),
  });
  return {
    token: () => provider.tokens()?.access_token,
    async renew(_, challenge) {
      await auth(provider, optionsFor(server, challenge)).catch((error: unknown) => {
        const message = `it gave no token for the client ${clientId}: ${explainOAuth(error)}`;
        throw isPassing(error) ? new PassingTrouble(message) : new NotAdmitted(`${message}. Check its "oauth"`);
      });
    },
  };
}

function asPerson(server: ServerSettings, store: ReturnType<typeof grantFile>): Bearer {
  const token = () => store.read().tokens?.access_token;
  const ended = (why = '') => new NotAdmitted(`its sign-in has ended${why}. Run: ${loginCommand(server)}`);

  async function refresh(challenge: Response): Promise<void> {
    if (!store.read().tokens?.refresh_token) throw ended();
    const outcome = await auth(providerFor(server, store), optionsFor(server, challenge)).catch((error: unknown) => {
      if (!isPassing(error)) throw ended(` (${explainOAuth(error)})`);
    });
    if (outcome === 'AUTHORIZED') return;
    // The SDK has the tokens dropped if they were refused, and passes over any other failure in silence.
    if (!token()) throw ended();
    throw new PassingTrouble(`its sign-in could not be renewed. If that lasts, run: ${loginCommand(server)}`);
  }

  return {
    token,
    async renew(refused, challenge) {
      if (token()) return store.alone(async () => (token() === refused ? refresh(challenge) : undefined));
      throw new NotAdmitted(
        `it wants a sign-in (HTTP 401). Run: ${loginCommand(server)}. If it takes a key instead, put that in its "headers"`,
      );
    },
  };
}

/** A `fetch` for one server, and the tokens that it has sent, which must never be shown. */
export function authorized(server: ServerSettings, home: string): { fetch: typeof fetch; sent: Set<string> } {
  const sent = new Set<string>();
  if (headersOf(server).authorization) return { fetch: patientFetch, sent };
  const store = grantFile(server, home);
  const isMachine = server.oauth?.grant === 'client_credentials';
  const bearer = isMachine ? asMachine(server) : asPerson(server, store);

  async function send(...[url, init]: Parameters<typeof fetch>) {
    const [token, headers] = [bearer.token(), new Headers(init?.headers)];
    if (token) headers.set('authorization', `Bearer ${token}`);
    if (token) sent.add(token);
    return { token, response: await patientFetch(url, { ...init, headers: Object.fromEntries(headers) }) };
  }

  function withinScope(response: Response): Response {
    const { error, scope } = extractWWWAuthenticateParams(response);
    if (response.status !== 403 || error !== 'insufficient_scope' || isMachine) return response;
    void response.body?.cancel();
    store.write({ ...store.read(), wanted: scope });
    throw new NotAdmitted(`its sign-in lacks the scope ${scope ?? 'for this'}. Run: ${loginCommand(server)}`);
  }

  return {
    sent,
    async fetch(url, init) {
      const { token, response } = await send(url, init);
      if (response.status !== 401) return withinScope(response);
      await response.body?.cancel();
      await bearer.renew(token, response);
      return withinScope((await send(url, init)).response);
    },
  };
}
