// The OpenAPI document, made from the routes.
import { z } from 'zod';
import { VERSION } from '../common/package.ts';
import { jobJsonSchema } from '../library/schemas/job.ts';
import { failure, NAMED } from '../web/answers.ts';
import type { Route } from './route.ts';

const SCHEMAS = '#/components/schemas';

function written(schema: z.ZodType): object {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input' });
  return rest;
}

function referred(schema: z.ZodType): object {
  const [name] = Object.entries(NAMED).find(([, each]) => each === schema) ?? [];
  if (name) return { $ref: `${SCHEMAS}/${name}` };
  return schema instanceof z.ZodArray
    ? { type: 'array', items: referred(schema.element as z.ZodType) }
    : written(schema);
}

const json = (schema: z.ZodType) => ({ 'application/json': { schema: referred(schema) } });

const PAGE_HEADERS = {
  Link: { description: 'The next page, as rel="next", if there is one.', schema: { type: 'string' } },
  'X-Total-Count': { description: 'How many items all the pages have.', schema: { type: 'integer' } },
};

function operationOf({ path, name, summary, query, body, answer, created }: Route): object {
  const content = typeof answer === 'string' ? { [answer]: {} } : json(answer);
  const parameters = Object.entries<z.ZodType>(query?.shape ?? {}).map(([key, schema]) => ({
    ...{ name: key, in: 'query', description: schema.description },
    ...{ required: !schema.safeParse(undefined).success, schema: written(schema) },
  }));
  return {
    operationId: name,
    summary,
    tags: [path.split('/')[1]],
    parameters: [
      ...(path.includes('{id}') ? [{ name: 'id', in: 'path', required: true, schema: { type: 'string' } }] : []),
      ...parameters,
    ],
    requestBody: body && { content: json(body) },
    responses: {
      200: { description: 'Done.', content, headers: query && 'after' in query.shape ? PAGE_HEADERS : undefined },
      ...(created && { 201: { description: created, content } }),
      default: { description: 'It was not done.', content: json(failure) },
    },
  };
}

/** A job file's schema refers to itself and to its own definitions, which here are among the others. */
function jobFileSchemas(): object {
  const text = JSON.stringify(jobJsonSchema())
    .replaceAll('"$ref":"#"', `"$ref":"${SCHEMAS}/JobFile"`)
    .replaceAll('"$ref":"#/definitions/', `"$ref":"${SCHEMAS}/JobFile.`);
  const { definitions, ...JobFile } = JSON.parse(text) as { definitions: Record<string, object> };
  return {
    JobFile,
    ...Object.fromEntries(Object.entries(definitions).map(([name, each]) => [`JobFile.${name}`, each])),
  };
}

export function openApiOf(routes: Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[`/api${route.path}`] ??= {})[route.method] = operationOf(route);
  const named = Object.fromEntries(Object.entries(NAMED).map(([name, schema]) => [name, written(schema)]));
  return {
    openapi: '3.1.0',
    info: { title: 'Sidereal', version: VERSION, description: 'Start, follow and control jobs.' },
    tags: [{ name: 'console', description: "For the console's own page. These may change in any release." }],
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      schemas: { ...named, ...jobFileSchemas() },
    },
  };
}
