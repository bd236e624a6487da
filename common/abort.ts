/** Waits for the work, but no longer than until the signal aborts. The work itself is not stopped. */
export function unless<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason as Error);
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}

/** Gives the work a signal of its own, for a library that never takes its listener off the one that it is given. */
export async function within<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  signal.throwIfAborted();
  const own = new AbortController();
  const relay = () => own.abort(signal.reason);
  signal.addEventListener('abort', relay);
  return work(own.signal).finally(() => signal.removeEventListener('abort', relay));
}

/** The longest delay that a Node timer can hold. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;
