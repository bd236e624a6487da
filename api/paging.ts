// A list is a JSON array, and its headers lead to the rest. A cursor is a place in the order, not a count, so a job
// that starts meanwhile makes no other appear twice.
import type { Context } from 'hono';
import { z } from 'zod';

export const PAGING = {
  limit: z.coerce.number().int().min(1).max(1000).default(50).describe('The most items in a page.'),
  after: z.string().optional().describe('Where the page starts. The Link header of the page before has it.'),
};

type Order<T> = { keyOf: (item: T) => string; descending?: boolean };

export function pageOf<T>(
  http: Context,
  items: T[],
  { limit, after }: { limit: number; after?: string },
  order: Order<T>,
): T[] {
  const compare = (a: string, b: string) => (order.descending ? -1 : 1) * (Number(a > b) - Number(a < b));
  const rest = items
    .map((item) => ({ item, key: order.keyOf(item) }))
    .filter(({ key }) => after === undefined || compare(key, after) > 0)
    .sort((a, b) => compare(a.key, b.key));
  const last = rest.length > limit && rest[limit - 1];
  if (last) {
    const next = new URLSearchParams({ ...http.req.query(), after: last.key });
    http.header('link', `<${http.req.path}?${next.toString()}>; rel="next"`);
  }
  http.header('x-total-count', String(items.length));
  return rest.slice(0, limit).map(({ item }) => item);
}
