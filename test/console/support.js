import { expect } from 'vitest';

/** Starts `sidereal console` in the lab. `api(path, body?)` gives { status, headers, text, json }, and posts if there is a body. */
export async function startConsole(lab, args = ['--port', '0'], options) {
  const running = lab.spawn(['console', ...args], options);
  const isReady = expect.poll(() => running.stdout).toContain('Ctrl-C');
  await Promise.race([isReady, running.ended.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  const link = new URL(/http:\S+/.exec(running.stdout)[0]);
  const token = options?.env?.SIDEREAL_TOKEN ?? link.hash.replace('#token=', '');
  const headers = { authorization: `Bearer ${token}` };
  const send = (path, body) =>
    fetch(new URL(path.startsWith('/') ? path : `/api/${path}`, link), {
      headers,
      ...(body !== undefined && { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) }),
    });

  async function api(path, body) {
    const answer = await send(path, body);
    const text = await answer.text();
    const json = answer.headers.get('content-type')?.startsWith('application/json') ? JSON.parse(text) : undefined;
    return { status: answer.status, headers: Object.fromEntries(answer.headers), text, json };
  }
  return {
    ...{ running, link: link.href, url: link.origin, port: link.port, token, send, api },
    async until(id, test) {
      let job;
      await expect
        .poll(async () => test((job = (await api(`jobs/${encodeURIComponent(id)}`)).json)), { interval: 200 })
        .toBeTruthy();
      return job;
    },
  };
}

export const hasEnded = (job) => job.execution_end_time;

export const eventsIn = (text) => [...text.matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));

/** A plug-in whose agent, Camera, sees the same picture of 1600 by 800 at every step. */
export async function cameraFiles() {
  const { default: sharp } = await import('sharp');
  return {
    'shot.png': await sharp({ create: { width: 1600, height: 800, channels: 3, background: 'teal' } })
      .png()
      .toBuffer(),
    'camera.mjs': `import { dirname, join } from 'node:path';
      import { defineStrategy, LinuxAgent } from 'sidereal';
      const data_collection = defineStrategy({ name: 'look', provides: ['observation'], async run(_, { artifacts, settings }) {
        const screenshot = await artifacts.putFile(join(dirname(settings.file), 'shot.png'), 'image/png');
        return { observation: { fingerprint: '', screenshot } };
      } });
      export default { agents: [{ ...LinuxAgent, name: 'Camera', strategies: { ...LinuxAgent.strategies, data_collection } }] };`,
  };
}
