// Spans, as plain values. Until a worker that exports them begins one, `traced` only does the work.
import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';

export type Attributes = Record<string, string | number | undefined>;

/** The three ids are any texts. Every machine makes the same ids of the same texts, so nothing has to be passed along. */
export type Span = {
  trace: string;
  id: string;
  parent?: string;
  name: string;
  start: number;
  attributes: Attributes;
  /** Whether it is a call to another server. */
  isClient?: boolean;
  /** What kind of failure it ended in. */
  error?: string;
};

type Tracer = { trace: string; parent: string; ended(span: Span): void };

const current = new AsyncLocalStorage<Tracer>();

export const under = <T>(tracer: Tracer, work: () => T): T => current.run(tracer, work);

export async function traced<T>(
  begun: Pick<Span, 'name' | 'attributes' | 'isClient'>,
  work: () => Promise<T>,
  outcomeOf: (result: T) => Partial<Pick<Span, 'attributes' | 'error'>> = () => ({}),
): Promise<T> {
  const tracer = current.getStore();
  if (!tracer) return work();
  const span: Span = { ...begun, trace: tracer.trace, parent: tracer.parent, id: randomUUID(), start: Date.now() };
  try {
    const result = await under({ ...tracer, parent: span.id }, work);
    const { attributes, error } = outcomeOf(result);
    tracer.ended({ ...span, attributes: { ...span.attributes, ...attributes }, error });
    return result;
  } catch (error) {
    tracer.ended({ ...span, error: error instanceof Error ? error.constructor.name : '_OTHER' });
    throw error;
  }
}
