import { Context } from '@temporalio/activity';
import type { Logger } from 'pino';
import type { Agent, Services } from '../agents/agent.ts';
import { drivesAttached, forCommand, orShell, SHELL_TOOLS } from '../agents/shell.ts';
import { unless } from '../common/abort.ts';
import { messageOf, PassingTrouble } from '../common/errors.ts';
import { forPrograms, fromPrograms } from '../common/numbers.ts';
import { isSigned } from '../common/signed.ts';
import { suggest } from '../common/text.ts';
import { own } from '../common/values.ts';
import { undoId } from '../constellation/expand.ts';
import { hasOpenCommand } from '../servers/bash/command.ts';
import type { ArtifactStore } from '../store/artifacts.ts';
import { roundScope } from '../store/commands.ts';
import type { Journal } from '../store/journal.ts';
import { inspecting } from '../toolbox/inspecting.ts';
import type { DeviceContext } from '../toolbox/tool.ts';
import type { Toolbox, Toolsets } from '../toolbox/toolbox.ts';
import type { Attempt, Shift } from './attempt.ts';
import { loadInputs, writeTaskFiles } from './inputs.ts';
import type { RoundRef } from './types.ts';

/** An action this soon after the round asked for it cannot have been overtaken by a cancel. */
const FRESH_MS = 500;

/** What a worker holds for one device. */
export type DeviceHost = DeviceContext &
  Shift & {
    agents: Record<string, Agent>;
    toolbox: Toolbox;
    journal: Journal;
    artifacts: ArtifactStore;
    log: Logger;
    /** With the environment, the secrets and the folder that a job brought, if it brought any. */
    contextOf(nonce: string): DeviceContext | undefined;
  };

export const scopeOf = ({ nonce, lineage }: RoundRef): string => roundScope(nonce, lineage.at(-1) ?? '');

export const taskOf = ({ nonce, lineage, begun_as }: RoundRef): string => `${nonce}/${begun_as ?? lineage[1]}`;

/** The device as this call's job has it. */
export function hostFor(call: { round: RoundRef }, host: DeviceHost): DeviceHost {
  if (!isSigned(call)) return host;
  const isWaiting = () => hasOpenCommand(host.settings.home, scopeOf(call.round));
  return { ...host, ...host.contextOf(call.round.nonce), artifacts: host.artifacts, isWaiting };
}

/** A round below the task's own, such as its judge's, runs no command of the task. */
function runsCommand({ is_command, cleans_up, lineage, task_id }: RoundRef, agent: Agent): boolean {
  const isUndo = cleans_up === true && task_id.endsWith(undoId(''));
  return is_command === true && lineage.length === 2 && (isUndo || !drivesAttached(agent));
}

function namedAgent(name: string, { agents, device }: DeviceHost): Agent {
  const agent = own(agents, name);
  if (!agent) {
    throw new Error(`The worker of ${device.id} has no agent named "${name}". ${suggest(name, Object.keys(agents))}`);
  }
  return agent;
}

export function agentOf(round: RoundRef, host: DeviceHost): Agent {
  const agent = namedAgent(round.agent, host);
  return runsCommand(round, agent) ? forCommand(agent, host.settings) : agent;
}

export function servicesFor(
  call: { round: RoundRef; step?: number; application?: string },
  host: DeviceHost,
  attempt: Attempt,
): Services {
  const { round, step, application } = call;
  const { settings, env, secrets, artifacts, agents, journal } = host;
  const agent = agentOf(round, host);
  const owner = agent.inspects ? agentOf({ ...round, agent: host.device.agent }, host) : agent;
  const { signal, warn } = attempt;
  const caller = { task: taskOf(round), context: { device: host.device, settings, env, secrets, artifacts } };
  const open = (toolsets: Toolsets) =>
    host.toolbox.for(toolsets, { round: scopeOf(round), application, signal, warn, caller });
  const isCommand = runsCommand(round, namedAgent(round.agent, host));
  const tools = isCommand ? orShell(open(owner.tools), open(SHELL_TOOLS)) : open(owner.tools);
  // What an inspector may not do is refused, so nobody is ever asked about it.
  const device = agent.inspects ? { ...host.device, approvals: 'auto' as const } : host.device;
  const scope = scopeOf(round);
  const context = Context.current();
  return {
    ...{ device, settings, env, secrets, artifacts, agents, journal, agent, scope },
    ...attempt,
    task: taskOf(round),
    log: host.log.child({ round: round.lineage.at(-1), step }),
    tools: agent.inspects ? inspecting(tools, host.device) : tools,
    confirmWanted: () => unless(attempt.signal, confirmWanted(round, context)),
    loadInputs: async (inputs) => forPrograms(await loadInputs(fromPrograms(inputs), scope)),
    taskFiles: async (inputs, data) => ({
      ...variablesOf(round, host),
      ...(await writeTaskFiles(inputs, data, scope, host)),
    }),
  };
}

function variablesOf({ variables = {}, literal = [] }: RoundRef, { secrets }: DeviceHost): Record<string, string> {
  const revealed = Object.entries(variables).map(([name, text]) => {
    const unknown = secrets.unknownIn(text);
    // An input or an item may be any text, even one that looks like a placeholder.
    if (unknown && !/^(INPUT_|ITEM$)/.test(name)) throw new Error(`In $${name}: ${unknown}`);
    return [name, unknown || literal.includes(name) ? text : secrets.reveal(text)] as const;
  });
  return Object.fromEntries(revealed);
}

/** A cancel reaches an activity only with a heartbeat, and only once the workflows above it have had a worker. */
async function confirmWanted({ lineage, cleans_up }: RoundRef, { info, client, cancelled }: Context): Promise<void> {
  if (info.attempt === 1 && Math.abs(Date.now() - info.scheduledTimestampMs) < FRESH_MS) return;
  const above = await Promise.all(lineage.map((id) => client.workflow.getHandle(id).describe())).catch(
    (error: unknown) => {
      throw new PassingTrouble(`Cannot reach Temporal: ${messageOf(error)}`);
    },
  );
  const stoppable = above.slice(cleans_up ? 1 : 0);
  if (
    above.some(({ status }) => status.name !== 'RUNNING') ||
    stoppable.some(({ raw }) => raw.workflowExtendedInfo?.cancelRequested)
  ) {
    await cancelled;
  }
}
