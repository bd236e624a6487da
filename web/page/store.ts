import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that outlives any component. Those that `use` it are drawn again when it changes. */
export function storeOf<T>(value: T) {
  const listeners = new Set<(value: T) => void>();
  return {
    get: () => value,
    set(next: T): void {
      if (next === value) return;
      value = next;
      for (const listener of listeners) listener(next);
    },
    use(): T {
      const [, setSeen] = useState(value);
      useLayoutEffect(() => {
        listeners.add(setSeen);
        setSeen(value);
        return () => void listeners.delete(setSeen);
      }, []);
      return value;
    },
  };
}

/** A browser may refuse a page its storage, as it often does a file's. */
export const kept = {
  get(key: string): string | undefined {
    try {
      return localStorage.getItem(`sidereal.${key}`) ?? undefined;
    } catch {
      return undefined;
    }
  },
  set(key: string, value?: string): void {
    try {
      if (value === undefined) localStorage.removeItem(`sidereal.${key}`);
      else localStorage.setItem(`sidereal.${key}`, value);
    } catch {
      // It then lasts as long as the page.
    }
  },
};
