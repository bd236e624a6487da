// A command runs detached, with its output and exit code going to files in a folder named after its key.
// So it outlives its worker, and whoever comes with the same key next collects it.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createOnce, readIfThere, readRecord, sync } from '../../common/disk.ts';
import { OutcomeUnknown } from '../../common/errors.ts';
import { digest } from '../../common/hash.ts';
import { bootId, endGroup, runsWith } from '../../common/process.ts';
import type { Call, DeviceContext } from '../../toolbox/tool.ts';
import type { Launcher } from './launcher.ts';
import { readOutput } from './output.ts';

const POLL_MS = 100;
const MAX_OUTPUT_BYTES = 2 ** 30;

// The wrapper claims the folder itself, by a write that fails if the file exists. However many are started for
// one key, and wherever their starter dies, the command runs once. It comes in by the environment, which other
// users cannot read as they can arguments.
const WRAPPER = `
set +m -o noclobber
${process.platform === 'win32' ? 'cat /proc/$$/winpid' : 'echo $$'} >"$1/pid" || exit
set +o noclobber
{ cd "$2" && "$BASH" -c 'export -n SIDEREAL_COMMAND; eval "$SIDEREAL_COMMAND"' bash; } >"$1/stdout" 2>"$1/stderr"
echo $? >"$1/exit"`;

export type Shell = DeviceContext & { launcher: Launcher; closing: AbortController };
type Command = { command: string; timeout: number; cwd: string };
type Begun = { at: number; boot: string };

/** Our own keys are `job/round/action`, so that a round's commands can be found. Any other is hashed. */
const folderOf = (home: string, key: string) =>
  join(home, 'commands', /^\w[\w-]*\/\w+\/\w+$/.test(key) ? key : join('other', digest(key)));

export async function runCommand(command: Command, shell: Shell, call: Call) {
  const closing = shell.closing.signal;
  const folder = folderOf(shell.settings.home, call.key ?? randomUUID());
  const file = (name: string) => join(folder, name);
  const begun = await begin(folder);

  let wrapper: Promise<unknown> | undefined;
  if (!existsSync(file('pid'))) {
    if (begun?.boot !== bootId()) throw new OutcomeUnknown('the machine restarted as the command began');
    const env = { ...call.env, SIDEREAL_COMMAND: command.command };
    wrapper = shell.launcher
      .launch({ script: WRAPPER, args: ['sidereal', folder, command.cwd], env })
      .finally(() => (wrapper = undefined));
  }

  for (;;) {
    await pause(wrapper);
    // In this order: the wrapper writes the exit code before it ends.
    const pid = Number(readIfThere(file('pid')));
    const isRunning = pid ? runsWith(pid, folder) : wrapper !== undefined;
    const exit = readIfThere(file('exit'))?.trim();
    const stopped = readIfThere(file('stopped'));
    if (exit || (stopped && !isRunning)) {
      const output = await readOutput(folder, shell);
      if (!call.key) rmSync(folder, { recursive: true, force: true });
      return exit
        ? { success: exit === '0', exit_code: Number(exit), ...output }
        : { success: false, error: stopped, ...output };
    }
    if (!isRunning) {
      throw new OutcomeUnknown(
        'the command left no exit code: it was killed, the machine restarted or the disk is full',
      );
    }

    const seconds = (Date.now() - (begun?.at ?? 0)) / 1000;
    const bytes = ['stdout', 'stderr'].map((name) => statSync(file(name), { throwIfNoEntry: false })?.size ?? 0);
    if (call.signal.aborted) await stop(folder, 'The command was cancelled.');
    else if (command.timeout && seconds > command.timeout) {
      await stop(folder, `The command timed out after ${command.timeout} s.`);
    } else if (Math.max(...bytes) > MAX_OUTPUT_BYTES) {
      await stop(folder, 'The command was stopped after 1 GiB of output.');
    }
    // With no key nobody could collect it later.
    else if (closing.aborted && !call.key) await stop(folder, 'The server was closed.');
    else closing.throwIfAborted();
    call.progress();
  }
}

/** A power cut may lose the wrapper's claim, so the boot in which the command began is put on the disk first. */
async function begin(folder: string): Promise<Begun | undefined> {
  const made = mkdirSync(folder, { recursive: true });
  const file = join(folder, 'begun');
  if (createOnce(file, JSON.stringify({ at: Date.now(), boot: bootId() }))) {
    const folders = [folder];
    for (let at = folder; made && at !== dirname(made);) folders.push((at = dirname(at)));
    await Promise.all(folders.map(sync));
  }
  return readRecord<Begun>(file);
}

/** Until the next look, or until our own wrapper ends. */
function pause(wrapper?: Promise<unknown>): Promise<unknown> {
  let timer: NodeJS.Timeout;
  const tick = new Promise((resolve) => (timer = setTimeout(resolve, POLL_MS)));
  return Promise.race([tick, wrapper ?? tick]).finally(() => clearTimeout(timer));
}

async function stop(folder: string, why: string): Promise<void> {
  if (existsSync(join(folder, 'exit'))) return;
  // Taking the claim keeps a wrapper that is only just starting from running anything.
  const pid = createOnce(join(folder, 'pid'), '0') ? 0 : Number(readIfThere(join(folder, 'pid')));
  createOnce(join(folder, 'stopped'), why);
  if (pid && runsWith(pid, folder)) await endGroup(pid);
}

/** Ends every command whose key starts with `job/round`, whichever worker began it. */
export async function stopCommands(home: string, scope: string): Promise<void> {
  const root = join(home, 'commands', scope);
  const folders = existsSync(root) ? readdirSync(root) : [];
  await Promise.all(folders.map((name) => stop(join(root, name), 'The command was cancelled.')));
}
