import { HTTPException } from 'hono/http-exception';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { codeOf, Conflict, Forbidden, InputError, messageOf, NotFound, rootCause } from '../common/errors.ts';

const STATUSES = [
  [NotFound, 404],
  [Conflict, 409],
  [Forbidden, 403],
  [InputError, 400],
] as const;
/** gRPC's DEADLINE_EXCEEDED and UNAVAILABLE. */
const UNREACHABLE: unknown[] = [4, 14];

export function explain(error: unknown): { status: ContentfulStatusCode; message: string } {
  const status = error instanceof HTTPException ? error.status : STATUSES.find(([kind]) => error instanceof kind)?.[1];
  if (status) return { status, message: messageOf(error) };
  const cause = rootCause(error);
  if (UNREACHABLE.includes(codeOf(cause))) {
    return { status: 503, message: `Temporal does not answer: ${messageOf(cause)}` };
  }
  return { status: 500, message: cause === error ? messageOf(error) : `${messageOf(error)}: ${messageOf(cause)}` };
}
