// A platform worker: one Temporal Worker for each device that it serves, and one for the queue of jobs.
import { setMaxListeners } from 'node:events';
import { mkdirSync } from 'node:fs';
import { NativeConnection, type Worker } from '@temporalio/worker';
import type { Shift } from '../activities/attempt.ts';
import { deviceActivities } from '../activities/device.ts';
import { jobActivities } from '../activities/job.ts';
import { contextOf, deviceOf, profileOf, withEnvironment } from '../agents/profile.ts';
import type { Registry } from '../agents/registry.ts';
import { InputError, messageOf } from '../common/errors.ts';
import { secretsOf } from '../config/secrets.ts';
import type { Settings } from '../config/settings.ts';
import type { Endpoint } from '../config/temporal.ts';
import { deviceQueue, JOB_QUEUE } from '../constellation/names.ts';
import { checkKey } from '../store/admission.ts';
import { openArtifacts } from '../store/artifacts.ts';
import { fromEnvironments } from '../store/environments.ts';
import { announce } from '../store/fleet.ts';
import { openHome, watchHome } from '../store/home.ts';
import { openJournal } from '../store/journal.ts';
import type { Keys } from '../store/keys.ts';
import { openToolbox, type Toolbox } from '../toolbox/toolbox.ts';
import { keepHouse } from './housekeeping.ts';
import { checkMayServe, hideFailures, watchKeys } from './keys.ts';
import { noticeQueues } from './notify.ts';
import { signIn } from './relief.ts';
import { installRuntime, openLog } from './runtime.ts';
import { threadOptions } from './sandbox/pool.ts';
import { openSandbox } from './sandbox/sandbox.ts';
import { openTracing } from './tracing.ts';

/** How often a device makes sure that its workflow is still there. */
const ANNOUNCE_MS = 30_000;

export type Workers = {
  /** Aborts if a worker breaks down. */
  failed: AbortSignal;
  /** Each Worker costs time and memory, so only those that are needed are started. */
  serve(devices: string[], options?: { jobs?: boolean }): Promise<void>;
  /** Finishes the phases that it holds; when interrupted, only the tool calls that could not be resumed. */
  stop(options?: { interrupt?: boolean }): Promise<void>;
};

/** `resident` devices can be used by anyone on the fleet, whatever their own settings list. */
export async function openWorkers(
  settings: Settings,
  registry: Registry,
  { endpoint, keys }: { endpoint: Endpoint; keys: Keys },
  { resident = false } = {},
): Promise<Workers> {
  openHome(settings.home);
  const { log, close: closeLog } = openLog(settings);
  // A `run` beside a worker reads the same settings, and must leave the port to it.
  installRuntime(log, resident ? settings.metrics : undefined);
  const tracing = await openTracing((message) => log.warn(message));
  const { namespace, key } = endpoint;
  const connection = await NativeConnection.connect(endpoint.connection).catch((error: unknown) => {
    throw new InputError(`Cannot reach Temporal at ${endpoint.connection.address}: ${messageOf(error)}`);
  });
  const [leaving, interrupted, failed] = [new AbortController(), new AbortController(), new AbortController()];
  const keyWatch = watchKeys(connection, namespace, keys, (error) => failed.abort(error));
  const { client } = keyWatch;
  await checkKey(client, keys).catch(async (error: unknown) => {
    await connection.close();
    throw error;
  });

  setMaxListeners(0, leaving.signal, interrupted.signal);
  const secrets = secretsOf(settings, key);
  const shift: Shift = {
    leaving: leaving.signal,
    interrupted: interrupted.signal,
    secrets,
    maxRetries: settings.limits.max_retries,
    check: watchHome(settings.home),
  };
  const artifacts = openArtifacts(settings, (message) => log.warn(message), keys);
  const { identity, willServe, signOut } = signIn(settings.home, client, log);
  const notices = noticeQueues(settings, endpoint, shift);
  const sandbox = openSandbox(threadOptions(settings.env));
  const started = new Map<string, Promise<void>>();
  const running: { worker: Worker; done: Promise<void> }[] = [];
  const toolboxes: Toolbox[] = [];
  const housekeeping = keepHouse(settings, client, shift.check, (error) => failed.abort(error));
  const timers: NodeJS.Timeout[] = [keyWatch.start()];

  async function poll(taskQueue: string, activities: object, device?: string): Promise<void> {
    const dataConverter = keyWatch.converterFor(device);
    willServe(taskQueue);
    const worker = await sandbox.Worker.create({
      ...{ connection, namespace, dataConverter, taskQueue, activities, identity },
      ...tracing.options,
      interceptors: { activity: [hideFailures(keys), ...(tracing.options.interceptors?.activity ?? [])] },
      // These set how soon another machine takes a job over, and how often live output is told of.
      stickyQueueScheduleToStartTimeout: '1s',
      maxHeartbeatThrottleInterval: '1s',
      // An attempt ends itself when the worker is leaving. Temporal's own cancel would look like a person's.
      shutdownGraceTime: '7 days',
      maxCachedWorkflows: 300,
      maxConcurrentActivityTaskExecutions: 500,
    });
    running.push({ worker, done: worker.run().catch((error: unknown) => failed.abort(error)) });
  }

  async function serveDevice(id: string): Promise<void> {
    const device = deviceOf(settings, id);
    await checkMayServe(client, keys, id);
    try {
      mkdirSync(device.workdir, { recursive: true });
    } catch (error) {
      throw new InputError(`Cannot use the workdir of ${id}: ${messageOf(error)}`);
    }
    const context = contextOf(settings, device, secrets, artifacts);
    const toolbox = openToolbox(context, registry.servers);
    toolboxes.push(toolbox);
    const profile = secrets.hide({
      ...profileOf(settings, registry, id, artifacts.id()),
      resident: resident || undefined,
    });
    // Before it polls, so that no slot is granted by an outdated profile.
    await announce(client, keys, profile, 'worker');
    const announceAgain = () => keyWatch.refresh().then(() => announce(client, keys, profile, 'client'));
    timers.push(setInterval(() => void announceAgain().catch(() => {}), ANNOUNCE_MS));

    const host = {
      ...shift,
      ...context,
      toolbox,
      artifacts,
      agents: registry.agents,
      journal: openJournal(settings.home),
      log: log.child({ device: id }),
      contextOf: fromEnvironments(settings.home, (brought) =>
        resident && brought.detached ? undefined : withEnvironment(context, brought, key),
      ),
    };
    await poll(deviceQueue(id), deviceActivities(host), id);
  }

  async function once(queue: string, start: () => Promise<void>): Promise<void> {
    if (!started.has(queue) && !leaving.signal.aborted) started.set(queue, start());
    await started.get(queue);
  }

  let stopping: Promise<void> | undefined;
  async function shutDown(): Promise<void> {
    await Promise.allSettled(started.values());
    timers.forEach(clearInterval);
    for (const { worker } of running) if (worker.getState() === 'RUNNING') worker.shutdown();
    leaving.abort(new Error('The worker was stopped'));
    await Promise.all(running.map(({ done }) => done));
    signOut();
    sandbox.release();
    await housekeeping.stop();
    await Promise.all([
      ...toolboxes.map((toolbox) => toolbox.close()),
      artifacts.flush(),
      tracing.close(),
      connection.close(),
    ]);
    closeLog();
  }

  return {
    failed: failed.signal,
    async serve(devices: string[], { jobs = true } = {}): Promise<void> {
      const starts = devices.map((id) => once(deviceQueue(id), () => serveDevice(id)));
      const serves = (device: string) => started.has(deviceQueue(device));
      const serveJobs = () => poll(JOB_QUEUE, jobActivities(shift, serves));
      if (jobs && keys.signer === undefined) {
        starts.push(once(JOB_QUEUE, serveJobs), ...notices.map(([queue, own]) => once(queue, () => poll(queue, own))));
      }
      await Promise.all(starts);
    },
    stop({ interrupt = false } = {}): Promise<void> {
      stopping ??= shutDown();
      if (interrupt) {
        void Promise.allSettled(started.values()).then(() => interrupted.abort(new Error('The worker was stopped')));
      }
      return stopping;
    },
  };
}
