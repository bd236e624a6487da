// What each device was doing when, with its crashes, retries and waits.
import { readRounds, stepsIn } from '../../client/logs.ts';
import type { PhaseRecord, RoundLog } from '../../client/round.ts';
import type { Watch } from '../../client/watch.ts';
import { own } from '../../common/values.ts';
import { roundsByTask, runsOf } from '../../constellation/job.ts';
import type { Bar, SpanKind } from '../shapes.ts';
import { line } from './text.ts';

/** A phase that no worker took up for this long was waiting for its device. */
const UNSERVED_MS = 1000;
/** Past `inAll` the page draws its bars from the job alone. A running job's rounds are read a few at a time. */
const ROUNDS_READ = { inAll: 150, whileRunning: 4 };

const PHASE_KINDS: Record<string, SpanKind> = {
  data_collection: 'observe',
  llm_interaction: 'model',
  action_execution: 'act',
};

export const kindOf = ({ phase }: PhaseRecord): SpanKind => own(PHASE_KINDS, phase) ?? 'other';

export async function barsSoFar({ record, round, hasRound }: Watch): Promise<Bar[]> {
  const { job } = record();
  const isBusy = runsOf(job).some(({ status }) => status === 'running');
  const all = roundsByTask(job).flatMap(([, ids]) => ids);
  if (all.length > ROUNDS_READ.inAll) return [];
  const unread = all.filter((id) => !hasRound(id)).slice(0, isBusy ? ROUNDS_READ.whileRunning : Infinity);
  return (await readRounds(job, [...all.filter(hasRound), ...unread], round)).map(barOf);
}

export function barOf(round: RoundLog): Bar {
  const { id, task_id: task, device, started, closed } = round;
  const pins = stepsIn(round).flatMap(({ step }) =>
    step.phases.flatMap(({ retried, started: at = started }): Bar['pins'] =>
      retried
        ? [{ kind: retried.worker_lost ? 'crash' : 'retry', at, text: line(`Step ${step.step}: ${retried.reason}`) }]
        : [],
    ),
  );
  const look = closed?.status === 'terminated' ? 'cancelled' : (closed?.status ?? 'running');
  const attempt = Number(/\d+$/.exec(id)?.[0] ?? 1);
  return { task, attempt, device, look, from: started, to: closed?.at, spans: spansOf(round), pins };
}

/** Temporal keeps only the last attempt's start, so all that came before it is one span. */
function spansOf(round: RoundLog): Bar['spans'] {
  const end = round.closed?.at;
  const waits = round.waits.map(({ kind, started, ended = end }) => ({
    kind: kind === 'worker' ? ('crash' as const) : ('wait' as const),
    from: started,
    to: ended,
  }));
  const phases = round.steps.flatMap((step) => [
    ...step.phases.flatMap((phase): Bar['spans'] => {
      const { scheduled, started = scheduled, ended = end, retried } = phase;
      const itself = { kind: kindOf(phase), from: started, to: ended };
      const before = retried ? (retried.worker_lost ? 'crash' : 'retry') : started - scheduled > UNSERVED_MS && 'wait';
      return before ? [{ kind: before, from: scheduled, to: started }, itself] : [itself];
    }),
    ...(step.subtask ? spansOf(step.subtask) : []),
  ]);
  return [...waits, ...phases];
}
