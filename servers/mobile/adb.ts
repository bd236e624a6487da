// The adb program: where it is, and how a command gets to the phone's shell and back.
import { execFile } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { InputError, OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import type { Environment } from '../../common/process.ts';
import { oneLine, shellQuote } from '../../common/text.ts';
import { lazy } from '../../common/values.ts';

/** A program on the phone and its arguments, each of which arrives as one word whatever it holds. */
export type Command = (string | number)[];
export type Output = { code: number; stdout: Buffer; stderr: string };

/** A row of `adb devices`. Only one in the state `device` takes commands. */
type Attached = { serial: string; state: string };

const MAX_OUTPUT_BYTES = 64 * 2 ** 20;
/** Typing takes the phone a moment a key, so a long command is given longer. */
const TIME_LIMIT_MS = { base: 45_000, perCharacter: 20 };
/** adb may exit with 0 when the cable is pulled, so the phone itself says that it has reached the end. */
const EXIT_MARK = 'sidereal-exit:';

/** What adb says when it has sent nothing to the phone, and what cures it. */
const UNREACHED: [RegExp, string][] = [
  [/unauthorized|still authorizing/, 'Unlock the phone and accept "Allow USB debugging".'],
  [/insufficient permissions|no permissions/, 'Give this user access to the USB device (on Linux, a udev rule).'],
  [/offline|still connecting/, 'Plug it in again, or run `adb reconnect`.'],
  [/no devices|device '.*' not found/, 'Plug it in with USB debugging on, or start the emulator.'],
  [/cannot connect to daemon|failed to start daemon/, 'Run `adb start-server` to see why.'],
];

const isFile = (path: string) => existsSync(path) && statSync(path).isFile();

/** The PATH comes first: an adb of another version would restart the server that the user's own adb is running. */
export function findAdb(named: string | undefined, env: Environment): string {
  if (named && isFile(named)) return named;
  if (named) throw new InputError(`There is no adb at ${named}.`);
  const home = env.HOME ?? homedir();
  const sdks = [
    env.ANDROID_HOME,
    env.ANDROID_SDK_ROOT,
    env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'Android/Sdk'),
    join(home, 'Library/Android/sdk'),
    join(home, 'Android/Sdk'),
  ];
  const found = [
    ...(env.PATH ?? env.Path ?? '').split(delimiter).filter(Boolean),
    ...sdks.flatMap((sdk) => (sdk ? join(sdk, 'platform-tools') : [])),
    '/usr/bin',
    '/usr/local/bin',
  ]
    .map((folder) => join(folder, process.platform === 'win32' ? 'adb.exe' : 'adb'))
    .find(isFile);
  if (found) return found;
  throw new InputError(
    'adb is not on the PATH or in an Android SDK. Install it (apt-get install adb; brew install ' +
      "android-platform-tools), or name it with the device's adb_path.",
  );
}

/** All that stands between any text and the phone's shell, for `adb shell` itself quotes nothing. */
const shellLine = (commands: Command[]) =>
  commands.map((words) => words.map((word) => quote(String(word))).join(' ')).join(' && ');

const quote = (word: string) => (/^[\w./-]+$/.test(word) ? word : shellQuote(word));

export const saidIn = ({ code, stdout, stderr }: Output): string =>
  oneLine(`${stderr} ${stdout.toString('utf8', 0, 2000)}`, 300) || `exit code ${code}, and no output`;

const cureFor = (fault: string) => UNREACHED.find(([pattern]) => pattern.test(fault))?.[1];

const shown = (devices: Attached[]) => devices.map(({ serial, state }) => `${serial} (${state})`).join(', ');

/** The serial of the only device that can be meant. With none attached, adb has its own word for why. */
function chooseAmong(devices: Attached[]): string | undefined {
  const usable = devices.filter(({ state }) => state === 'device');
  if (usable.length === 1) return usable[0]?.serial;
  if (devices.length < 2) return undefined;
  const seen = `adb lists ${shown(devices)}.`;
  if (usable.length > 1) throw new Error(`Several devices are attached, so choose one by its serial. ${seen}`);
  throw new PassingTrouble(`No attached device is ready. ${seen} ${cureFor(seen) ?? ''}`.trim());
}

export function openAdb(device: { serial?: string; adb_path?: string }, env: Environment) {
  const program = findAdb(device.adb_path, env);

  function start(args: string[], signal?: AbortSignal): Promise<Output> {
    const timeout = TIME_LIMIT_MS.base + TIME_LIMIT_MS.perCharacter * args.join('').length;
    const options = { env, signal, timeout, encoding: 'buffer', maxBuffer: MAX_OUTPUT_BYTES } as const;
    return new Promise((resolve, reject) => {
      execFile(program, args, options, (error, stdout, stderr) => {
        const code = error ? error.code : 0;
        if (typeof code === 'number') resolve({ code, stdout, stderr: stderr.toString() });
        else if (code) reject(new Error(`Cannot run ${program}: ${code}.`));
        else reject(new OutcomeUnknown(error?.killed ? 'The phone did not answer in time.' : 'adb was killed.'));
      }).stdin?.end();
    });
  }

  async function attached(): Promise<Attached[]> {
    const rows = (await start(['devices'])).stdout.toString().matchAll(/^(.+)\t(.+?)\r?$/gm);
    return [...rows].map(([, serial = '', state = '']) => ({ serial, state }));
  }

  const choose = () => lazy(async () => device.serial || env.ANDROID_SERIAL || chooseAmong(await attached()));
  /** The choice holds while adb lists that phone, so that a task does not go on in another when it is offline. */
  let chosen = choose();

  async function send(args: string[], signal?: AbortSignal): Promise<Output> {
    const serial = await chosen();
    if (!serial) chosen = choose();
    return start([...(serial ? ['-s', serial] : []), ...args], signal);
  }

  /** For a command whose end was not seen: PassingTrouble if the phone has surely not had it. */
  async function troubleWith({ stderr }: Output): Promise<Error> {
    const [, fault = ''] = /^(?:adb|error): (?:error: )?(.*?)\.?\r?$/m.exec(stderr) ?? [];
    const cure = fault.includes('more than one') ? 'Another has just been attached.' : cureFor(fault);
    if (!cure) return new OutcomeUnknown(`The connection to the phone broke${fault && ` (${fault})`}.`);
    if (fault.includes('not found')) chosen = choose();
    const seen = shown(await attached().catch(() => [])) || 'no device';
    return new PassingTrouble(`Cannot reach the phone: ${fault}. ${cure} adb lists ${seen}.`);
  }

  return {
    /** The devices that were passed over because they are not ready, in words. */
    async passedOver(): Promise<string> {
      if (device.serial || env.ANDROID_SERIAL) return '';
      return shown((await attached()).filter(({ state }) => state !== 'device'));
    },

    /** Runs the commands in one visit to the phone, for as long as they succeed. */
    async shell(commands: Command[], signal?: AbortSignal): Promise<Output> {
      const output = await send(['shell', `${shellLine(commands)}; echo ${EXIT_MARK}$?`], signal);
      const end = output.stdout.lastIndexOf(EXIT_MARK);
      if (end < 0) throw await troubleWith(output);
      const code = parseInt(output.stdout.toString('latin1', end + EXIT_MARK.length));
      return { ...output, code, stdout: output.stdout.subarray(0, end) };
    },

    /** Not through `shell`, which on Windows rewrites the line ends inside a picture. */
    async screencap(signal?: AbortSignal): Promise<Output> {
      const output = await send(['exec-out', 'screencap', '-p'], signal);
      if (output.code !== 0) throw await troubleWith(output);
      return output;
    },
  };
}
