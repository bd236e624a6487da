import { once } from 'node:events';
import { statSync, symlinkSync } from 'node:fs';
import { request } from 'node:http';
import Ajv from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { tokenFor, warningOn } from '../../api/access.ts';
import { openLab } from '../support/lab.js';
import { finish } from '../support/model.js';
import { eventsIn, hasEnded, startConsole } from './support.js';

const failure = (status, words) => ({ status, json: { error: expect.stringContaining(words) } });

test('starts, follows and steers jobs, and answers as its OpenAPI document says', async () => {
  const lab = await openLab({
    settings: { devices: { box: {} }, secrets: { PASSWORD: 'hunter2-hunter2' } },
    model: [{ thought: 'Unsure.', action: [], status: 'PENDING', questions: ['Which colour?'] }, finish('Painted')],
    files: {
      'jobs/ship.yaml': {
        inputs: {
          version: { required: true },
          note: {},
          own: { default: '{{secret:PASSWORD}}' },
          list: { type: 'json' },
        },
        tasks: [
          {
            id: 'show',
            run: 'printf "%s|" "$INPUT_VERSION" "$INPUT_NOTE" "$INPUT_OWN" "$SIDEREAL_TOKEN" > seen',
            outputs: ['seen'],
          },
          { id: 'each', for_each: { input: 'list' }, job: 'part.yaml', with: { word: { item: true } } },
          { id: 'ship', needs: ['show', 'each'], approval: 'Ship it?', run: 'printf "\\377ok"; test -e mended' },
        ],
      },
      'jobs/part.yaml': { inputs: { word: {} }, tasks: [{ id: 'say', run: 'printf %s "$INPUT_WORD" > item' }] },
      'nightly.yaml': { schedule: { cron: '0 3 * * *' }, tasks: [{ id: 'a', run: 'true' }] },
    },
  });
  const SIDEREAL_TOKEN = 'a-token-of-our-own';
  const { api, send, until, running } = await startConsole(lab, undefined, { env: { SIDEREAL_TOKEN } });
  const document = (await api('openapi.json')).json;
  const ajv = new Ajv({ strict: false }).addSchema(document, 'api');
  function expectToFit(data, path, method, ...within) {
    const steps = ['paths', `/api/${path}`, method, ...within, 'content', 'application/json', 'schema'];
    const fits = ajv.compile({
      $ref: `api#/${steps.map((step) => encodeURIComponent(step.replaceAll('/', '~1'))).join('/')}`,
    });
    expect(fits(data) ? null : fits.errors).toBe(null);
  }
  const read = async (path, pattern = path) => {
    const { json } = await api(path);
    expectToFit(json, pattern, 'get', 'responses', '200');
    return json;
  };

  const inputs = '{ "version": 1.10, "note": "{{secret:PASSWORD}}", "list": "[\\"\\\\u007b{secret:PASSWORD}}\\"]" }';
  const body = `{ "file": "jobs/ship.yaml", "id": "ship:é", "inputs": ${inputs} }`;
  const ship = `jobs/${encodeURIComponent('ship:é')}`;
  expect(await api('jobs', body)).toMatchObject({
    status: 201,
    json: { job_id: 'ship:é' },
    headers: { location: `/api/${ship}` },
  });
  const followed = (await send(`${ship}/events`)).text();
  expect(await api('jobs', body)).toMatchObject({ status: 200, json: { job_id: 'ship:é' } });
  expect(await api('jobs', body.replace('1.10', '1.1'))).toMatchObject(failure(409, 'other inputs (version)'));
  expect(await api('jobs', { id: 'ship:é', file: 'nightly.yaml' })).toMatchObject(failure(409, 'a different one'));

  const [gate] = (await until('ship:é', ({ pending }) => pending[0])).pending;
  // Only the file's own default asks for the secret, and no command inherits the token.
  expect([lab.read('seen'), lab.read('item')]).toEqual([
    '1.10|{{secret:PASSWORD}}|hunter2-hunter2||',
    '{{secret:PASSWORD}}',
  ]);
  await expect
    .poll(async () => (await read('jobs?state=waiting', 'jobs')).map(({ job_id }) => job_id))
    .toEqual(['ship:é']);
  expect(await api(`${ship}/retry`, {})).toMatchObject(failure(409, 'has not ended'));
  expect((await api(`${ship}/pause`, '')).json.paused).toBe(true);
  expect((await api(`${ship}/resume`, '')).json.paused).toBe(false);
  expect((await api(`${ship}/approve`, { id: gate.id })).json).toMatchObject({ text: 'Ship it?' });
  const events = eventsIn(await followed);
  expect(events[0].execution_end_time).toBe(null);
  expect(events.at(-1)).toEqual(await read(ship, 'jobs/{id}'));
  expect(events.at(-1)).toMatchObject({ state: 'partially_failed', inputs: { version: '1.10' } });
  expect(Buffer.from(await (await send(`${ship}/output?task=ship`)).arrayBuffer())).toEqual(
    Buffer.from('\xffok', 'latin1'),
  );

  const [{ sha256 }] = (await api(`console/${ship}/task?task=show`)).json.files;
  expect(await api(`console/${ship}/artifact?task=show&sha256=${sha256}`)).toMatchObject({
    text: lab.read('seen'),
    headers: {
      'content-type': 'application/octet-stream',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
    },
  });
  expect(await api(`console/${ship}/artifact?task=ship&sha256=${sha256}`)).toMatchObject(failure(404, 'no such file'));

  // The gate asks again under another id, which the page that showed the first cannot settle.
  lab.write('mended', '');
  await api(`${ship}/retry`, {});
  const again = (await send(`${ship}/events`)).text();
  await until('ship:é', ({ pending }) => pending[0]);
  expect(await api(`${ship}/approve`, { id: gate.id })).toMatchObject(failure(409, 'not waiting for that'));
  await api(`${ship}/deny`, { reason: 'Not today' });
  expect(eventsIn(await again).at(-1).tasks.ship.error).toBe('Denied: Not today');
  expect(await api(`${ship}/pause`, {})).toMatchObject(failure(409, 'has ended'));

  const own = {
    id: 'own',
    inputs: { a: '{{secret:PASSWORD}}', b: 'hunter2-hunter2' },
    tasks: [{ id: 'a', run: 'echo "$INPUT_A $INPUT_B" > own; sleep 600' }],
  };
  expectToFit(own, 'jobs', 'post', 'requestBody');
  expect(() => expectToFit({ tasks: [{ id: 'a', rnu: 'true' }] }, 'jobs', 'post', 'requestBody')).toThrow();
  await api('jobs', own);
  await expect.poll(() => lab.has('own') && lab.read('own')).toBe('{{secret:PASSWORD}} hunter2-hunter2\n');
  expect(await read('devices')).toMatchObject([{ id: 'box', online: true, running: [{ job_id: 'own' }] }]);
  await api('jobs/own/cancel', {});
  expect((await until('own', hasEnded)).state).toBe('cancelled');

  await api('jobs', { id: 'paint', request: 'Paint the shed' });
  await until('paint', ({ pending }) => pending[0]);
  expect(await api('jobs/paint/answer', {})).toMatchObject(failure(400, 'text'));
  await api('jobs/paint/answer', { text: 'Teal' });
  expect((await until('paint', hasEnded)).tasks.request.result).toBe('Painted');
  expect(lab.model.requests.at(-1).text).toContain('Teal');

  const idsIn = async (query) => (await read(`jobs?${query}`, 'jobs')).map(({ job_id }) => job_id);
  await expect.poll(() => idsIn('state=completed')).toEqual(['paint']);
  expect([await idsIn('q=SHED+the'), await idsIn('q=ship&limit=1'), await idsIn('state=running')]).toEqual([
    ['paint'],
    ['ship:é'],
    [],
  ]);
  const first = await api('jobs?limit=2');
  const rest = await api(/<(.*)>; rel="next"/.exec(first.headers.link)[1]);
  expect([...first.json, ...rest.json].map(({ job_id }) => job_id)).toEqual(['paint', 'own', 'ship:é']);
  // A retry has not made it a newer job.
  expect(Date.parse(rest.json[0].created_at)).toBe(Date.parse(events[0].created_at));
  expect([first.headers['x-total-count'], rest.headers.link]).toEqual(['3', undefined]);

  await lab.sidereal.schedules.add({ file: 'nightly.yaml' });
  expect(await read('schedules')).toMatchObject([{ schedule_id: 'nightly', in_words: 'At 03:00, every day' }]);
  expect((await api('schedules/nightly/pause', '')).json.paused).toBe(true);

  const { code, stdout, stderr } = await running.kill('SIGTERM');
  expect([code, (stdout + stderr).includes(SIDEREAL_TOKEN)]).toEqual([0, false]);
});

test('lets in nobody else, reads nothing outside the project, and says what is wrong with a request', async () => {
  const job = { tasks: [{ id: 'a', run: 'true' }] };
  const lab = await openLab({
    files: {
      'outside.yaml': job,
      'project/sidereal.yaml': { secrets: { WORD: 'hunter2-hunter2' } },
      'project/.env': 'hunter2-hunter2',
      'project/.sidereal/kept.yaml': job,
      'project/job.yaml': { ...job, inputs: { count: { type: 'integer', required: true } } },
      'project/calls.yaml': { tasks: [{ id: 'a', job: '../outside.yaml' }] },
    },
  });
  symlinkSync(lab.path('outside.yaml'), lab.path('project/link.yaml'));
  symlinkSync(lab.folder, lab.path('project/up'));
  symlinkSync(lab.path('project/.sidereal/console-token'), lab.path('project/token.yaml'));
  const flags = ['--port', '0', '--no-worker', '--allow-host', 'console.test'];
  const { api, url, port, token } = await startConsole(lab, flags, { cwd: lab.path('project') });
  expect([
    lab.read('project/.sidereal/console-token'),
    statSync(lab.path('project/.sidereal/console-token')).mode & 0o77,
  ]).toEqual([`${token}\n`, 0]);

  async function statusOf(path, headers, method = 'GET') {
    const [answer] = await once(request(url + path, { headers, method }).end(), 'response');
    return answer.resume().statusCode;
  }
  const authorization = `Bearer ${token}`;
  for (const [path, operations] of Object.entries((await api('openapi.json')).json.paths)) {
    for (const method of Object.keys(operations)) {
      expect(await statusOf(path.replace('{id}', 'a'), {}, method), path).toBe(401);
    }
  }
  const expected = [
    [200, '/', {}],
    [200, '/api/jobs', { authorization, origin: url }],
    [200, '/api/jobs', { authorization, host: 'console.test', origin: 'https://console.test' }],
    [401, '/api/jobs', { authorization: `${authorization}0` }],
    [401, `/api/jobs?token=${token}`, {}],
    [401, '/%61pi/jobs', {}],
    [403, '/', { host: 'other.test' }],
    [403, '/api/jobs', { authorization, host: 'other.test' }],
    [403, '/api/jobs', { authorization, origin: 'https://other.test' }],
    [403, '/api/jobs', { authorization, origin: 'http://127.0.0.1:1' }],
    [403, '/api/jobs', { authorization, origin: 'null' }],
  ];
  for (const [status, path, headers] of expected) {
    expect(await statusOf(path, headers), JSON.stringify([path, headers])).toBe(status);
  }
  expect((await api('/')).headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);

  const refusals = [
    ...['../outside.yaml', '../nothing.yaml', lab.path('outside.yaml'), 'link.yaml', 'up/outside.yaml'].map((file) => [
      { file },
      403,
      'outside the project',
    ]),
    ...['.sidereal/console-token', '.sidereal/kept.yaml', 'token.yaml'].map((file) => [{ file }, 403, 'home folder']),
    [{ file: 'sidereal.yaml' }, 403, 'holds settings'],
    [{ file: '.env' }, 400, 'not a job file'],
    [{ file: 'calls.yaml' }, 400, 'outside the project'],
    [{ tasks: [{ id: 'a', job: { tasks: [{ id: 'b', job: 'link.yaml' }] } }] }, 400, 'outside the project'],
    [{ file: 'gone.yaml' }, 404, 'no file "gone.yaml"'],
    [{ file: 'job.yaml' }, 400, '"count" is required'],
    [{ file: 'job.yaml', inputs: { count: 'many' } }, 400, 'expected a whole number'],
    [{ file: 'job.yaml', input: {} }, 400, 'Did you mean "inputs"?'],
    [{ ...job, inputs: { a: 'hunter2-hunter2 {{secret:WORD}}' } }, 400, 'both the value of a secret and a placeholder'],
    [{ ...job, id: 'a/b' }, 400, 'an id has up to 100'],
    [{ ...job, request: 'Both' }, 400, 'only one'],
    [{ request: 'Think' }, 400, 'needs a model'],
    ['{ "file"', 400, 'JSON object'],
    [`{ "tasks": ${'['.repeat(9000)}${']'.repeat(9000)} }`, 400, 'nested more than'],
    [{ request: 'x'.repeat(2 ** 21) }, 413, 'at most 2 MB'],
  ];
  for (const [body, status, words] of refusals) {
    expect(await api('jobs', body), words).toMatchObject(failure(status, words));
  }
  expect(await api('console/form?file=link.yaml')).toMatchObject(failure(403, 'outside the project'));
  expect((await api('console/files')).json).toEqual(['calls.yaml', 'job.yaml']);
  for (const path of ['jobs/none', 'jobs/none/events', 'jobs/none/output?task=a']) {
    expect(await api(path)).toMatchObject(failure(404, 'no job "none"'));
  }
  expect(await api('jobs?state=asleep')).toMatchObject(failure(400, 'state'));
  expect(await api('jobs/none/approve')).toMatchObject(failure(405, 'takes POST'));
  expect(await api('nothing')).toMatchObject(failure(404, 'no route'));
  expect((await api('jobs')).json).toEqual([]);

  expect(await lab.cli('console', '--port', port)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--port'),
  });
});

test('beyond loopback it says that it needs TLS, and takes no short token', () => {
  expect([warningOn('localhost'), warningOn('0.0.0.0')]).toEqual([undefined, expect.stringContaining('TLS')]);
  const settings = { env: { SIDEREAL_TOKEN: 'short' } };
  expect(tokenFor(settings, '127.0.0.1').token).toBe('short');
  expect(() => tokenFor(settings, '0.0.0.0')).toThrow('at least 16');
});
