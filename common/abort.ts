/** Waits for the work, but no longer than until the signal aborts. The work itself is not stopped. */
export function unless<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason as Error);
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop, { once: true });
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}

/** The longest delay that a Node timer can hold. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;
