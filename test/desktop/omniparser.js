// A stand-in for OmniParser's Gradio application. It speaks the same HTTP, and sees what the test says is there.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** `see` is given the uploaded picture and returns the lines of the reply. Gradio 4 has no prefix. */
export async function startOmniParser(see, prefix = '/gradio_api') {
  const calls = [];
  let picture;
  const routes = {
    'GET /config': () => JSON.stringify(prefix ? { api_prefix: prefix } : {}),
    async [`POST ${prefix}/upload`](body, headers) {
      const form = await new Response(body, { headers }).formData();
      picture = Buffer.from(await form.get('files').arrayBuffer());
      return JSON.stringify(['/uploads/screen.png']);
    },
    [`POST ${prefix}/call/process`]: (body) => JSON.stringify({ event_id: `e${calls.push(JSON.parse(body).data)}` }),
    async [`GET ${prefix}/call/process/e`]() {
      const lines = await see(picture);
      const outputs = lines && [{ path: '/outputs/image.webp' }, lines.join('\n')];
      return `event: heartbeat\ndata: null\n\nevent: ${lines ? 'complete' : 'error'}\ndata: ${JSON.stringify(outputs ?? null)}\n\n`;
    },
  };
  const server = createServer(async (request, response) => {
    const route = routes[`${request.method} ${request.url.replace(/\d+$/, '')}`];
    const answer = await route?.(await buffer(request), request.headers);
    response.writeHead(route ? 200 : 404).end(answer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { endpoint: `http://127.0.0.1:${server.address().port}`, calls };
}
