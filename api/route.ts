// A route is a value. Its schemas check the request, type the handler, and make the OpenAPI document.
import { isUtf8 } from 'node:buffer';
import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { z } from 'zod';
import { InputError, messageOf } from '../common/errors.ts';
import { toJson } from '../common/numbers.ts';
import { check, showFaults, unknownKeyOf } from '../common/schema.ts';
import { parseExactJson } from '../common/values.ts';
import type { Desk } from '../library/desk.ts';
import type { Sidereal } from '../library/sidereal.ts';

const MAX_DEPTH = 64;
/** Temporal takes no larger job. Some of the rest is read and dropped, or its sender would see a broken connection. */
const BODY_MB = { kept: 2, read: 64 };

export type Backend = { sidereal: Sidereal; desk: Desk };

type Call<Query, Body> = Backend & { id: string; query: Query; body: Body; http: Context };

export type Route<Query extends z.ZodObject = z.ZodObject, Body extends z.ZodType = z.ZodType> = {
  method: 'get' | 'post';
  /** Below /api. `{id}` stands for a job or a schedule. */
  path: string;
  name: string;
  summary: string;
  query?: Query;
  body?: Body;
  /** Its schema, or else its media type. */
  answer: z.ZodType | 'text/event-stream' | 'application/octet-stream' | 'text/html';
  /** What it means if the route answers 201. */
  created?: string;
  /** Gives a Response, or what to send as JSON. */
  run(call: Call<z.output<Query>, z.output<Body>>): Promise<unknown>;
};

export const defineRoute = <Query extends z.ZodObject, Body extends z.ZodType>(route: Route<Query, Body>): Route =>
  route;

/** A key that it does not know is refused, with the one that was probably meant. */
export const fields = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.strictObject(shape, { error: unknownKeyOf(shape) });

export function parsed<S extends z.ZodType>(schema: S, given: unknown, where: string): z.output<S> {
  const outcome = check(schema, given);
  if (outcome.faults) throw new InputError(`In the ${where}: ${showFaults(outcome.faults)}`);
  return outcome.value;
}

const isDeeper = (value: unknown, depth: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (depth === 0 || Object.values(value).some((each) => isDeeper(each, depth - 1)));

async function textOf({ body }: Request): Promise<string> {
  const kept: Uint8Array[] = [];
  let megabytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    megabytes += chunk.length / 2 ** 20;
    if (megabytes <= BODY_MB.kept) kept.push(chunk);
    if (megabytes > BODY_MB.read) break;
  }
  if (megabytes > BODY_MB.kept) throw new HTTPException(413, { message: `A body has at most ${BODY_MB.kept} MB.` });
  const bytes = Buffer.concat(kept);
  if (!isUtf8(bytes)) throw new InputError('The body must be JSON in UTF-8.');
  return new TextDecoder().decode(bytes);
}

/** Its numbers keep their digits. No body is the same as an empty one. */
function bodyIn(text: string): unknown {
  let plain: unknown;
  try {
    plain = text.trim() ? JSON.parse(text) : {};
  } catch (error) {
    throw new InputError(`The body must be a JSON object, and is not valid JSON: ${messageOf(error)}`);
  }
  if (typeof plain !== 'object' || !plain || Array.isArray(plain)) {
    throw new InputError('The body must be a JSON object.');
  }
  if (isDeeper(plain, MAX_DEPTH)) throw new InputError(`The body is nested more than ${MAX_DEPTH} levels deep.`);
  return parseExactJson(text) ?? {};
}

export const handlerOf = (route: Route, backend: Backend) => async (http: Context) => {
  const query = parsed(route.query ?? fields({}), http.req.query(), 'query');
  const body = route.body && parsed(route.body, bodyIn(await textOf(http.req.raw)), 'body');
  const answer = await route.run({ ...backend, id: http.req.param('id') ?? '', query, body, http });
  return answer instanceof Response
    ? answer
    : http.body(toJson(answer), undefined, { 'content-type': 'application/json' });
};
