// Both systems take the same steps from the same endpoint: once undisturbed, and once under the same kills.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { act, finish, shell } from '../../test/support/model.js';
import { alternating, inProject, machine, stepIn, timed, until } from '../rig.js';

const [STEPS, KILLS] = [40, 10];

function reply({ user }) {
  const [step, [, file]] = [stepIn(user), /(?:Tally in (\S+)|Echo)/.exec(user)];
  return step > STEPS ? finish() : act(shell(file ? `echo ${step} >> ${file}; sleep 0.1` : `echo ${step}`));
}

await inProject({ limits: { max_steps: 100 } }, reply, async ({ model, read, node, spawn }) => {
  const systems = {
    Sidereal: (id, request) => spawn('run', request, '--id', id, '--yes'),
    'LangGraph.js': (id, request) => node(fileURLToPath(new URL('graph.js', import.meta.url)), id, request),
  };

  let serial = 0;
  /** Between the first call to the model and the last, so that start-up is left out. */
  const stepTime = (start) => async () => {
    const before = model.requests.length;
    const running = start(`echo-${serial++}`, 'Echo');
    await until(() => model.requests.length > before, 1);
    const ms = await timed(() => until(() => model.requests.length > before + STEPS, 1));
    await running.ended;
    return ms / STEPS;
  };
  const times = await alternating(5, ...Object.values(systems).map(stepTime));

  console.log(
    `${machine()}\n\n| System | A step | The job under ${KILLS} kills | Actions repeated |\n|---|---|---|---|`,
  );
  for (const [at, [name, start]] of Object.entries(systems).entries()) {
    const marks = () => read(`tally-${at}`).split('\n').filter(Boolean);
    const ms = await timed(async () => {
      for (let kill = 1; kill <= KILLS; kill++) {
        const running = start(`kills-${at}`, `Tally in tally-${at}`);
        await until(() => new Set(marks()).size >= 3 * kill, 1);
        // The same moments for both, spread over the 150 ms after an action takes effect.
        await sleep((kill * 150) / KILLS);
        await running.kill();
      }
      const { code, stderr } = await start(`kills-${at}`, `Tally in tally-${at}`).ended;
      assert.equal(code, 0, stderr);
    });
    console.log(
      `| ${name} | ${times[at].toFixed(0)} ms | ${(ms / 1000).toFixed(0)} s | ${marks().length - new Set(marks()).size} of ${new Set(marks()).size} |`,
    );
  }
});
