// The HTTP API, and the page that uses it.
import { Hono } from 'hono';
import { z } from 'zod';
import { NotFound } from '../common/errors.ts';
import type { Access } from '../toolbox/http-guard.ts';
import { documentOf, readAsset } from '../web/assets.ts';
import { admitting } from './access.ts';
import { explain } from './failures.ts';
import { defineRoute, handlerOf, type Backend, type Route } from './route.ts';
import { fleetRoutes } from './routes/fleet.ts';
import { jobRoutes } from './routes/jobs.ts';
import { pageRoutes } from './routes/page.ts';
import { startJob } from './routes/start.ts';
import { steeringRoutes } from './routes/steer.ts';

const ROUTES: Route[] = [
  ...jobRoutes,
  startJob,
  ...steeringRoutes,
  ...fleetRoutes,
  defineRoute({
    method: 'get',
    path: '/openapi.json',
    name: 'getOpenApi',
    summary: 'This document.',
    answer: z.looseObject({ openapi: z.string() }),
    run: async () => (await import('./openapi.ts')).openApiOf(ROUTES),
  }),
  ...pageRoutes,
];

const SHELL = documentOf(
  '<title>Sidereal</title>\n<link rel="stylesheet" href="page.css">\n<script type="module" src="page.js"></script>',
  '<div id="page"></div>\n<noscript>The console needs JavaScript.</noscript>',
);

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:; font-src data:; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'cache-control': 'no-store',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export function appOf(backend: Backend, access: Access & { token: string }): Hono {
  const app = new Hono();
  app.use((http, next) => {
    for (const [name, value] of Object.entries(HEADERS)) http.header(name, value);
    return next();
  });
  app.use(admitting(access));

  app.get('/', (http) => http.html(SHELL));
  app.get('/page.js', async (http) =>
    http.body(await readAsset('page.js'), 200, { 'content-type': 'text/javascript; charset=utf-8' }),
  );
  app.get('/page.css', async (http) =>
    http.body(await readAsset('page.css'), 200, { 'content-type': 'text/css; charset=utf-8' }),
  );

  const patternOf = ({ path }: Route) => `/api${path.replace('{id}', ':id')}`;
  for (const route of ROUTES) app[route.method](patternOf(route), handlerOf(route, backend));
  for (const route of ROUTES) {
    const allowed = ROUTES.filter(({ path }) => path === route.path).map(({ method }) => method.toUpperCase());
    app.all(patternOf(route), (http) =>
      http.json({ error: `${http.req.path} takes ${allowed.join(' or ')}.` }, 405, { allow: allowed.join(', ') }),
    );
  }
  app.all('*', ({ req }) => {
    throw new NotFound(`There is no route ${req.path}. They are listed at /api/openapi.json.`);
  });

  app.onError((error, http) => {
    const { status, message } = explain(error);
    if (status === 401) http.header('www-authenticate', 'Bearer');
    return http.json({ error: message }, status);
  });
  return app;
}
