import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { exampleFiles } from './support.js';

/** It is busy at first, and hangs up on an urgent ticket after it has stored it. */
async function startTracker() {
  const tickets = [];
  let requests = 0;
  const server = createServer(async (request, response) => {
    if (++requests === 1) return response.writeHead(429).end();
    if (request.method === 'GET') return response.end(JSON.stringify(tickets));
    const number = tickets.push(await json(request));
    return tickets.at(-1).urgent ? response.destroy() : response.end(JSON.stringify({ number }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { tickets, url: `http://127.0.0.1:${server.address().port}` };
}

test('the example gives the model its tools, and opens each ticket once', async () => {
  const { tickets, url } = await startTracker();
  const lab = await openLab({
    files: exampleFiles('action-server'),
    env: { TICKETS_URL: url },
    model: [
      act(call('open_ticket', { title: 'Disk full' })),
      act(call('open_ticket', { title: 'Fire', urgent: true })),
      act(call('find_tickets', { text: 'F' })),
      finish(),
    ],
  });
  expect(await lab.cli('run', 'Report the faults')).toMatchObject({ code: 0 });
  const [first, second, third, fourth] = lab.model.requests;
  expect(first.system).toMatch(/execute_command\(.*open_ticket\(title: string, urgent\?: boolean = false\)/s);
  expect(second.user).toContain('{"number":1}');
  expect(third.user).toContain('The outcome is unknown: the tracker did not answer');
  expect(fourth.user).toContain(JSON.stringify(tickets));
  expect(tickets.map(({ title }) => title)).toEqual(['Disk full', 'Fire']);
});

test('the manual shows the example as it is', () => {
  const page = readFileSync(packageFile('docs/action-servers.md'), 'utf8');
  expect(page).toContain(String(exampleFiles('action-server')['tickets.mjs']));
});
