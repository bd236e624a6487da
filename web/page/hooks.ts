import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { listen, send } from './net.ts';
import { withQuery } from './route.ts';
import { storeOf } from './store.ts';

const RETRY_MS = 1500;
/** An answer that was slow is asked for that much less often. */
const PATIENCE = 5;

/** A hidden tab asks for nothing. A browser has only six connections for all the tabs of one site. */
export const isVisible = storeOf(true);

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** Runs the work again and again while the tab is seen. It says how long to wait, or that it is done. */
function useLoop(work: ((signal: AbortSignal) => Promise<number | undefined>) | undefined, keys: unknown[]): void {
  const isSeen = isVisible.use();
  useLayoutEffect(() => {
    if (!work || !isSeen) return undefined;
    const over = new AbortController();
    void (async () => {
      while (!over.signal.aborted) {
        const wait = await work(over.signal);
        if (wait === undefined) return;
        await pause(wait);
      }
    })();
    return () => over.abort();
  }, [isSeen, ...keys]);
}

type Loaded<T> = { data?: T; error?: Error; headers?: Headers };

type Loading = {
  /** Without it, the data is fetched once. */
  everyMs?: number;
  /** It is fetched again when this changes. */
  version?: unknown;
  /** Whether what another path gave stays until this one has answered. */
  keeps?: boolean;
};

/** What the API gives for the path. The last answer stays through an error. */
export function useLoaded<T>(path: string | undefined, { everyMs, version, keeps }: Loading = {}): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T> & { path?: string; said?: string }>({});
  async function load(signal: AbortSignal): Promise<number | undefined> {
    const began = Date.now();
    try {
      const answer = await send(path ?? '', { signal });
      const [text, { headers }] = [await answer.text(), answer];
      const [data, said] = [
        JSON.parse(text) as T,
        [path, headers.get('link'), headers.get('x-total-count'), text].join('\n'),
      ];
      // An answer that is the same as the last draws nothing again.
      setLoaded((last) => (last.said === said && !last.error ? last : { path, data, headers, said }));
      return everyMs && Math.max(everyMs, Math.min(15_000, PATIENCE * (Date.now() - began)));
    } catch (error) {
      if (!signal.aborted) setLoaded((last) => ({ ...(last.path === path && last), path, error: error as Error }));
      return everyMs ?? 2 * RETRY_MS;
    }
  }
  useLoop(path ? load : undefined, [path, everyMs, version]);
  return loaded.path === path || keeps ? loaded : {};
}

/** A list, a page at a time. */
export function usePaged<T>(path: string, query: Record<string, string | undefined>, loading: Loading) {
  const first = withQuery(path, query);
  const [trail, setTrail] = useState({ first, cursors: [] as string[] });
  const cursors = trail.first === first ? trail.cursors : [];
  const loaded = useLoaded<T[]>(withQuery(path, { ...query, after: cursors.at(-1) }), { ...loading, keeps: true });
  const next = new URLSearchParams(/\?(.*)>/.exec(loaded.headers?.get('link') ?? '')?.[1]).get('after');
  return {
    ...loaded,
    total: Number(loaded.headers?.get('x-total-count') ?? 0),
    page: cursors.length + 1,
    back: cursors.length > 0 ? () => setTrail({ first, cursors: cursors.slice(0, -1) }) : undefined,
    forth: next ? () => setTrail({ first, cursors: [...new Set([...cursors, next])] }) : undefined,
  };
}

/** Folds the events of a stream. One that breaks is opened again, and starts over with its first event. */
export function useStream<Event, T>(path: string | undefined, fold: (event: Event, last?: T) => T, version?: unknown) {
  const [heard, setHeard] = useState<Loaded<T> & { path?: string; isOver?: boolean }>({});
  async function follow(signal: AbortSignal): Promise<number | undefined> {
    let data: T | undefined;
    try {
      await listen<Event>(path ?? '', signal, (event) => setHeard({ path, data: (data = fold(event, data)) }));
      setHeard({ path, data, isOver: true });
      return undefined;
    } catch (error) {
      if (!signal.aborted) setHeard((last) => ({ ...(last.path === path && last), path, error: error as Error }));
      return RETRY_MS;
    }
  }
  useLoop(path ? follow : undefined, [path, version]);
  return heard.path === path ? heard : {};
}

/** One clock for all that shows a time, so that they are drawn again together. */
const ticking = new Set<(now: number) => void>();
export const tick = () => ticking.forEach((draw) => draw(Date.now()));

/** The time, which moves on unless it is `fixed`. */
export function useNow(fixed?: number): number {
  const [, draw] = useState(0);
  useEffect(() => {
    if (fixed === undefined) ticking.add(draw);
    return () => void ticking.delete(draw);
  }, [fixed]);
  return fixed ?? Date.now();
}

/** Single keys, which count unless something is being typed. */
export function useKeys(keys: Record<string, () => void>): void {
  const latest = useRef(keys);
  latest.current = keys;
  useLayoutEffect(() => {
    function onKey(event: KeyboardEvent): void {
      const isTyping = event.target instanceof Element && event.target.closest('input, textarea, select, dialog');
      const act = latest.current[event.key];
      if (!act || isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

export function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Sidereal`), [title]);
}

/** For what a person sets going: one at a time, with its error kept to be shown. */
export function useDeed(onDone?: () => void) {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: Error }>({});
  function perform(work: () => Promise<unknown>): void {
    if (isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => {
        setState({});
        onDone?.();
      },
      (error: Error) => setState({ error }),
    );
  }
  return { isBusy, error, perform };
}
