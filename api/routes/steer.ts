// Steering a job. Each route answers once Temporal has the order, whether or not a worker has carried it out.
import { z } from 'zod';
import type { Pending } from '../../constellation/job.ts';
import { job, pending } from '../../web/answers.ts';
import { defineRoute, fields, type Backend } from '../route.ts';
import { taskId } from './jobs.ts';

const item = z
  .union([z.string(), z.int()], 'must be the id of a pending item')
  .transform(String)
  .optional()
  .describe(
    'Which pending item. It may be left out where there is just one, but that may not be the one that you saw.',
  );
const reason = z.string().optional();

/** One client may send the same keys to all of these, so those that mean nothing to a route are let through. */
const USUAL = { id: item, text: reason, reason };

const settling = <Body extends z.ZodObject>(
  name: string,
  summary: string,
  body: Body,
  settle: (backend: Backend, id: string, body: z.output<Body>) => Promise<Pending>,
) =>
  defineRoute({
    ...{ method: 'post', path: `/jobs/{id}/${name}`, name, summary, body, answer: pending },
    async run(call) {
      const { key, ...settled } = await settle(call, call.id, call.body);
      return settled;
    },
  });

const ordering = <Body extends z.ZodObject>(
  name: string,
  summary: string,
  body: Body,
  order: (backend: Backend, id: string, body: z.output<Body>) => Promise<void>,
) =>
  defineRoute({
    ...{ method: 'post', path: `/jobs/{id}/${name}`, name, summary, body, answer: job },
    async run(call) {
      await order(call, call.id, call.body);
      return call.sidereal.status(call.id);
    },
  });

export const steeringRoutes = [
  settling('approve', 'Let a pending action or task run.', fields(USUAL), ({ sidereal }, id, body) =>
    sidereal.approve(id, body.id),
  ),
  settling(
    'deny',
    'Refuse a pending action, task or question, with a `reason`.',
    fields(USUAL),
    ({ sidereal }, id, body) => sidereal.deny(id, body.id, body.reason ?? body.text),
  ),
  settling(
    'answer',
    "Answer the model's question with `text`.",
    fields({ ...USUAL, text: z.string() }),
    ({ sidereal }, id, body) => sidereal.answer(id, body.text, body.id),
  ),
  ordering('pause', 'Pause a job before its next step.', fields({ reason }), ({ sidereal }, id) => sidereal.pause(id)),
  ordering('resume', 'Resume a paused job.', fields({ reason }), ({ desk }, id) => desk.unpause(id)),
  ordering(
    'cancel',
    'Stop a job, or one of its tasks.',
    fields({ reason, task: taskId.optional(), force: z.boolean().optional().describe('Skip the clean-up.') }),
    ({ desk }, id, { task, force }) => desk.cancel(id, task, force),
  ),
  ordering(
    'retry',
    'Run again what did not complete.',
    fields({ reason, fresh: z.boolean().optional().describe("Start a model's tasks over.") }),
    ({ desk }, id, body) => desk.retry(id, body),
  ),
];
