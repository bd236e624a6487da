// Serves a phone's tools in the shapes of UFO's mobile server, which is built on FastMCP 2.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { onTestFinished } from 'vitest';

const COLLAPSED = { kind: 'control', id: '99', name: 'Collapsed', type: 'View', rect: [5, 5, 5, 5] };

/** A target has five keys and no more, a list or a text is wrapped, and a success has an empty `error`. */
function inUfoShape(tool, data) {
  if (typeof data === 'string') return { result: data };
  if (!Array.isArray(data)) return { error: '', ...data };
  const targets = data.map(({ kind, name, id, type, rect = null }) => ({ kind, name, id, type, rect }));
  return { result: tool.includes('controls') ? [...targets, COLLAPSED] : targets };
}

/** Takes `toolsOf(phone)`, and gives the server's address. */
export async function serveAsUfo({ list, use }) {
  const tools = (await list()).map(({ name, description, schema }) => ({ name, description, inputSchema: schema }));
  const http = createServer(async (request, response) => {
    const server = new Server({ name: 'phone', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler(ListToolsRequestSchema, () => ({ tools }));
    server.setRequestHandler(CallToolRequestSchema, async ({ params }) => {
      const structuredContent = inUfoShape(params.name, await use(params.name, params.arguments));
      const { result = structuredContent } = structuredContent;
      const text = typeof result === 'string' ? result : JSON.stringify(result);
      return { content: [{ type: 'text', text }], structuredContent };
    });
    const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void http.close().closeAllConnections());
  return `http://127.0.0.1:${http.address().port}/mcp`;
}
