// A workflow tells its worker of each span that ends. A sink leaves nothing in the history, and is silent in a replay.
import { proxySinks, workflowInfo } from '@temporalio/workflow';
import type { Span } from '../common/tracing.ts';
import type { Header } from '../constellation/job.ts';
import type { JobState } from '../constellation/outcome.ts';
import type { RoundInput } from './messages.ts';

type SpanSinks = { spans: { ended(span: Span): void } };

const { spans } = proxySinks<SpanSinks>();

/** A job that is retried keeps its id, so each of its runs has a span of its own. */
function ownSpan(): string {
  const { parent, workflowId, firstExecutionRunId } = workflowInfo();
  return parent ? workflowId : firstExecutionRunId;
}

export function traceJob({ nonce, job_id }: Header, state: JobState): void {
  spans.ended({
    ...{ trace: nonce, id: ownSpan(), name: `invoke_workflow ${job_id}`, start: workflowInfo().startTime.getTime() },
    attributes: { 'gen_ai.operation.name': 'invoke_workflow', 'sidereal.job': job_id, 'sidereal.state': state },
    error: state === 'completed' ? undefined : state,
  });
}

export function traceRound({ round, device }: RoundInput, start: number, error?: 'failed' | 'cancelled'): void {
  const { nonce, lineage, agent, task_id } = round;
  spans.ended({
    ...{ trace: nonce, id: lineage.at(-1) ?? '', parent: ownSpan(), name: `invoke_agent ${agent}`, start, error },
    attributes: {
      'gen_ai.operation.name': 'invoke_agent',
      'gen_ai.agent.name': agent,
      'sidereal.job': lineage[0],
      'sidereal.task': task_id,
      'sidereal.device': device,
    },
  });
}
