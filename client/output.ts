// What a job's commands printed, byte for byte and as it comes, from wherever it lies.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { OutputCall, OutputPart } from '../activities/types.ts';
import { addressed } from '../common/addressing.ts';
import { InputError } from '../common/errors.ts';
import { sentBy } from '../common/signed.ts';
import { asText } from '../common/values.ts';
import { runOf, runsOf, type Job } from '../constellation/job.ts';
import { deviceQueue, roundId } from '../constellation/names.ts';
import { allPartsOf, runsIn } from '../constellation/parts.ts';
import { signerOf } from '../constellation/signers.ts';
import { isTerminal, type Run } from '../constellation/task.ts';
import {
  describeAction,
  spelledOut,
  STREAMS,
  valueOf,
  type ActionResult,
  type Printed,
  type Stream,
} from '../pipeline/action.ts';
import { actionKey, partOf, readCommand, roundScope, sizeOf, type Offsets } from '../store/commands.ts';
import { printingIn } from './activity.ts';
import { stepsIn, type RoundReader } from './logs.ts';
import { noSuchTask, readJob, type JobRecord } from './read.ts';
import { readRound, type RoundLog } from './round.ts';
import type { Session } from './session.ts';

const LOOK_MS = 300;
const ANSWER_SECONDS = 10;

export type OutputOptions = { task?: string; follow?: boolean; signal?: AbortSignal };

/** A `note` is no output: it says which action a task takes next, or how the task ended. */
export type OutputChunk = { task_id: string; stream: Stream | 'note'; bytes: Buffer };

/** An action that has reached its phase. `later` are the keys of those after it in its batch. */
type Source = { key: string; later: string[]; round: RoundLog; title: string; result?: ActionResult; isOver: boolean };

/** For a caller that follows the job already, and so need not have its histories read again at each look. */
export type Readers = { job(): Promise<JobRecord>; round: RoundReader };

/** Of each task: its latest attempt, after those that this went on from. While following, every later attempt too. */
export async function* outputOf(
  session: Session,
  id: string,
  { task, follow, signal }: OutputOptions,
  known: Readers = { job: () => readJob(session, id), round: (round) => readRound(session, round) },
) {
  const readers = new Map<string, ReturnType<typeof taskReader>>();
  for (;;) {
    const { job, closed } = await known.job();
    if (task !== undefined && !job.graph.tasks.some(({ task_id }) => task_id === task)) throw noSuchTask(job, task);
    // A fan's output is that of its items, in their order.
    const runs =
      task === undefined
        ? runsOf(job).sort((a, b) => (a.started ?? 0) - (b.started ?? 0))
        : [
            ...runsIn(
              job,
              allPartsOf(job, task).filter(({ undoes }) => !undoes),
            ),
            runOf(job, task),
          ];
    for (const run of runs.filter(({ attempt }) => attempt > 0)) {
      const read = readers.get(run.task_id) ?? taskReader(session, job, run, known.round);
      readers.set(run.task_id, read);
      yield* read(run, !follow);
    }
    if (!follow || closed || (task !== undefined && runs.every(isTerminal))) return;
    await sleep(LOOK_MS, undefined, { signal });
  }
}

/** Each call gives what is new. It fails on output that cannot be reached only when there will be no other call. */
function taskReader(session: Session, { header, graph }: Job, { task_id, attempt, resume }: Run, read: RoundReader) {
  const isOneCommand = graph.tasks.some((task) => task.task_id === task_id && task.run !== undefined && !task.heal);
  const note = (text: string): OutputChunk => ({ task_id, stream: 'note', bytes: Buffer.from(`${text}\n`) });
  const offsets = new Map<string, Offsets>();
  const finished = new Set<string>();
  let next = resume?.first ?? attempt;
  let hasEnded = false;

  return async function* (run: Run, isLastLook: boolean): AsyncGenerator<OutputChunk> {
    for (; next <= run.attempt; next++) {
      const isGoing = next === run.attempt && run.status === 'running';
      const round = await read(roundId(header, task_id, next));
      for (const source of round ? sourcesIn(round, header.nonce, isGoing) : []) {
        if (finished.has(source.key)) continue;
        if (!offsets.has(source.key) && !isOneCommand) yield note(source.title);
        const from = offsets.get(source.key) ?? { stdout: 0, stderr: 0 };
        offsets.set(source.key, from);
        for await (const [stream, bytes] of restOf(session, source, from, isLastLook || !isGoing)) {
          yield { task_id, stream, bytes };
        }
        const isDone = source.result
          ? isRead(source.result, from)
          : source.isOver || (await isPast(session, source, from));
        if (!isDone) return;
        finished.add(source.key);
      }
      if (isGoing) return;
    }
    if (isTerminal(run) && !hasEnded) yield note([run.status, run.error?.split('\n', 1)[0]].filter(Boolean).join(': '));
    hasEnded = isTerminal(run);
  };
}

function sourcesIn(top: RoundLog, nonce: string, isGoing: boolean): Source[] {
  return stepsIn(top).flatMap(({ step, round }) => {
    const phase = step.phases.find(({ phase }) => phase === 'action_execution');
    const keys = step.actions.map((action, index) => actionKey(roundScope(nonce, round.id), step.step, index, action));
    return (phase ? step.actions : []).map((action, index) => ({
      key: keys[index] ?? '',
      later: keys.slice(index + 1),
      round,
      title: describeAction(action, 400),
      result: step.results[index],
      isOver: !isGoing || phase?.ended !== undefined,
    }));
  });
}

/** Release 0.1.0 kept only a command's value, which lacks its last line break. Another tool's value is its output. */
function printedBy(result: ActionResult, stream: Stream): Printed {
  if (result.output) return spelledOut(result.output[stream], valueOf(result));
  const text = stream === 'stdout' && result.digest ? asText(valueOf(result)) : '';
  return text && result.artifact ? { artifact: result.artifact } : { text: text && `${text}\n` };
}

const isRead = (result: ActionResult, from: Offsets) =>
  STREAMS.every((stream) => from[stream] >= sizeOf(printedBy(result, stream)));

/** The results of a batch come together. Before that, an action is over once the phase tells of a later one. */
async function isPast(session: Session, source: Source, from: Offsets): Promise<boolean> {
  const { key } = (await latestIn(session, source.round)) ?? {};
  if (!key || !source.later.includes(key)) return false;
  const rest = await nextParts(session, { ...source, isOver: true }, from).catch(() => undefined);
  return rest !== undefined && STREAMS.every((stream) => rest[stream].length === 0);
}

async function latestIn(session: Session, { id }: RoundLog) {
  const [phase] = (await session.client.workflow.getHandle(id).describe()).raw.pendingActivities ?? [];
  return printingIn(session, id, phase);
}

/** Moves `from` on as it goes. */
async function* restOf(session: Session, source: Source, from: Offsets, mustReach: boolean) {
  for (;;) {
    const parts = await nextParts(session, source, from).catch((error: unknown) => {
      if (mustReach) throw error;
    });
    if (!parts || STREAMS.every((stream) => parts[stream].length === 0)) return;
    for (const stream of STREAMS.filter((each) => parts[each].length > 0)) {
      from[stream] += parts[stream].length;
      yield [stream, parts[stream]] as const;
    }
  }
}

type Parts = Record<Stream, Buffer>;

async function nextParts(
  session: Session,
  { key, round, result, isOver }: Source,
  from: Offsets,
): Promise<Parts | undefined> {
  const { settings, artifacts } = session;
  if (result && isRead(result, from)) return undefined;
  if (result) {
    const [stdout, stderr] = await Promise.all(
      STREAMS.map((stream) => partOf(printedBy(result, stream), from[stream], artifacts)),
    );
    if (stdout && stderr) return { stdout, stderr };
  }
  const here = await readCommand(settings.home, key, from, artifacts);
  if (here) return here;
  if (!result && !isOver) {
    // The device is not troubled unless its heartbeat says that there is more.
    const latest = await latestIn(session, round);
    if (!latest || (latest.key === key && STREAMS.every((stream) => latest[stream] <= from[stream]))) return undefined;
  }
  const there = await fromDevice(session, round.device, { key, from });
  if (there || !result) return there;
  throw new InputError(`The output of ${round.id} is no longer on ${round.device}. It may have been pruned.`);
}

async function fromDevice(
  { client, endpoint, keys }: Session,
  device: string,
  call: OutputCall,
): Promise<Parts | undefined> {
  const workflowId = `@output/${randomUUID()}`;
  const options = { workflowId, taskQueue: deviceQueue(device), workflowExecutionTimeout: ANSWER_SECONDS * 1000 };
  const signer = signerOf(keys.terms, device);
  const answer = await client.workflow
    .execute<(call: OutputCall) => Promise<OutputPart>>('output', { ...options, args: [addressed(signer, call)] })
    .catch(() => undefined);
  // It would only clutter the Temporal UI.
  await client.workflowService
    .deleteWorkflowExecution({ namespace: endpoint.namespace, workflowExecution: { workflowId } })
    .catch(() => {});
  const part = sentBy(signer, answer);
  if (!part) {
    throw new InputError(
      `The rest of this output is on ${device}, which does not answer. Start its worker, and try again.`,
    );
  }
  const { stdout_base64: stdout, stderr_base64: stderr = '' } = part;
  return stdout === undefined
    ? undefined
    : { stdout: Buffer.from(stdout, 'base64'), stderr: Buffer.from(stderr, 'base64') };
}
