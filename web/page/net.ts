// Talking to the API. Everything is fetched with the token in a header, events, pictures and files too.
import { kept, storeOf } from './store.ts';

/** The server pings every 10 s. */
const SILENCE_MS = 25_000;

const UNHEARD = 'The console did not answer, so that may not have been done. Try it again.';

export const token = storeOf<string | undefined>(undefined);
export const wasRefused = storeOf(false);
export const isLost = storeOf(false);

export function signIn(given?: string): void {
  kept.set('token', given);
  wasRefused.set(false);
  token.set(given);
}

/** The server's own answer, as opposed to none. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly status = 500,
  ) {
    super(message);
  }
}

export async function send(path: string, init: RequestInit = {}): Promise<Response> {
  const used = token.get();
  const answer = await fetch(`api/${path}`, { ...init, headers: { authorization: `Bearer ${used}` } }).catch(
    (error: Error) => {
      if (error.name === 'AbortError') throw error;
    },
  );
  // A proxy answers for a console that is down, but not in JSON.
  const isOurs = answer && (answer.ok || answer.headers.get('content-type')?.includes('json'));
  isLost.set(!isOurs);
  if (!isOurs) throw new Error(init.method ? UNHEARD : 'The console does not answer.');
  if (answer.ok) return answer;
  if (answer.status === 401 && used === token.get()) {
    signIn(undefined);
    wasRefused.set(true);
  }
  throw new Refusal(((await answer.json()) as { error: string }).error, answer.status);
}

export const post = async <T>(path: string, body: object = {}): Promise<T> =>
  (await send(path, { method: 'POST', body: JSON.stringify(body) })).json() as Promise<T>;

/** Resolves when the server ends the stream, and rejects if it breaks or falls silent. */
export async function listen<T>(path: string, signal: AbortSignal, hear: (data: T) => void): Promise<void> {
  const reader = (await send(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ''; reader;) {
    let isSilent = false;
    const watchdog = setTimeout(() => {
      isSilent = true;
      void reader.cancel();
    }, SILENCE_MS);
    const { done, value } = await reader.read().finally(() => clearTimeout(watchdog));
    if (isSilent) throw new Error('The console has stopped answering.');
    if (done) return;
    const events = (rest + value).split('\n\n');
    rest = events.pop() ?? '';
    for (const event of events.filter((each) => !each.startsWith(':'))) {
      const data: unknown = JSON.parse(event.slice(event.indexOf('data:') + 5));
      if (event.startsWith('event: error')) throw new Refusal((data as { error: string }).error);
      hear(data as T);
    }
  }
}

/** With a type of our choosing, so that a file can never be opened as a page of this origin. */
export async function blobUrl(path: string, type: string, signal?: AbortSignal): Promise<string> {
  return URL.createObjectURL(new Blob([await (await send(path, { signal })).blob()], { type }));
}

export async function download(path: string, name: string): Promise<void> {
  const href = await blobUrl(path, 'application/octet-stream');
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
