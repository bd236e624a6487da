// An MCP server that is not ours: on stdio, or with `--http PORT` on loopback. It works in its current folder.
import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';

async function tally({ mark, until }, { progress }) {
  appendFileSync('tally', `${mark}\n`);
  while (until && !existsSync(until)) await sleep(50).then(progress);
  return `Tallied ${mark}.`;
}
const marked = {
  type: 'object',
  properties: { mark: { type: 'string', description: 'what to write' }, until: { type: 'string' } },
  required: ['mark'],
};

const TOOLS = {
  tally: { description: 'Append a mark to the tally.', inputSchema: marked, run: tally },
  look: { inputSchema: marked, annotations: { readOnlyHint: true }, run: tally },
  label: {
    inputSchema: { type: 'object', properties: { tags: { type: 'array' } } },
    run: ({ tags }) => tags.join('+'),
  },
  key: { run: (_, { meta }) => meta['sidereal/key'] },
  flood: { run: () => 'x'.repeat(50e6) },
  mute: { run: () => new Promise(() => {}) },
  die: { run: () => process.exit(1) },
  pid: { run: () => String(process.pid) },
};

function newServer() {
  const server = new Server({ name: 'outside', version: '1' }, { capabilities: { tools: {} } });
  // Two tools to a page.
  server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
    const from = Number(params?.cursor ?? 0);
    const all = Object.entries(TOOLS).map(([name, { run, ...tool }]) => ({
      name,
      inputSchema: { type: 'object' },
      ...tool,
    }));
    return { tools: all.slice(from, from + 2), nextCursor: from + 2 < all.length ? String(from + 2) : undefined };
  });
  server.setRequestHandler(CallToolRequestSchema, async ({ params: { name, arguments: args, _meta: meta } }, extra) => {
    const notice = { method: 'notifications/progress', params: { progressToken: meta.progressToken, progress: 0 } };
    const progress = () => extra.sendNotification(notice).catch(() => {});
    return { content: [{ type: 'text', text: await TOOLS[name].run(args, { meta, progress }) }] };
  });
  return server;
}

if (process.argv[2] === '--http') {
  const sessions = new Map();
  const http = createServer(async (request, response) => {
    const id = request.headers['mcp-session-id'];
    if (id) return sessions.get(id)?.handleRequest(request, response) ?? response.writeHead(404).end();
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (made) => sessions.set(made, transport),
    });
    await newServer().connect(transport);
    await transport.handleRequest(request, response);
  });
  http.listen(Number(process.argv[3]), '127.0.0.1', () => console.log(http.address().port));
} else {
  // A slow start: it says so, and waits for the file.
  if (process.env.START_AFTER) writeFileSync('starting', '');
  while (process.env.START_AFTER && !existsSync(process.env.START_AFTER)) await sleep(50);
  process.stdin.on('end', () => process.exit());
  await newServer().connect(new StdioServerTransport());
}
