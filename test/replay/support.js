import { expect } from 'vitest';
import { parse } from 'yaml';
import { openLab } from '../support/lab.js';

/** A lab whose model gives the replies of the current run, and no others. `model: false` leaves it without one. */
export async function openStudio({ model = true, ...options } = {}) {
  let replies = [];
  const script = (request) => {
    const reply = replies.shift();
    if (!reply) throw new Error(`the model was not to be asked: ${request.user.slice(-1500)}`);
    return typeof reply === 'function' ? reply(request) : reply;
  };
  const lab = await openLab({ ...options, model: model ? script : undefined });
  let exported = 0;

  return Object.assign(lab, {
    /** Runs the work, and checks that the model was asked just as often as it has replies. */
    async play(work, ...given) {
      replies = [...given];
      const job = await lab.run(work, { yes: true });
      expect(lab.model?.faults ?? []).toEqual([]);
      expect(job.usage.model_calls, job.error).toBe(given.length);
      return job;
    },
    /** Exports the job to a file. Gives that as work to run, with its text and its data. */
    async save(job) {
      expect(job.state, job.error).toBe('completed');
      const [name, text] = [`export-${++exported}.yaml`, await lab.sidereal.export(job.job_id)];
      lab.write(name, text);
      return { work: { file: lab.path(name) }, text, ...parse(text) };
    },
  });
}

export const resultOf = (job) => Object.values(job.tasks).at(-1).result;

/** A reply that first checks what the model has been told. */
export const told = (words, reply) => (request) => {
  expect(request.user).toContain(words);
  return typeof reply === 'function' ? reply(request) : reply;
};
