// One phone, as both servers know it: what has been read from it and for how long that holds.
import { setTimeout as sleep } from 'node:timers/promises';
import { oneAtATime } from '../../common/batches.ts';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import type { Environment } from '../../common/process.ts';
import type { Device, Resource } from '../../toolbox/tool.ts';
import { openAdb, saidIn, type Command, type Output } from './adb.ts';
import { controlsIn, xmlIn, type Control } from './dump.ts';

export type App = { kind: 'third_party_agent'; id: string; name: string; type: string };
export type Phone = ReturnType<typeof openPhone>;
type Screen = { xml: string; controls: Control[] };

const LIFETIME_MS = { screen: 5000, apps: 300_000, info: 60_000 };
/** A screen that never comes to rest holds each try for ten seconds, and is not worth a second one. */
const DUMP = { file: '/data/local/tmp/sidereal-dump.xml', tries: 3, pauseMs: 250, patienceMs: 8000 };
const STILL_BOOTING = /Can't find service|Is the system running/;
/** Android's commands are apt to print a fault and still exit with 0. */
const FAULT = /^(Error(?! type)\b|Exception\b|Security exception|java\.[\w.]+Exception\b|\*\* No activities).*/m;
const PNG_START = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
const PNG_END = Buffer.from('IEND\xae\x42\x60\x82', 'latin1');
const BATTERY_STATUS: Record<string, string> = { 2: 'charging', 3: 'discharging', 4: 'not charging', 5: 'full' };

/** Callers share a reading that is under way. One that `clear` overtakes is never served again. */
function cache<T>(lifetimeMs: number, read: () => Promise<T>) {
  let entry: { value: Promise<T>; until: number } | undefined;
  const isFresh = () => entry !== undefined && Date.now() < entry.until;
  return {
    isFresh,
    clear: () => void (entry = undefined),
    get(): Promise<T> {
      if (entry && isFresh()) return entry.value;
      const made = (entry = { value: read(), until: Infinity });
      made.value.then(
        () => (made.until = Date.now() + lifetimeMs),
        () => (made.until = 0),
      );
      return made.value;
    },
  };
}

/** A reading changes nothing, so one that broke off can simply be tried again. */
const repeatable = (reading: Promise<Output>) =>
  reading.catch((error: unknown) => {
    throw error instanceof OutcomeUnknown ? new PassingTrouble(error.message) : error;
  });

/** For a command that older versions of Android lack: what to go on with. */
export const unlessPassing =
  <T>(fallback: T) =>
  (error: unknown): T => {
    if (error instanceof PassingTrouble) throw error;
    return fallback;
  };

export function openPhone(device: Device, env: Environment) {
  const adb = openAdb(device, env);
  const closing = new AbortController();
  const { signal } = closing;

  async function read(...commands: Command[]): Promise<string> {
    const output = await repeatable(adb.shell(commands, signal));
    if (STILL_BOOTING.test(saidIn(output))) throw new PassingTrouble('Android is still starting on the phone.');
    if (output.code !== 0 || (output.stdout.length === 0 && FAULT.test(output.stderr))) {
      throw new Error(`The phone could not run ${commands[0]?.[0]}: ${saidIn(output)}`);
    }
    return output.stdout.toString().replaceAll('\r', '').trim();
  }

  async function dump(): Promise<Screen> {
    const { file, tries, pauseMs, patienceMs } = DUMP;
    const began = Date.now();
    // uiautomator exits with 0 when it has failed, and leaves the file as it was.
    const remove = ['rm', '-f', file];
    for (let tried = 1; ; tried++) {
      const output = await repeatable(
        adb.shell([remove, ['uiautomator', 'dump', file], ['cat', file], remove], signal),
      );
      const xml = xmlIn(output.stdout.toString());
      if (xml?.includes('<node')) return { xml, controls: controlsIn(xml) };
      if (tried === tries || Date.now() - began > patienceMs) {
        const why = xml ? 'its dump was empty' : (/^ERROR: .*[^.\s]/m.exec(output.stderr)?.[0] ?? saidIn(output));
        throw new Error(`The phone's uiautomator could not read the screen (${why}).`);
      }
      await sleep(pauseMs, undefined, { signal });
    }
  }

  // Android lets one uiautomator run at a time, and kills a second.
  const inOrder = oneAtATime();
  const screen = cache(LIFETIME_MS.screen, () => inOrder(dump));

  /**
   * Names the user who is on the screen. Without it `pm` goes through all users, and a work profile or Samsung's
   * Secure Folder refuses the shell. It is a number, since older versions of `pm` find nothing for `current`.
   */
  async function userFlag(): Promise<Command> {
    const user = await read(['am', 'get-current-user']).catch(unlessPassing(''));
    return ['--user', /^\d+$/m.exec(user)?.[0] ?? 0];
  }

  const packages = (...flags: string[]) =>
    cache(LIFETIME_MS.apps, async () => {
      const listing = await read(['pm', 'list', 'packages', ...flags, ...(await userFlag())]);
      return (listing.match(/(?<=^package:)\S+/gm) ?? []).toSorted();
    });

  const info = cache(LIFETIME_MS.info, async () => {
    const [model, android_version, sdk_version, screen_size, screen_density, battery] = await Promise.all([
      read(['getprop', 'ro.product.model']),
      read(['getprop', 'ro.build.version.release']),
      read(['getprop', 'ro.build.version.sdk']),
      read(['wm', 'size']),
      read(['wm', 'density']),
      read(['dumpsys', 'battery']),
    ]);
    const passed_over = await adb.passedOver();
    const gauge = (name: string) => new RegExp(`^\\s*${name}: (\\d+)`, 'm').exec(battery)?.[1];
    return {
      ...{ model, android_version, sdk_version, screen_size, screen_density },
      battery_level: gauge('level') ?? 'unknown',
      battery_status: BATTERY_STATUS[gauge('status') ?? ''] ?? 'unknown',
      ...(passed_over && { passed_over }),
    };
  });

  return {
    read,
    userFlag,
    screen,
    info,
    apps: { user: packages('-3'), all: packages() },
    /** The latest listings that a caller was given. Its ids refer to these, however old they are. */
    listed: {} as { controls?: Control[]; apps?: App[] },
    close: () => closing.abort(),

    async screenshot(): Promise<Buffer> {
      const output = await repeatable(adb.screencap(signal));
      // A phone with two displays prints a warning ahead of the picture.
      const [start, end] = [output.stdout.indexOf(PNG_START), output.stdout.lastIndexOf(PNG_END)];
      if (start < 0) throw new Error(`The phone gave no screenshot (${saidIn(output)}).`);
      if (end < 0) throw new PassingTrouble('The connection to the phone broke in the middle of a screenshot.');
      return output.stdout.subarray(start, end + PNG_END.length);
    },

    /** Runs commands that may change the screen, and gives what they printed. */
    async act(commands: Command[], cancelled: AbortSignal): Promise<string> {
      const output = await adb.shell(commands, cancelled).finally(screen.clear);
      const said = `${output.stdout.toString()}${output.stderr}`;
      if (said.includes('INJECT_EVENTS')) {
        throw new Error('The phone forbids simulated input. Allow "USB debugging (Security settings)" on it.');
      }
      const fault = FAULT.exec(said)?.[0];
      if (fault || output.code !== 0) throw new Error(`The phone refused: ${fault ?? saidIn(output)}`);
      return output.stdout.toString().trim();
    },
  };
}

export const PHONE: Resource<Phone> = {
  open: ({ device, env }) => openPhone(device, env),
  reset(phone) {
    phone.listed = {};
    phone.screen.clear();
  },
  close: (phone) => phone.close(),
};
