// The end of a round: its `verify` command, its output files, and the agent's own follow-up.
import type { Services } from '../agents/agent.ts';
import { executeActions } from '../agents/shared/act.ts';
import { messageOf, NotFinished } from '../common/errors.ts';
import { Uncarriable } from '../common/tree.ts';
import { asOutputType } from '../constellation/conditions.ts';
import type { ArtifactStore } from '../store/artifacts.ts';
import { resultIn } from '../store/deliveries.ts';
import { asOutputs, notAmong } from './agent-files.ts';
import { handOver } from './outputs.ts';
import type { FinishCall, FinishReport } from './types.ts';

/** A longer result is not read to check its type. */
const CHECKED_BYTES = 16 * 2 ** 20;

/** `shell` is `services` with the shell as its only tools: `verify` is a command, whatever the agent drives. */
export async function finish(
  call: FinishCall,
  services: Services,
  shell: Services,
  store: ArtifactStore,
): Promise<FinishReport> {
  let made: string[];
  try {
    made = (await services.agent.release?.(true, services)) ?? [];
  } catch (error) {
    if (error instanceof NotFinished) return { rejected: error.message };
    throw error;
  }
  const check = call.verify ? await verify(call.verify, call, shell) : undefined;
  const task_warnings = check?.warnings?.map((warning) => `verify: ${warning}`) ?? [];
  if (call.verify && check?.status !== 'success') {
    return { rejected: `verify failed (${call.verify}): ${check?.text ?? ''}`, task_warnings };
  }
  try {
    const wanted = notAmong(made, call.outputs);
    const handed = wanted.length > 0 ? await handOver(wanted, services, store) : undefined;
    const outputs = [...(handed?.outputs ?? []), ...(await asOutputs(made, store))];
    if (call.stdout && handed?.names.has('stdout')) task_warnings.push(STDOUT_TAKEN);
    task_warnings.push(...(await typeFaults(call, store)));
    for (const artifact of [call.artifact, call.stdout?.artifact]) if (artifact) await store.share(artifact);
    if (call.decided) await followUp(call, services);
    return { outputs: handed || made[0] ? outputs : undefined, task_warnings };
  } catch (error) {
    if (error instanceof Uncarriable) return { rejected: error.message, task_warnings };
    throw error;
  }
}

const STDOUT_TAKEN = 'Later tasks get the output named "stdout" in place of what this task printed.';

async function verify(command: string, { step, fields, strictness }: FinishCall, shell: Services) {
  const actions = [{ function: 'execute_command', arguments: { command } }];
  const decision = { status: 'FINISH', scripted: true, strictness, actions };
  // The step is negated to give it a journal key of its own, apart from that step's actions.
  const given = { ...fields, decision, step: -step, journal: shell.journal.id() };
  return (await executeActions().run(given, shell)).results?.[0];
}

/** The round has checked a result that it holds. A longer one stays text, so it only gets a warning. */
async function typeFaults({ result, artifact, expected_output_type }: FinishCall, store: ArtifactStore) {
  if (!artifact || !expected_output_type || artifact.size > CHECKED_BYTES) return [];
  const typed = asOutputType((await resultIn({ result, artifact }, store)) ?? result, expected_output_type);
  return 'fault' in typed ? [typed.fault] : [];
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
