// Where the page is. It is all in the fragment, so a saved page finds its way about too.
import { storeOf } from './store.ts';

type Query = Record<string, string | number | undefined>;

export const fragment = storeOf('');

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

export const jobPath = (id: string): string => `jobs/${encodeURIComponent(id)}`;

export const jobLink = (id: string, task?: string): string => withQuery(`#/${jobPath(id)}`, { task });

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function useRoute() {
  const [, path = '', query] = /^#?\/?([^?]*)\??(.*)$/.exec(fragment.use()) ?? [];
  const [section = '', id] = path.split('/').map(decoded);
  return { section: section || 'jobs', id: id || undefined, query: new URLSearchParams(query) };
}

/** Goes there without adding to the browser's history, as for a filter or a choice within a page. */
export function stayAt(link: string): void {
  history.replaceState(null, '', link);
  fragment.set(link);
}
