// A job that has ended, as its follow-up is told of it.
import { Conflict } from '../common/errors.ts';
import { toJson } from '../common/numbers.ts';
import { asText } from '../common/values.ts';
import { withinRoom, type Turn } from '../constellation/follow-ups.ts';
import { readLogs, stepsIn } from './logs.ts';
import { readJob } from './read.ts';
import type { Session } from './session.ts';
import { finalResults, readStatus } from './status.ts';

/** `device` is the one that the job used, if it was a request for one device. */
export async function turnsUpTo(session: Session, id: string): Promise<{ turns: Turn[]; device?: string }> {
  const record = await readJob(session, id);
  if (!record.closed) throw new Conflict(`The job ${id} has not ended. Finish it first: sidereal resume ${id}`);
  const { header, written } = record.job;
  const [status, rounds] = await Promise.all([readStatus(session, record), readLogs(session, record.job)]);
  const request = written.tasks.length === 1 ? written.tasks.find(({ task_id }) => task_id === 'request') : undefined;

  const steps = rounds.filter(({ task_id }) => Object.hasOwn(status.tasks, task_id)).flatMap(stepsIn);
  const actions = steps.flatMap(({ step, round: { task_id, device, waits } }) => [
    ...step.results.map(({ action, status, text }) => ({
      call: `${request ? '' : `${task_id} on ${device}: `}${action.function}(${toJson(action.arguments)}) -> ${status}`,
      text,
    })),
    ...waits
      .filter((wait) => wait.step === step.step && wait.kind === 'question')
      .map(({ text = '', answer }) => ({
        call: `Asked "${text}", and was told: ${answer?.text ?? 'nothing'}`,
        text: '',
      })),
  ]);
  const results = status.result ? [status.result] : finalResults(status).map(({ result }) => result);
  const ending = [`It ended ${status.state}.`, status.error, ...results.map((result) => `Result: ${asText(result)}`)];
  const asked = header.request ?? request?.description ?? `Run the job "${header.name}"`;
  return {
    turns: withinRoom([...(header.turns ?? []), { asked, actions, ending: ending.filter(Boolean).join('\n') }]),
    device: request?.target_device_id,
  };
}
