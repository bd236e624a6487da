import { basename, extname, resolve } from 'node:path';
import { localDevices } from '../agents/profile.ts';
import type { Submission } from '../client/submit.ts';
import { conform, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { plainId } from '../common/schema.ts';
import { own } from '../common/values.ts';
import { withPlaceholders } from '../config/secrets.ts';
import {
  describeWish,
  deviceFaults,
  devicesAmong,
  placementDoubts,
  roundsOf,
  type Profile,
} from '../constellation/devices.ts';
import { jobSource, parseConstellation, readConstellation } from '../constellation/file.ts';
import { withNested } from '../constellation/graph.ts';
import type { Header } from '../constellation/job.ts';
import { keepEnvironment } from '../store/environments.ts';
import { refuseDeviceKey } from '../store/keys.ts';
import type { Context } from './context.ts';
import { admitterOf, literalAmong } from './guests.ts';
import { inputsFor, prepareConstellation, prepareRequest } from './prepare.ts';

/** A constellation file, its content, or a request for the model. */
export type Work =
  | { file: string; inputs?: Inputs }
  | { tasks: unknown; [key: string]: unknown }
  | { request: string; device?: string; planOnly?: boolean; continues?: string };

/** The values of a job's inputs, by name. Text is read as it would be on the command line. */
export type Inputs = Record<string, unknown>;

export type StartOptions = {
  inputs?: Inputs;
  /** The same id with the same work attaches to that job, and never runs it twice. */
  id?: string;
  /** Approve whatever would ask, except on devices with `approvals: always`. */
  yes?: boolean;
};

type Checking = {
  inputs?: Inputs;
  /** Whether the job will not be started, so that the settings may be enough. */
  offline?: boolean;
  mayLackInputs?: boolean;
  /** Whether the local server is left alone if it is not running. */
  startsNothing?: boolean;
  /** Whether the work came from afar, so that it reads no file outside the project, and its inputs ask for no secret. */
  isGuest?: boolean;
};

/** Checks the work against the devices. Temporal is asked about those only where the settings cannot say. */
export async function prepare(
  context: Context,
  work: Work,
  { inputs: given = {}, offline = false, mayLackInputs = false, startsNothing = false, isGuest = false }: Checking = {},
): Promise<{ submission: Submission; devices: Profile[]; warnings: string[] }> {
  const { settings } = context;
  const ours = await context.configured('here');
  const known = async (isEnough: boolean, named: string[]) => {
    if (isEnough) return ours;
    const { hasPast, isRunning } = await import('../client/session.ts');
    return (startsNothing ? isRunning : hasPast)(settings) ? context.devices(named) : ours;
  };
  const local = localDevices(settings);

  if (!('tasks' in work) && 'request' in work) {
    if (Object.keys(given).length > 0) throw new InputError('Only a job file takes inputs. A request has none.');
    const earlier = work.continues === undefined ? undefined : await turnsUpTo(context, work.continues);
    const device = work.device ?? earlier?.device;
    const devices = await known(local.includes(device ?? ''), device ? [device] : []);
    const evaluate = settings.evaluate && !work.planOnly ? work.request : undefined;
    const submission = {
      ...prepareRequest(work.request, devices, { ...work, device }),
      turns: earlier?.turns,
      evaluate,
    };
    return { submission, devices, warnings: [] };
  }
  const desktop = ours.find(({ agent }) => agent === 'HostAgent') ?? ours[0];
  const admit = isGuest ? admitterOf(context) : undefined;
  const constellation =
    'tasks' in work
      ? parseConstellation(jobSource(work, 'job'), { folder: context.cwd, admit })
      : readConstellation(resolve(context.cwd, work.file), desktop?.id, { admit });
  const all = { ...(!('tasks' in work) && work.inputs), ...given };
  const inputs = inputsFor(constellation, all, { mayLack: mayLackInputs, isGuest });
  // The defaults in a file are its owner's. Those beside a guest's own tasks are not.
  const theirs = Object.entries(inputs ?? {}).filter(([name]) => 'tasks' in work || (own(all, name) ?? null) !== null);
  const literal = isGuest ? literalAmong(theirs, settings) : undefined;
  const { tasks } = constellation.graph;
  const targets = tasks.flatMap((task) => roundsOf(task, [])).map(({ target_device_id }) => target_device_id ?? '');
  const wishes = withNested(tasks).flatMap(({ task_id, for_each = [] }) =>
    'devices' in for_each && !Array.isArray(for_each.devices) ? { task_id, wish: for_each.devices } : [],
  );
  const isEnough =
    wishes.length === 0 &&
    (offline ? deviceFaults(constellation.graph, ours).length === 0 : targets.every((id) => local.includes(id)));
  const devices = await known(isEnough, targets.filter(Boolean));
  const name = 'tasks' in work ? 'job' : basename(work.file, extname(work.file));
  const unmatched = wishes
    .filter(({ wish }) => devicesAmong(wish, devices).length === 0)
    .map(
      ({ task_id, wish }) => `"${task_id}" will fail unless ${describeWish(wish)} has joined by then: there is none`,
    );
  return {
    submission: { ...prepareConstellation(constellation, name, devices), inputs, literal },
    devices,
    warnings: [...constellation.warnings, ...unmatched, ...placementDoubts(constellation.graph, devices)],
  };
}

async function turnsUpTo(context: Context, id: string) {
  const [{ hasPast }, turns] = await Promise.all([import('../client/session.ts'), import('../client/turns.ts')]);
  if (!hasPast(context.settings)) throw new InputError(`There is no job "${id}" to follow up.`);
  return turns.turnsUpTo(await context.session(), id);
}

/** Makes sure that each device has a workflow, so that a job can queue for it before its worker has ever run. */
export async function introduce(context: Context, devices: Profile[]): Promise<void> {
  const [{ client, keys }, { announce }, { checkKey }] = await Promise.all([
    context.session(),
    import('../store/fleet.ts'),
    import('../store/admission.ts'),
  ]);
  await checkKey(client, keys);
  // What only a worker can know is left for it to say.
  await Promise.all(devices.map(({ store, has_model, host, ...profile }) => announce(client, keys, profile, 'client')));
}

/** With `serve`, this process's workers are running before the job begins. A `detached` job is left to others. */
export async function start(
  context: Context,
  work: Work,
  { id, yes = false, inputs }: StartOptions,
  { serve, detached, isGuest }: { serve: boolean; detached: boolean; isGuest?: boolean },
): Promise<{ job_id: string; attached: boolean }> {
  const given = id === undefined ? undefined : conform(sourceOf(id, `The job id "${id}"`), plainId);
  const { submission: written, devices, warnings } = await prepare(context, work, { inputs, isGuest });
  if (written.schedule) context.notify('This runs the job once. To run it on its schedule: sidereal schedule add FILE');
  for (const warning of withPlaceholders(warnings, context.settings)) context.notify(`Warning: ${warning}`);
  const submission = withPlaceholders(written, context.settings);
  const used = devices.filter((device) => submission.devices.includes(device.id));
  const here = localDevices(context.settings).filter((device) => serve && submission.devices.includes(device));
  const { isSameWork, newJobId, submit } = await import('../client/submit.ts');
  const { keys } = await context.session();
  refuseDeviceKey(keys, 'start a job');
  // Temporal shows an id to anyone, and a request is named after its first words.
  const job_id = given ?? newJobId(keys.encrypts ? 'job' : submission.name);

  // Before this process serves anything, lest a job that it attaches to take a step in the environment that it had.
  const earlier = given && !detached ? await runningJob(context, given) : undefined;
  if (earlier && isSameWork(earlier, submission)) keepEnvironment(context.settings, earlier);
  if (serve) await (await context.workers()).serve(here);
  const others = used.filter((device) => !here.includes(device.id));
  if (others.length > 0 || !serve) await introduce(context, others);
  if (!serve) await (await import('./fleet.ts')).warnIfNoMainWorker(context);
  return { job_id, attached: !(await submit(await context.session(), job_id, submission, { yes, detached })) };
}

async function runningJob(context: Context, id: string): Promise<Header | undefined> {
  const [session, { readJob }] = await Promise.all([context.session(), import('../client/read.ts')]);
  const found = await session.client.workflow
    .getHandle(id)
    .describe()
    .catch(() => undefined);
  return found?.status.name === 'RUNNING' ? (await readJob(session, id)).job.header : undefined;
}
