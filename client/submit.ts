import { randomBytes } from 'node:crypto';
import { WorkflowExecutionAlreadyStartedError, type Connection } from '@temporalio/client';
import { InputError } from '../common/errors.ts';
import { clip, escapeMarkdown, oneLine } from '../common/text.ts';
import { subscriptionsOf } from '../config/notify.ts';
import { listedItems, replayMs, weightOf, withNested, type Graph } from '../constellation/graph.ts';
import type { Header, Snapshot } from '../constellation/job.ts';
import { JOB_QUEUE, LISTED_NAME_CHARS, SEARCH_KEYS } from '../constellation/names.ts';
import { NO_USAGE } from '../pipeline/usage.ts';
import { startWithEnvironment, sweepEnvironments } from '../store/environments.ts';
import type { JobSummary } from '../workflows/messages.ts';
import { readJob } from './read.ts';
import { retentionOf } from './retention.ts';
import type { Session } from './session.ts';

/** Temporal's own numbers for the types of search attributes. */
const INDEXED_AS = { KEYWORD: 2, BOOL: 5, KEYWORD_LIST: 7 };
const TASKS_OUTLINED = 20;
/** For a job that may grow, as long as it cannot yet go on in a run with more time. */
const GROWING_REPLAY_MS = 20_000;

type SearchKey = (typeof SEARCH_KEYS)[keyof typeof SEARCH_KEYS];

type FromFile = 'strict' | 'metadata' | 'declared' | 'inputs' | 'env' | 'schedule';

export type Submission = Pick<
  Header,
  | FromFile
  | 'name'
  | 'fingerprint'
  | 'digits'
  | 'devices'
  | 'thinker'
  | 'request'
  | 'plan_only'
  | 'continues'
  | 'turns'
  | 'evaluate'
> & { graph: Graph };

export function newJobId(name: string): string {
  const words = name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['job'];
  return `${[...words.slice(0, 3).join('-')].slice(0, 24).join('').replace(/-$/, '')}-${randomBytes(3).toString('hex')}`;
}

export const newNonce = (): string => randomBytes(8).toString('hex');

type Identity = Pick<Header, 'fingerprint' | 'digits' | 'inputs'>;

/** A job that release 0.1.0 began has no `digits`. */
const isSameFile = ({ fingerprint, digits }: Identity, given: Identity): boolean =>
  fingerprint === given.fingerprint && (digits === undefined || digits === given.digits);

const otherInputs = ({ inputs: ours = {} }: Identity, { inputs: theirs = {} }: Identity) =>
  Object.keys({ ...ours, ...theirs }).filter((name) => ours[name] !== theirs[name]);

export const isSameWork = (known: Identity, given: Identity): boolean =>
  isSameFile(known, given) && otherInputs(known, given).length === 0;

/** The job as it stands before anything has run. */
export async function firstSnapshot(
  session: Session,
  job_id: string,
  { graph, ...submission }: Submission,
  yes: boolean,
): Promise<Snapshot> {
  const [searchable, retention] = await Promise.all([registerSearchAttributes(session), retentionOf(session)]);
  const header: Header = {
    ...submission,
    strict: submission.strict ?? session.settings.strict,
    exact: true,
    job_id,
    yes,
    nonce: newNonce(),
    created: Date.now(),
    max_cost: session.settings.limits.max_cost,
    notify: subscriptionsOf(session.settings),
    searchable,
    retention,
    short_ids: true,
    revocations: session.keys.terms.revocations,
    consulted: { planner: 0, judge: 0 },
    paused: false,
    usage: NO_USAGE,
    pending: [],
    asked: 0,
  };
  return { header, graph, runs: [], verdicts: [] };
}

/** Returns false when that very job was there already. */
export async function submit(
  session: Session,
  job_id: string,
  submission: Submission,
  { yes, detached }: { yes: boolean; detached: boolean },
): Promise<boolean> {
  const snapshot = await firstSnapshot(session, job_id, submission, yes);
  const start = () => startJob(session, snapshot, 'REJECT_DUPLICATE');
  if (await startWithEnvironment(session.settings, snapshot.header, detached, start)) return true;
  await sweepEnvironments(session.settings, session.client);
  const { header: known } = (await readJob(session, job_id)).job;
  if (isSameWork(known, submission)) return false;
  const how = isSameFile(known, submission)
    ? `it has other inputs (${otherInputs(known, submission).join(', ')})`
    : 'it is a different one';
  throw new InputError(
    `There is already a job "${job_id}", and ${how}. Choose another id, or follow that one with: sidereal resume ${job_id}`,
  );
}

/** What a job's workflow is started with, by us or by a schedule. */
export function startOptionsFor(snapshot: Snapshot) {
  const { header, graph, runs } = snapshot;
  const summary: JobSummary = {
    name: clip(header.name, LISTED_NAME_CHARS),
    state: 'ready',
    tasks: graph.tasks.length,
    ended: 0,
    paused: false,
    pending: 0,
  };
  const size = graph.tasks.reduce((sum, task) => sum + weightOf(task, listedItems), 0);
  const mayGrow = withNested(graph.tasks).some(({ for_each = [] }) => 'result' in for_each || 'input' in for_each);
  return {
    workflowId: header.job_id,
    taskQueue: JOB_QUEUE,
    args: [snapshot],
    workflowTaskTimeout: Math.max(replayMs(Math.max(size, runs.length)), mayGrow ? GROWING_REPLAY_MS : 0),
    memo: { summary, origin: { nonce: header.nonce, created: header.created } },
    staticSummary: escapeMarkdown(oneLine(header.name, 60)),
    staticDetails: header.request ? escapeMarkdown(oneLine(header.request, 500)) : outlineOf(graph),
  };
}

export async function startJob(
  session: Session,
  snapshot: Snapshot,
  workflowIdReusePolicy: 'REJECT_DUPLICATE' | 'ALLOW_DUPLICATE_FAILED_ONLY',
): Promise<boolean> {
  const { header } = snapshot;
  try {
    await session.client.workflow.start('constellation', {
      ...startOptionsFor(snapshot),
      workflowIdReusePolicy,
      typedSearchAttributes: header.searchable ? [{ key: SEARCH_KEYS.job, value: header.job_id }] : undefined,
    });
    return true;
  } catch (error) {
    if (error instanceof WorkflowExecutionAlreadyStartedError) return false;
    if (/WorkflowId (length )?exceeds/i.test(String((error as Error).cause))) {
      const bytes = Buffer.byteLength(header.job_id);
      throw new InputError(`This Temporal does not take an id of ${bytes} bytes. Choose a shorter --id.`);
    }
    // On a cluster, attributes that were only just registered take a while to become usable.
    if (!header.searchable || !/search attribute/i.test(String((error as Error).cause))) throw error;
    return startJob(session, { ...snapshot, header: { ...header, searchable: false } }, workflowIdReusePolicy);
  }
}

/** What the job is to do. Unlike its current details, the UI can show this with no worker running. */
function outlineOf({ tasks }: Graph): string {
  const plain = (text: string, limit: number) => escapeMarkdown(oneLine(text, limit));
  const lines = tasks
    .slice(0, TASKS_OUTLINED)
    .map(({ task_id, description }) => `- **${plain(task_id, 40)}**: ${plain(description, 120)}`);
  return [...lines, ...(tasks.length > lines.length ? [`- and ${tasks.length - lines.length} more`] : [])].join('\n');
}

/** Registers them where we may. Where we may not, as on Temporal Cloud, somebody else may have. */
async function registerSearchAttributes({ client, endpoint: { namespace } }: Session): Promise<boolean> {
  const { operatorService } = client.connection as Connection;
  try {
    const { customAttributes } = await operatorService.listSearchAttributes({ namespace });
    // One of ours that is there with another type would hold a job up at its first use.
    const isTaken = ({ name, type }: SearchKey) =>
      name in customAttributes && Number(customAttributes[name]) !== INDEXED_AS[type];
    if (Object.values(SEARCH_KEYS).some(isTaken)) return false;
    const missing = Object.values(SEARCH_KEYS).filter(({ name }) => !(name in customAttributes));
    const searchAttributes = Object.fromEntries(missing.map(({ name, type }) => [name, INDEXED_AS[type]]));
    if (missing.length > 0) await operatorService.addSearchAttributes({ namespace, searchAttributes });
    return true;
  } catch {
    const query = Object.values(SEARCH_KEYS)
      .map(({ name }) => `${name} IS NOT NULL`)
      .join(' AND ');
    return client.workflow.count(query).then(
      () => true,
      () => false,
    );
  }
}
