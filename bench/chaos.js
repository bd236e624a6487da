// The chaos run on one machine: three workers that share a home folder, and its own server.
import { join } from 'node:path';
import { enterOwnMounts, mountDisk, openLink, pause } from './chaos-faults.js';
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

let disk;

/** The disk has the journal, the commands' output, the browser's profile and the server's database. */
function prepare(folder) {
  disk = mountDisk(join(folder, '.sidereal'));
  return disk.unmount;
}

async function rage(project) {
  const { spawn, spawnWith, read, server } = project;
  const workers = WORKERS.with(0, [...WORKERS[0], 'browser']);
  const links = new Map();
  for (const devices of workers) links.set(devices, await openLink(server.address));

  return chaos(project, {
    ...{ workers, told, sidelines: SIDELINES, wasFullSince: disk.wasFullSince },
    kills: Number(process.env.KILLS ?? 200),
    serverShare: 0.05,
    faults: {
      'pauses of a worker': { share: 0.08, befall: (worker, _, ms) => pause(worker, ms) },
      'cuts of its connection': { share: 0.08, befall: (_, devices, ms) => links.get(devices).cut(ms) },
      'spells of a full disk': { share: Number(process.env.FULL ?? 0.01), befall: (_, __, ms) => disk.fill(ms) },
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
      return json?.running && process.kill(json.pid, 'SIGKILL') && 'the server';
    },
  });
}

enterOwnMounts();
process.exit((await inProject(settings, reply, rage, { prepare })) ? 0 : 1);
