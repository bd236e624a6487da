// The environment that a job was started in, kept in the home folder so that whichever process serves the job can
// give it to the job's commands. It is for the owner alone, and goes when the job ends.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { createOnce, placeIn, readIfThere, replaceFile } from '../common/disk.ts';
import { identify, isAlive, type Environment, type ProcessId } from '../common/process.ts';
import { UNSIGNED } from '../common/signed.ts';
import { parseJson, pick } from '../common/values.ts';
import type { DeviceSettings } from '../config/schema.ts';
import { secretsOf } from '../config/secrets.ts';
import type { Settings } from '../config/settings.ts';
import { temporalOf } from '../config/temporal.ts';
import { lastingToken, openHome } from './home.ts';

export type JobRef = { job_id: string; nonce: string };

/** What the settings made of the environment. The devices are the local ones. */
type Resolved = Pick<Settings, 'secrets'> & { devices: Record<string, Pick<DeviceSettings, 'env' | 'workdir'>> };

export type JobEnvironment = Resolved & { env: Environment; detached?: boolean };

/** `starting` is the process that has yet to start the job, so that the file is not swept away before that. */
type Stored = {
  job_id: string;
  temporal: string;
  env: Environment;
  sealed: string;
  detached?: boolean;
  starting?: ProcessId;
};

const folderOf = (home: string) => join(home, 'environments');
const fileOf = (home: string, nonce: string) => join(folderOf(home), `${nonce}.json`);

// No secret is written anywhere as it is, so that a search of the disk or a backup of one file does not show it.
const sealOf = (home: string) => Buffer.from(lastingToken(join(folderOf(home), 'seal'), 32), 'hex');

function seal(home: string, resolved: Resolved): string {
  const start = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', sealOf(home), start);
  const text = Buffer.concat([cipher.update(JSON.stringify(resolved)), cipher.final()]);
  return Buffer.concat([start, cipher.getAuthTag(), text]).toString('base64');
}

function unseal(home: string, sealed: string): Resolved {
  const bytes = Buffer.from(sealed, 'base64');
  const cipher = createDecipheriv('aes-256-gcm', sealOf(home), bytes.subarray(0, 12)).setAuthTag(
    bytes.subarray(12, 28),
  );
  return JSON.parse(Buffer.concat([cipher.update(bytes.subarray(28)), cipher.final()]).toString()) as Resolved;
}

/** A job keeps the folder that it began in, from wherever it is resumed or retried. */
function folderFor({ home }: Settings, nonce: string, typedIn: string): string {
  const note = placeIn(join(home, 'journal', nonce), 'folder');
  createOnce(note, typedIn);
  const first = readIfThere(note);
  return first && existsSync(first) ? first : typedIn;
}

/** From now on the job has this process's environment. A standing worker goes by its own for a `detached` job. */
export function keepEnvironment(
  settings: Settings,
  { job_id, nonce }: JobRef,
  { detached = false, isStarting = false } = {},
): void {
  const { home, secrets, typed_in } = settings;
  openHome(home);
  mkdirSync(folderOf(home), { recursive: true, mode: 0o700 });
  const local = Object.entries(settings.devices).filter(([, { remote }]) => !remote);
  const workdir = typed_in && !detached ? folderFor(settings, nonce, typed_in) : undefined;
  const devices = Object.fromEntries(
    local.map(([id, device]) => [id, { env: device.env, workdir: workdir ?? device.workdir }]),
  );
  const stored: Stored = {
    job_id,
    temporal: temporalOf(settings),
    env: secretsOf(settings).environment(),
    sealed: seal(home, { secrets, devices }),
    detached,
    starting: isStarting ? identify(process.pid) : undefined,
  };
  replaceFile(fileOf(home, nonce), JSON.stringify(stored));
}

/** Keeps the environment before the job can run anything. */
export async function startWithEnvironment(
  settings: Settings,
  job: JobRef,
  detached: boolean,
  start: () => Promise<boolean>,
): Promise<boolean> {
  keepEnvironment(settings, job, { detached, isStarting: true });
  try {
    return await start();
  } finally {
    // If the job did not start after all, the next sweep finds that out.
    const stored = storedIn(readIfThere(fileOf(settings.home, job.nonce)));
    if (stored) replaceFile(fileOf(settings.home, job.nonce), JSON.stringify({ ...stored, starting: undefined }));
  }
}

const storedIn = (text = '') => parseJson(text) as Stored | undefined;

function environmentIn(home: string, text?: string): JobEnvironment | undefined {
  const stored = storedIn(text);
  return stored && { ...pick(stored, ['env', 'detached']), ...unseal(home, stored.sealed) };
}

export const environmentOf = (home: string, nonce: string): JobEnvironment | undefined =>
  environmentIn(home, readIfThere(fileOf(home, nonce)));

const JOBS_REMEMBERED = 100;

/** Every phase of a job asks for what is made of its environment, which seldom changes. */
export function fromEnvironments<T>(home: string, make: (environment: JobEnvironment) => T) {
  const made = new Map<string, { text?: string; value?: T }>();
  return (nonce: string): T | undefined => {
    const text = readIfThere(fileOf(home, nonce));
    if (made.get(nonce)?.text !== text) {
      if (made.size >= JOBS_REMEMBERED) made.clear();
      const environment = environmentIn(home, text);
      made.set(nonce, { text, value: environment && make(environment) });
    }
    return made.get(nonce)?.value;
  };
}

/** Deletes the environments of jobs that are not running. Where Temporal cannot say, they stay. */
export async function sweepEnvironments(settings: Settings, client: Client): Promise<void> {
  const { home } = settings;
  const names = existsSync(folderOf(home)) ? readdirSync(folderOf(home)) : [];
  for (const nonce of names.flatMap((name) => /^(\w+)\.json$/.exec(name)?.[1] ?? [])) {
    const text = readIfThere(fileOf(home, nonce));
    const { job_id, starting, temporal = temporalOf(settings) } = storedIn(text) ?? {};
    if (temporal !== temporalOf(settings) || (starting && isAlive(starting))) continue;
    const isOver = !job_id || !(await isRunning(client, { job_id, nonce }));
    // A `retry` may have brought another meanwhile.
    if (isOver && readIfThere(fileOf(home, nonce)) === text) rmSync(fileOf(home, nonce), { force: true });
  }
}

const ANSWER_MS = 2000;

const isRunning = (client: Client, { job_id, nonce }: JobRef): Promise<boolean> =>
  client
    .withDeadline(Date.now() + ANSWER_MS, () => client.workflow.getHandle(job_id).describe())
    .then(
      // A device's key cannot read which job it is.
      ({ status, memo: { origin } = {} }) =>
        status.name === 'RUNNING' && (origin === UNSIGNED || (origin as Partial<JobRef> | undefined)?.nonce === nonce),
      (error: Error) => error.name !== 'WorkflowNotFoundError',
    );
