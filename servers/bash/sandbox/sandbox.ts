// Which commands run in the sandbox, how one is started there, and what the model is told when it fails there.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '../../../common/disk.ts';
import type { Confinement, Ended } from '../../../store/commands.ts';
import type { Call, DeviceContext } from '../../../toolbox/tool.ts';
import { findBubblewrap, ISOLATION } from './bubblewrap.ts';
import { realPlace } from './guarded.ts';
import { mountsFor } from './mounts.ts';
import { watchedIn, type Watched } from './watch.ts';

export const isKeptToWorkdir = ({ device }: DeviceContext, call?: Call): boolean =>
  device.sandbox === 'workdir' && !call?.byPerson;

/** Under `sandbox: workdir` the answer does not depend on the machine: with no sandbox the command is refused. */
export function confinementOf(isReadOnly: boolean, context: DeviceContext, call?: Call): Confinement | undefined {
  if (isKeptToWorkdir(context, call)) return isReadOnly ? 'read-only' : 'workdir';
  return isReadOnly && !findBubblewrap(context).fault ? 'read-only' : undefined;
}

/** `prefix` goes before the program and its arguments. `failures` is the name, inside, of the folder's file of that name. */
type Enclosure = { prefix: string[]; failures: string; watched?: Watched[] };

const FAILURES = '/dev/sidereal-failures';
const WITH_FILTER = 'exec "$@" 9<"$0"';
/** The sandbox ends with its first process, and takes with it all that the command left in the background. */
const FIRST_PROCESS = 'exec 3>&2 2>/dev/null; ("$@" 2>&3 3>&-); exit $?';

/** Prepares the command's folder, or throws why the command cannot be confined. */
export function enclose(
  confinement: Confinement,
  { cwd, folder }: { cwd: string; folder: string },
  context: DeviceContext,
  call: Call,
): Enclosure {
  const found = findBubblewrap(context);
  if (found.fault !== undefined) {
    throw new Error(`Not run: this device has "sandbox: workdir", and no sandbox works here: ${found.fault}.`);
  }
  mkdirSync(context.settings.home, { recursive: true, mode: 0o700 });
  const mounts = mountsFor(confinement, realPlace(cwd), context, call.env);
  const [filter, failures] = [join(folder, 'filter'), join(folder, 'failures')];
  mkdirSync(folder, { recursive: true });
  replaceFile(filter, found.filter);
  if (call.script) writeFileSync(failures, '', { flag: 'a' });
  return {
    prefix: [
      ...['/bin/sh', '-c', WITH_FILTER, filter],
      ...[found.program, ...ISOLATION, ...mounts, ...(call.script ? ['--bind', failures, FAILURES] : [])],
      ...['--seccomp', '9', '/bin/sh', '-c', FIRST_PROCESS, 'sandbox'],
    ],
    failures: FAILURES,
    watched: confinement === 'workdir' ? watchedIn(context) : undefined,
  };
}

const SYMPTOMS = new RegExp(
  'read-?only|permission denied|not permitted|resource busy|cross-device|no such process|no new privileges|bwrap:|' +
    'network|connect|resolv|resolution|socket|\\b(EROFS|EPERM|EACCES|EAI_AGAIN|ENOTFOUND|ECONNREFUSED|ENETUNREACH)\\b',
  'i',
);
/** These may fail without a word, or with one that misleads. */
const LOOKS_OUTSIDE =
  /\b(curl|wget|nc|ping|dig|ssh|ps|pgrep|pidof|p?kill|lsof|ss|ip|systemctl|docker|sudo)\b|\/(tmp|run|proc)\b|\.sidereal/;

const LIMITS = "no network, none of the machine's processes or sockets, its own /tmp and /run, and no Sidereal home";
const EXPLANATIONS: Record<Confinement, string> = {
  'read-only': `It ran in the read-only sandbox, which may be why it failed: no writing, ${LIMITS}.`,
  workdir: `It ran in the sandbox, which may be why it failed: writing only in the working folder (not to settings, or git's hooks and config), ${LIMITS}.`,
};

/** A failure that the sandbox may have caused says so, or the model would take it for a fact about the machine. */
export function explained(ended: Ended, command: string, context: DeviceContext): Ended {
  const { sandbox, exit_code, stdout, stderr, error } = ended;
  const isSuspect = SYMPTOMS.test(stderr) || SYMPTOMS.test(stdout.slice(-2000)) || LOOKS_OUTSIDE.test(command);
  if (!sandbox || !exit_code || !isSuspect) return ended;
  const advice = sandbox === 'read-only' && !isKeptToWorkdir(context) ? ' If it needs those, omit read_only.' : '';
  return { ...ended, error: [error, EXPLANATIONS[sandbox] + advice].filter(Boolean).join('\n') };
}
