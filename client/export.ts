// A job as a constellation file that does the same again with no model, for as long as the world is the same.
import { Document, isScalar, visit } from 'yaml';
import { mapLimited } from '../common/batches.ts';
import { digest } from '../common/hash.ts';
import { asText, pick, type Json } from '../common/values.ts';
import { valueOf, type Action, type ActionResult, type Condition } from '../common/work.ts';
import { linesInto, type Line } from '../constellation/graph.ts';
import { runOf, type Job } from '../constellation/job.ts';
import { roundId } from '../constellation/names.ts';
import { afterLine } from '../constellation/schema.ts';
import { PRIORITIES, type Task } from '../constellation/task.ts';
import { fetchDelivery, resultIn } from '../store/deliveries.ts';
import { judge } from '../toolbox/policy.ts';
import { readRound, type RoundLog, type StepRecord } from './logs.ts';
import type { JobRecord } from './read.ts';
import type { Session } from './session.ts';

/** A longer result is expected by its digest. */
const QUOTED_CHARS = 200;

export async function exportJob(session: Session, { job }: JobRecord): Promise<string> {
  const { header, graph } = job;
  const isAfter = (line: Line) =>
    JSON.stringify(line) === JSON.stringify(afterLine(line.from_task_id, line.to_task_id));
  // A failure that the planner worked around is no part of what worked.
  const kept = graph.tasks.filter(({ task_id }) => runOf(job, task_id).review !== 'repaired');
  const ids = new Set(kept.map(({ task_id }) => task_id));
  const lines = graph.lines.filter((line) => ids.has(line.from_task_id) && ids.has(line.to_task_id));

  const tasks = await mapLimited(kept, 8, async (task) => {
    const { task_id, name, description, priority, review, run, actions, ...rest } = {
      ...task,
      ...(await recording(session, job, task, ids)),
    };
    const after = lines.filter((line) => line.to_task_id === task_id && isAfter(line)).map((line) => line.from_task_id);
    return {
      task_id,
      name: name === `task_${task_id.slice(0, 8)}` || name === description ? undefined : name,
      description: description === run ? undefined : description,
      priority: Object.entries(PRIORITIES).find(([word, value]) => value === priority && word !== 'medium')?.[0],
      after: after.length > 0 ? after : undefined,
      ...rest,
      run,
      actions,
    };
  });
  const dependencies = lines.filter((line) => !isAfter(line));
  const file = new Document(
    {
      name: header.name,
      metadata: header.metadata,
      tasks,
      dependencies: dependencies.length > 0 ? dependencies : undefined,
    },
    { aliasDuplicateObjects: false },
  );
  visit(file, {
    Pair(_, { key, value }) {
      const isSmall = isScalar(key) && ['after', 'target', 'expect', 'outputs'].includes(String(key.value));
      if (isSmall && value && typeof value === 'object' && 'items' in value) Object.assign(value, { flow: true });
    },
  });
  return file.toString({ lineWidth: 0 });
}

/** Nothing for a task that did not complete, or whose own script did all the work. */
async function recording(session: Session, job: Job, { task_id }: Task, kept: Set<string>): Promise<Partial<Task>> {
  const { status, attempt } = runOf(job, task_id);
  const round =
    status === 'completed' ? await readRound(session, roundId(job.header.job_id, task_id, attempt)) : undefined;
  if (!round || !usedModel(round)) return {};

  const sources = linesInto(job.graph, task_id)
    .map((line) => line.from_task_id)
    .filter((id) => kept.has(id));
  const inputs = await Promise.all(
    sources.map(async (id) => [id, expecting(await resultOf(session, job, id))] as const),
  );
  return {
    run: undefined,
    heal: true,
    answer: (await resultOf(session, job, task_id)) ?? '',
    expect_inputs: inputs.length > 0 ? Object.fromEntries(inputs) : undefined,
    expect_screen: screenBehindAnswer(round),
    actions: scriptOf(round),
  };
}

const usedModel = ({ steps }: RoundLog): boolean =>
  steps.some((step) => (step.status && !step.scripted) || (step.subtask && usedModel(step.subtask)));

async function resultOf({ client, artifacts }: Session, job: Job, taskId: string): Promise<Json> {
  const { status, result, attempt } = runOf(job, taskId);
  if (status !== 'completed') return null;
  return (
    result ??
    (await resultIn(await fetchDelivery(client, roundId(job.header.job_id, taskId, attempt)), artifacts)) ??
    null
  );
}

const expecting = (value: Json, known = digest(value)): Condition =>
  value !== null && asText(value).length <= QUOTED_CHARS ? { equals: value } : { digest: known };

/** The model may have read its answer off the screen. That is the screen of its last step, if the step did nothing more. */
function screenBehindAnswer({ steps }: RoundLog): string | undefined {
  const last = steps.at(-1);
  return last?.results.length === 0 ? last.fingerprint : undefined;
}

function scriptOf({ steps }: RoundLog): Action[] {
  const final = steps.flatMap(({ results }) => results).at(-1);
  return steps.flatMap((step) => {
    const actions = step.results
      .filter((result) => result.status === 'success' || isTellingFailure(result, result === final))
      .map(recorded);
    return step.subtask ? withSubtask(actions, step, step.subtask) : actions;
  });
}

/** A `grep` that finds nothing, or a test run that fails, is a finding that the answer may rest on. */
function isTellingFailure({ action, status, text }: ActionResult, isFinal: boolean): boolean {
  if (status !== 'failure' || !text.startsWith('exit code')) return false;
  return (
    isFinal ||
    judge(action, { command: 'command' }, { approvals: 'ask', allow: [], ask: [], deny: [] }).verdict === 'allow'
  );
}

function recorded(result: ActionResult): Action {
  // Where a long value was not kept, the text is only a part of it, and the digest is of the whole.
  const isWhole = result.digest === digest(valueOf(result));
  const expect = isWhole ? expecting(valueOf(result)) : { digest: result.digest };
  return {
    ...pick(result.action, ['function', 'arguments', 'target']),
    expect: result.status === 'failure' ? { fails: true, ...expect } : expect,
  };
}

function withSubtask(actions: Action[], step: StepRecord, round: RoundLog): Action[] {
  const last = actions.at(-1);
  if (!last) return actions;
  const subtask = asText(step.extra?.current_subtask ?? round.request);
  return [
    ...actions.slice(0, -1),
    { ...last, subtask, expect_screen: screenBehindAnswer(round), actions: scriptOf(round) },
  ];
}
