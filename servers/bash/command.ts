// Starting a command, sitting with it, and collecting what it came to.
import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createOnce, readIfThere } from '../../common/disk.ts';
import { isDiskFull, OutcomeUnknown, passingIfDiskFull } from '../../common/errors.ts';
import { endFamily, markOf } from '../../common/process-tree.ts';
import { bootId } from '../../common/process.ts';
import { STREAMS } from '../../pipeline/action.ts';
import { collectedIn, commandFolder, liveFile, readPart, type Confinement, type Ended } from '../../store/commands.ts';
import { HomeLost } from '../../store/home.ts';
import type { Call, DeviceContext } from '../../toolbox/tool.ts';
import type { Launcher } from './launcher.ts';
import { openCopier, rawSize, type Copier } from './output.ts';
import { enclose } from './sandbox/sandbox.ts';
import { putBack } from './sandbox/watch.ts';
import { setUpFor, verdictOn, withAdditions } from './strict.ts';
import { begin, begunIn, forestall, isClaimed, launchOf, stateOf, stop, type State } from './wrapper.ts';

const POLL_MS = 100;
const MAX_OUTPUT_BYTES = 2 ** 30;
/** What Linux allows one variable of the environment, less its name. */
const MAX_SCRIPT_BYTES = 131_000;
const CANCELLED = 'The command was cancelled.';

export type Shell = DeviceContext & { launcher: Launcher; closing: AbortController };
type Command = { command: string; timeout: number; cwd: string; sandbox?: Confinement };

export async function runCommand(
  { command, timeout, cwd, sandbox }: Command,
  shell: Shell,
  call: Call,
): Promise<Ended> {
  const key = call.key ?? randomUUID();
  const folder = commandFolder(shell.settings.home, key);
  if (isClaimed(folder)) return attend(folder, timeout, shell, call);

  const earlier = begunIn(folder);
  if (earlier && earlier.sandbox !== sandbox) {
    const ended = await rejoinCommand(timeout, shell, call);
    if (ended) return ended;
    throw new Error('Not run: the sandbox has changed since the command was about to start. Propose it again.');
  }

  const { strictness = 'off', written = command } = call.script ?? {};
  const script = await withAdditions(strictness, command);
  if (Buffer.byteLength(script) > MAX_SCRIPT_BYTES) {
    throw new Error(
      `Not run: the command comes to more than ${MAX_SCRIPT_BYTES} bytes. Put it in a file, and run that.`,
    );
  }
  const mark = markOf(call.task ?? key, key);
  const {
    prefix,
    watched,
    failures = join(folder, 'failures'),
  } = sandbox ? enclose(sandbox, { cwd, folder }, shell, call) : {};
  await begin(folder, {
    mark,
    sandbox,
    watched,
    ...(strictness !== 'off' && { strictness, script: shell.secrets.hide(written) }),
  }).catch((error: unknown) => {
    throw passingIfDiskFull(error);
  });
  if (begunIn(folder)?.boot !== bootId()) throw new OutcomeUnknown('the machine restarted as the command began');

  const launch = launchOf(folder, cwd, mark, setUpFor(strictness, command, failures), prefix);
  const wrapper = shell.launcher.launch(shell.env, { ...launch, env: { ...call.env, SIDEREAL_COMMAND: script } });
  try {
    return await attend(folder, timeout, shell, call, wrapper);
  } finally {
    // With no key nobody could ask for it again.
    if (!call.key) rmSync(folder, { recursive: true, force: true });
  }
}

/** Collects the command that an earlier call began. Undefined if none did, and then none will. */
export async function rejoinCommand(timeout: number, shell: Shell, call: Call): Promise<Ended | undefined> {
  const folder = commandFolder(shell.settings.home, call.key ?? '');
  if (!existsSync(folder)) return undefined;
  if (begunIn(folder)?.boot === bootId() && forestall(folder)) await stop(folder, 'The command was not started.');
  return readIfThere(join(folder, 'pid')) === '0' ? undefined : attend(folder, timeout, shell, call);
}

/** Waits for the command to end, and ends it at its limits. `ours` resolves when a wrapper that we launched ends. */
async function attend(folder: string, timeout: number, shell: Shell, call: Call, ours?: Promise<void>): Promise<Ended> {
  const [copier, began] = [openCopier(folder, shell), begunIn(folder)?.at ?? 0];
  let wrapper = ours?.finally(() => (wrapper = undefined));

  function reasonToStop(): string | undefined {
    if (call.signal.aborted) return CANCELLED;
    if (timeout && Date.now() - began > timeout * 1000) return `The command timed out after ${timeout} s.`;
    if (STREAMS.some((stream) => (rawSize(folder, stream) ?? 0) > MAX_OUTPUT_BYTES)) {
      return 'The command was stopped after 1 GiB of output.';
    }
    return shell.closing.signal.aborted && !call.key ? 'The server was closed.' : undefined;
  }

  for (;;) {
    await pause(wrapper);
    const state = stateOf(folder);
    if (!existsSync(folder)) throw new HomeLost(shell.settings.home);
    // A wrapper that is only just starting has left no trace yet.
    if (state.is !== 'running' && !(state.is === 'gone' && wrapper)) return collect(folder, state, copier);

    const reason = reasonToStop();
    if (reason) await stop(folder, reason);
    else shell.closing.signal.throwIfAborted();
    // On a full disk there is no live output. What that means for the command is said when it ends.
    call.progress(await copier.advance().catch(() => undefined));
  }
}

/** Until the next look, or until our own wrapper ends. */
function pause(wrapper?: Promise<unknown>): Promise<unknown> {
  let timer: NodeJS.Timeout;
  const tick = new Promise((resolve) => (timer = setTimeout(resolve, POLL_MS)));
  return Promise.race([tick, wrapper ?? tick]).finally(() => clearTimeout(timer));
}

/** Records what the command came to, and then removes its unmasked output. Another worker may be doing the same. */
async function collect(folder: string, state: State, copier: Copier): Promise<Ended> {
  const isWhole = () => state.is !== 'exited' || STREAMS.every((stream) => rawSize(folder, stream) !== undefined);
  if (!collectedIn(folder)) {
    try {
      const { sandbox, watched } = begunIn(folder) ?? {};
      const trespass = putBack(watched);
      const ending = await endingOf(folder, state);
      const ended = {
        ...(await copier.finish()),
        ...ending,
        ...(sandbox && { sandbox }),
        ...(trespass && { success: false, error: [ending.error, trespass].filter(Boolean).join('\n') }),
      };
      if (isWhole()) createOnce(join(folder, 'collected'), JSON.stringify(ended));
    } catch (error) {
      if (!collectedIn(folder) && !isDiskFull(error)) throw error;
    }
  }
  const ended = collectedIn(folder);
  if (!ended) throw new OutcomeUnknown('its output could not be kept, most likely because the disk is full');
  const unmasked = [...STREAMS, 'failures'].map((name) => join(folder, name));
  for (const file of [...unmasked, ...STREAMS.map((stream) => liveFile(folder, stream))]) rmSync(file, { force: true });
  if (state.is !== 'gone') return ended;
  throw new OutcomeUnknown('the command left no exit code: it was killed, the machine restarted or the disk is full');
}

async function endingOf(folder: string, state: State) {
  if (state.is !== 'exited') return { success: false, error: state.is === 'stopped' ? state.why : undefined };
  const { strictness = 'off', script = '' } = begunIn(folder) ?? {};
  const notes = strictness === 'off' ? undefined : await readPart(join(folder, 'failures'), 0);
  return {
    success: state.code === 0,
    exit_code: state.code,
    ...(notes && verdictOn(notes.toString(), script, strictness, state.code)),
  };
}

const foldersIn = (home: string, scope: string): string[] => {
  const root = join(home, 'commands', scope);
  return existsSync(root) ? readdirSync(root).map((name) => join(root, name)) : [];
};

/** Whether a command of this round is running, or has ended and waits to be collected. */
export const hasOpenCommand = (home: string, scope: string): boolean =>
  foldersIn(home, scope).some((folder) => !existsSync(join(folder, 'collected')) && isClaimed(folder));

/** Ends the commands of a round, whichever worker began them. Given its `task`, also what that left in the background. */
export async function stopCommands(context: DeviceContext, scope: string, task?: string): Promise<void> {
  const open = foldersIn(context.settings.home, scope).filter((folder) => !existsSync(join(folder, 'collected')));
  await Promise.all([...open.map((folder) => stop(folder, CANCELLED)), task && endFamily({ mark: markOf(task) })]);
  for (const folder of open) {
    const state = stateOf(folder);
    if (state.is !== 'running') await collect(folder, state, openCopier(folder, context)).catch(() => {});
  }
}
