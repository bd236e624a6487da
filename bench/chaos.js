// The chaos run on one machine: three workers that share a home folder, and its own server.
import { openLink, pause } from './chaos-faults.js';
import { chaos, reply, SETTINGS, WORKERS } from './chaos-run.js';
import { receiver, SIDELINES, told } from './chaos-sidelines.js';
import { inProject } from './rig.js';

const settings = {
  ...SETTINGS,
  notify: [{ url: receiver, on: ['completed'] }],
  devices: {
    ...SETTINGS.devices,
    'web-2': { ...SETTINGS.devices['web-2'], sandbox: 'workdir' },
    browser: { agent: 'BrowserAgent', browser: { headless: true } },
  },
};

await inProject(settings, reply, async (project) => {
  const { spawn, spawnWith, read, server } = project;
  const workers = WORKERS.with(0, [...WORKERS[0], 'browser']);
  const links = new Map();
  for (const devices of workers) links.set(devices, await openLink(server.address));

  const isRight = await chaos(project, {
    ...{ workers, told, sidelines: SIDELINES },
    kills: Number(process.env.KILLS ?? 200),
    serverShare: 0.05,
    faults: {
      'pauses of a worker': (worker, _, ms) => pause(worker, ms),
      'cuts of its connection': (_, devices, ms) => links.get(devices).cut(ms),
    },
    startWorker: (devices) =>
      spawnWith(
        { TEMPORAL_ADDRESS: links.get(devices).address, SIDEREAL_KEY: read('.sidereal/key').trim() },
        'worker',
        ...devices.flatMap((id) => ['--device', id]),
      ),
    logOf: () => read('.sidereal/worker.log'),
    async killServer() {
      const { json } = await spawn('server', 'status', '--json').ended;
      return json.running && process.kill(json.pid, 'SIGKILL') && 'the server';
    },
  });
  process.exitCode = isRight ? 0 : 1;
});
process.exit();
