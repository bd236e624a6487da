// A scratch project on a scratch cluster, with what it takes to start its workers and to kill its servers.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { down, restart, up } from '../../scripts/cluster/cluster.js';
import { removeFolder } from '../../test/support/processes.js';
import { reply, SETTINGS, WORKERS } from '../chaos-run.js';
import { inProject, until } from '../rig.js';

const SERVERS = [
  ['temporal', 'the server'],
  ['postgres', 'PostgreSQL'],
];

/** It holds the main key, and so serves the queue of jobs. Each of the others has its one device's key. */
const TRUSTED = WORKERS.at(-1);

const flagsFor = (devices) => devices.flatMap((id) => ['--device', id]);
const homeOf = (devices) => `home-${devices[0]}`;

export async function inFleet(work) {
  const folder = mkdtempSync(join(tmpdir(), 'sidereal-cluster-'));
  const { env, store } = await up(folder);
  const devices = Object.entries(SETTINGS.devices).map(([id, device]) => [id, { ...device, remote: true }]);
  const settings = { ...SETTINGS, store, devices: Object.fromEntries(devices) };
  const mainKey = randomBytes(32).toString('hex');

  let [restarts, restarting] = [0, Promise.resolve()];
  /** Kills the Temporal server and PostgreSQL by turns, one at a time, and waits until it is back. */
  function killServer() {
    const [name, title] = SERVERS[restarts++ % SERVERS.length];
    return (restarting = restarting.then(() => restart(folder, name)).then(() => title));
  }

  async function withWorkers(project) {
    const keys = new Map([[TRUSTED, mainKey]]);
    for (const served of WORKERS.filter((each) => each !== TRUSTED)) {
      const { code, stdout, stderr } = await project.spawn('key', served[0]).ended;
      assert.equal(code, 0, stderr);
      keys.set(served, stdout.trim());
    }

    const startWorker = (served) =>
      project.spawnWith(
        { SIDEREAL_HOME: homeOf(served), SIDEREAL_KEY: keys.get(served) },
        'worker',
        ...flagsFor(served),
      );

    /** The same three processes must see the work through, whatever befalls the servers. */
    async function whileServing(task) {
      const workers = WORKERS.map(startWorker);
      const broken = Promise.race(workers.map(({ ended }) => ended));
      const served = until(() => workers.every(({ stdout }) => stdout.includes('Serving'))).then(task);
      const outcome = await Promise.race([served, broken]);
      assert.equal(typeof outcome, 'boolean', `A worker ended by itself: ${outcome.stderr}`);
      const ends = await Promise.all(workers.map((worker) => worker.kill('SIGTERM')));
      return outcome && ends.every(({ code }) => code === 0);
    }

    const logOf = (served) => project.read(`${homeOf(served)}/worker.log`);
    return work(project, { startWorker, whileServing, logOf, killServer });
  }

  try {
    return await inProject(settings, reply, withWorkers, { cluster: { ...env, SIDEREAL_KEY: mainKey } });
  } finally {
    await restarting.catch(() => {});
    await down(folder);
    await removeFolder(folder);
  }
}
