// An MCP server with a search tool for each way in which such tools answer. It writes each query to queries.log.
import { appendFileSync } from 'node:fs';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { z } from 'zod';

const results = ['first', 'second', 'third'].map((rank) => ({ title: `The ${rank} hit`, url: `page-${rank}` }));
const say = (...texts) => ({ content: texts.map((text) => ({ type: 'text', text })) });
const prose = 'Results:\n\nBread needs yeast.\n\nA kiln is fired slowly.\n\nGlaze goes on before the kiln is fired.';

const answers = {
  list: () => say(JSON.stringify(results)),
  nested: () => say(JSON.stringify({ related: ['a', 'b'], web: { results } })),
  parts: () => say(...results.map((result) => JSON.stringify(result))),
  wrapped: () => ({ ...say(''), structuredContent: { result: JSON.stringify(results) } }),
  prose: () => say(prose),
  refusing: () => ({ ...say('quota used up'), isError: true }),
  dying: () => process.exit(1),
  silent: () => new Promise(() => {}),
};

const server = new McpServer({ name: 'search', version: '1' });
for (const [name, answer] of Object.entries(answers)) {
  server.registerTool(name, { inputSchema: { region: z.string().optional(), topic: z.string() } }, (given) => {
    appendFileSync('queries.log', `${JSON.stringify(given)}\n`);
    return answer();
  });
}
await server.connect(new StdioServerTransport());
