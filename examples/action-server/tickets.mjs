import { defineServer, defineTool, OutcomeUnknown, PassingTrouble, z } from 'sidereal';

async function request({ env }, { signal }, path, body) {
  const response = await fetch(new URL(path, env.TICKETS_URL), {
    method: body ? 'POST' : 'GET',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
    signal,
  }).catch(({ cause }) => {
    if (!body || cause?.code === 'ECONNREFUSED') throw new PassingTrouble('The tracker cannot be reached');
    throw new OutcomeUnknown('the tracker did not answer');
  });
  if (response.status === 429) throw new PassingTrouble('The tracker is busy');
  if (!response.ok) throw new Error(`The tracker answered ${response.status}: ${await response.text()}`);
  return response.json();
}

const find_tickets = defineTool({
  name: 'find_tickets',
  description: 'List the tickets whose title holds some text. Look here before opening a new one.',
  input: z.object({ text: z.string() }),
  effect: 'read-only',
  run: ({ text }, device, call) => request(device, call, `/tickets?q=${encodeURIComponent(text)}`),
});

// It declares no effect, so it is never called twice, whatever crashes.
const open_ticket = defineTool({
  name: 'open_ticket',
  description: 'Open a new ticket, and get its number.',
  input: z.object({
    title: z.string().min(1),
    urgent: z.boolean().default(false).describe('pages whoever is on call'),
  }),
  run: (ticket, device, call) => request(device, call, '/tickets', ticket),
});

export const servers = [defineServer({ name: 'Tickets', tools: [find_tickets, open_ticket] })];
