// What the library's operations share. Each part is opened on first use: to check a file needs no Temporal,
// and to read a job needs no worker.
import { setMaxListeners } from 'node:events';
import { localDevices, profileOf } from '../agents/profile.ts';
import type { Registry } from '../agents/registry.ts';
import { settingsIn } from '../config/project.ts';
import type { Notify } from '../embedded/binary.ts';
import type { Watchdog } from '../embedded/watchdog.ts';
import type { Session } from '../client/session.ts';
import { lazy } from '../common/values.ts';
import { loadSettings, type Settings, type SettingsOptions } from '../config/settings.ts';
import type { Profile } from '../constellation/devices.ts';
import type { Header } from '../constellation/job.ts';
import type { Workers } from '../workers/workers.ts';
import { notesDue } from './notes.ts';

export type Options = SettingsOptions & {
  /** Hears what is worth telling a person: a download, a job that was woken. */
  notify?: Notify;
};

/** Each job that is being followed listens to it. */
const NEVER = new AbortController().signal;
setMaxListeners(0, NEVER);

const JOBS_SEEN_OFF = 20;

export type Context = ReturnType<typeof openContext>;

export function openContext({ notify = () => {}, ...options }: Options) {
  const settings: Settings = loadSettings(options);
  if (!options.lenient) for (const note of notesDue(settings)) notify(note);
  const { file } = settings;
  if (!options.lenient && !options.config && file && file !== settingsIn(options.cwd ?? process.cwd())) {
    notify(`Using the settings in ${file}`);
  }
  const opened: { session?: Session; workers?: Promise<Workers>; watchdog?: Watchdog } = {};

  const registry = lazy<Registry>(async () => {
    const loaded = await (await import('../agents/registry.ts')).loadRegistry(settings);
    for (const warning of loaded.warnings) notify(warning);
    return loaded;
  });
  const session = lazy(
    async () => (opened.session = await (await import('../client/session.ts')).openSession(settings, notify)),
  );

  async function startWorkers(resident: boolean): Promise<Workers> {
    // A worker may be handed any job's work, so it cannot do with settings that have parts left out.
    if (options.lenient) loadSettings({ ...options, lenient: false });
    const [temporal, agents, { openWorkers }] = await Promise.all([
      session(),
      registry(),
      import('../workers/workers.ts'),
    ]);
    return openWorkers(settings, agents, temporal, { resident });
  }

  /** The devices of the settings, those of this machine first. */
  async function configured(store: string): Promise<Profile[]> {
    const [agents, local] = [await registry(), localDevices(settings)];
    const remote = Object.keys(settings.devices).filter((id) => !local.includes(id));
    return [
      ...local.map((id) => profileOf(settings, agents, id, store)),
      ...remote.map((id) => profileOf(settings, agents, id)),
    ];
  }

  /** The latest jobs that this process has served, whose notifications it should not leave behind. */
  let served: Header[] = [];
  let isSeenOff = settings.notify.length === 0;

  async function seeOffNotices(isInterrupted: boolean): Promise<void> {
    if (isSeenOff || opened.session?.keys.signer !== undefined) return;
    isSeenOff = true;
    const troubles = await (await import('./notices.ts')).seeOff(await session(), served, isInterrupted);
    for (const trouble of troubles.slice(0, 5)) notify(`Warning: ${trouble}`);
  }

  return {
    settings,
    notify,
    cwd: options.cwd ?? process.cwd(),
    registry,
    session,
    configured,
    workers: ({ resident = false } = {}) => (opened.workers ??= startWorkers(resident)),

    willSeeOff(job: Header): void {
      if (job.notices) served = [job, ...served.filter(({ job_id }) => job_id !== job.job_id)].slice(0, JOBS_SEEN_OFF);
    },

    /** Those of the settings, and those that workers have registered. Of a remote device, its worker knows best. */
    async devices(named: string[] = []): Promise<Profile[]> {
      const [{ client, artifacts }, { listProfiles }] = await Promise.all([session(), import('../store/fleet.ts')]);
      const ours = await configured(artifacts.id());
      const local = localDevices(settings);
      const remote = ours.map(({ id }) => id).filter((id) => !local.includes(id));
      const registered = (
        await listProfiles(
          client,
          [...new Set([...remote, ...named])].filter((id) => !local.includes(id)),
        )
      ).filter(({ id, resident }) => !local.includes(id) && (resident || remote.includes(id)));
      return [...new Map([...ours, ...registered].map((profile) => [profile.id, profile])).values()];
    },

    /** Keeps a local server up from now on. The signal aborts if it has moved out of this process's reach. */
    guardServer: lazy(async (): Promise<AbortSignal> => {
      const { embedded, connection } = (await session()).endpoint;
      if (!embedded) return NEVER;
      const { watchServer } = await import('../embedded/watchdog.ts');
      return (opened.watchdog = watchServer(settings, connection.address, notify)).moved;
    }),

    async close({ interrupt = false } = {}): Promise<void> {
      const workers = await opened.workers?.catch(() => undefined);
      if (workers) await seeOffNotices(interrupt);
      // Workers hand their work back to the server as they stop, which they cannot do once it has moved.
      const stopped = workers?.stop({ interrupt: interrupt || opened.watchdog?.moved.aborted });
      if (!opened.watchdog?.moved.aborted) await stopped;
      opened.watchdog?.stop();
      await opened.session?.client.connection.close();
    },
  };
}
