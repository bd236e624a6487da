// The end of a round: its `verify` command, its output files, and the agent's own follow-up.
import { readdir, realpath, stat } from 'node:fs/promises';
import { join, posix, sep } from 'node:path';
import type { Services } from '../agents/agent.ts';
import { executeActions } from '../agents/shared/act.ts';
import { mapLimited } from '../common/batches.ts';
import { messageOf } from '../common/errors.ts';
import { headAndTail } from '../common/text.ts';
import type { ArtifactStore } from '../store/artifacts.ts';
import type { FinishCall, FinishReport } from './types.ts';

const MAX_OUTPUT_FILES = 1000;

class Rejection extends Error {}

/** `shell` is `services` with the shell as its only tools: `verify` is a command, whatever the agent drives. */
export async function finish(
  call: FinishCall,
  services: Services,
  shell: Services,
  store: ArtifactStore,
): Promise<FinishReport> {
  try {
    if (call.verify) await verify(call.verify, call, shell);
    const outputs = call.outputs?.length ? await collect(call.outputs, services.device.workdir, store) : undefined;
    if (call.artifact) await store.share(call.artifact);
    if (call.decided) await followUp(call, services);
    return { outputs };
  } catch (error) {
    if (error instanceof Rejection) return { rejected: error.message };
    throw error;
  }
}

async function verify(command: string, { step, fields }: FinishCall, shell: Services): Promise<void> {
  const decision = {
    status: 'FINISH',
    scripted: true,
    actions: [{ function: 'execute_command', arguments: { command } }],
  };
  // The step is negated to give it a journal key of its own, apart from that step's actions.
  const { results: [result] = [] } = await executeActions().run(
    { ...fields, decision, step: -step, journal: shell.journal.id() },
    shell,
  );
  if (result?.status !== 'success') {
    throw new Rejection(`verify failed (${command}): ${headAndTail(result?.text ?? '', 1000)}`);
  }
}

async function collect(names: string[], workdir: string, store: ArtifactStore) {
  const files = (
    await Promise.all(names.map((name) => filesAt(posix.normalize(name.replaceAll('\\', '/')), workdir)))
  ).flat();
  if (files.length > MAX_OUTPUT_FILES) {
    throw new Rejection(
      `The outputs are ${files.length} files, and the limit is ${MAX_OUTPUT_FILES}. Put them in an archive`,
    );
  }
  return mapLimited(files, 4, async ({ path, mode }) => {
    const file = await store.putFile(join(workdir, path));
    await store.share(file);
    return { path, mode, file };
  });
}

async function filesAt(path: string, workdir: string): Promise<{ path: string; mode: number }[]> {
  const real = await realpath(join(workdir, path)).catch(() => undefined);
  if (!real) throw new Rejection(`The output ${path} was not made`);
  if (!(real + sep).startsWith(join(await realpath(workdir), sep))) {
    throw new Rejection(`The output ${path} is a link to outside the working folder`);
  }
  if (path === 'result') {
    throw new Rejection('An output cannot be named "result": that file holds the result of the task');
  }
  const found = await stat(real);
  if (!found.isDirectory()) return found.isFile() ? [{ path, mode: found.mode }] : [];
  const entries = (await readdir(real, { withFileTypes: true })).filter((entry) => !entry.isSymbolicLink());
  return (await Promise.all(entries.map(({ name }) => filesAt(posix.join(path, name), workdir)))).flat();
}

async function followUp(
  { fields: { request, memory }, application, result }: FinishCall,
  services: Services,
): Promise<void> {
  try {
    await services.agent.onCompleted?.({ request, memory, application, result }, services);
  } catch (error) {
    services.warn(`After the task: ${messageOf(error)}`);
  }
}
