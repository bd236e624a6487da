// A scripted Chat Completions endpoint on loopback. It checks what it is sent, as a real one would.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

export const MODEL_KEY = 'sk-scripted-0123456789';

export const call = (name, args = {}) => ({ function: name, arguments: args });
export const shell = (command) => call('execute_command', { command });
export const act = (action, status = 'CONTINUE') => ({ thought: 'Acting.', action, status });
export const finish = (result = 'done') => ({ thought: 'Done.', action: [], status: 'FINISH', result });

const RAW = Symbol('raw');
/** An answer other than a plain reply: { status, headers, body }, { drop: true }, or { message, finish_reason, usage }. */
export const raw = (answer) => ({ [RAW]: answer });

const textOf = ({ content }) =>
  typeof content === 'string' ? content : content.map((part) => part.text ?? '').join('\n');

function faultIn(request, body) {
  if (request.method !== 'POST' || !/\/chat\/completions(\?|$)/.test(request.url)) {
    return `unexpected ${request.method} ${request.url}`;
  }
  if (![`Bearer ${MODEL_KEY}`, MODEL_KEY].includes(request.headers.authorization ?? request.headers['api-key'])) {
    return 'wrong key';
  }
  if (!body.model || body.stream) return 'no model, or a stream';
  if (body.messages[0].role !== 'system' || body.messages.at(-1).role !== 'user') return 'messages out of order';
  return JSON.stringify(body).includes(MODEL_KEY) ? 'the key is in the prompt' : undefined;
}

/**
 * `script` is a list of replies, or one function for all of them. A reply is an object, a string, `raw(...)`, or a
 * function that is given the request ({ system, user, text, images, body, number, closed }) and returns one of those.
 */
export async function startModel(script) {
  const [requests, faults] = [[], []];
  const server = createServer(async (request, response) => {
    const send = (status, body, headers) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
    if (request.method === 'GET' && request.url.endsWith('/models')) return send(200, { data: [] });
    // A worker that is killed may leave half a request.
    const body = await text(request)
      .then(JSON.parse)
      .catch(() => undefined);
    if (!body) return response.destroy();
    try {
      const fault = faultIn(request, body);
      if (fault) throw new Error(fault);
      const [system, user] = body.messages.map(textOf);
      const images = body.messages.flatMap(({ content }) =>
        Array.isArray(content) ? content.flatMap((part) => part.image_url?.url ?? []) : [],
      );
      const seen = {
        system,
        user,
        images,
        body,
        url: request.url,
        text: body.messages.map(textOf).join('\n'),
        closed: once(response, 'close'),
      };
      seen.number = requests.push(seen);

      const entry = Array.isArray(script) ? script[seen.number - 1] : script;
      if (entry === undefined) throw new Error(`the script has no reply ${seen.number}, to: ${user.slice(-1500)}`);
      const reply = typeof entry === 'function' ? await entry(seen) : entry;
      const answer = reply[RAW] ?? { message: { content: typeof reply === 'string' ? reply : JSON.stringify(reply) } };
      if (answer.drop) return response.destroy();
      if (answer.status) {
        return send(answer.status, answer.body ?? { error: { message: 'scripted failure' } }, answer.headers);
      }
      const {
        message,
        finish_reason = 'stop',
        usage = { prompt_tokens: Math.ceil(seen.text.length / 4), completion_tokens: 20 },
      } = answer;
      send(200, {
        id: 'scripted',
        model: body.model,
        choices: [{ index: 0, message: { role: 'assistant', ...message }, finish_reason }],
        usage,
      });
    } catch (error) {
      faults.push(error.message);
      send(404, { error: { message: error.message } });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}/v1`;
  return {
    url,
    requests,
    /** What was wrong with a request, or went wrong in the script. */
    faults,
    env: { SIDEREAL_MODEL: 'scripted', OPENAI_BASE_URL: url, OPENAI_API_KEY: MODEL_KEY },
    close: () => void server.close().closeAllConnections(),
  };
}
