import { expect } from 'vitest';
import { openLab } from '../support/lab.js';
import { act, finish } from '../support/model.js';
import { withOutside } from '../support/outside.js';

export const RUN = ['run', 'Tally', '--id', 'job', '--yes', '--json'];

export const crashingAt = (moment) => ({
  node: ['--import', new URL('../support/crash-at.js', import.meta.url).href],
  env: { CRASH_AT: moment },
});

/** Kills `run` at that moment of the first of the actions, then resumes the job. The model has no reply to spare. */
export async function survive(moment, actions) {
  const lab = await openLab({
    settings: { tools: withOutside() },
    files: { tally: '' },
    model: [act(actions), finish()],
  });
  if (moment === 'during the call') {
    const first = lab.spawn(RUN);
    await expect.poll(() => lab.read('tally')).not.toBe('');
    await first.kill();
  } else expect((await lab.spawn(RUN, crashingAt(moment)).ended).signal).toBe('SIGKILL');
  lab.write('go', '');

  const job = await lab.sidereal.resume('job');
  expect([job.state, job.usage.model_calls, lab.model.requests.length]).toEqual(['completed', 2, 2]);
  const [{ steps }] = await lab.sidereal.logs('job');
  return {
    tally: lab.read('tally'),
    statuses: steps[0].results.map(({ status }) => status),
    told: lab.model.requests[1].user,
  };
}
