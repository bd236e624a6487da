// A `run` or an `undo` is a command for the device's machine, whatever the device's agent drives.
import type { Settings } from '../config/settings.ts';
import { BUILT_IN_SERVERS } from '../servers/index.ts';
import { localName, namespaceOf, type ServerRef, type Tools } from '../toolbox/toolbox.ts';
import type { Agent } from './agent.ts';
import { LinuxAgent } from './linux/agent.ts';

export const SHELL_TOOLS = LinuxAgent.tools;
const COMMAND = { function: 'execute_command' };

const ATTACHED = /^(Mobile|Hardware)(Agent|\w*Collector|\w*Executor)$/;

/** There, `run: reboot` may be meant for the phone or the rig, and must not reach the machine that it is plugged into. */
export function drivesAttached({ name, tools }: Agent): boolean {
  const servers = Object.values(tools).flatMap(({ action = [], data_collection = [] }) => [
    ...action,
    ...data_collection,
  ]);
  return [name, ...servers.map(namespaceOf)].some((each) => ATTACHED.test(each));
}

/**
 * An agent that surely has no shell takes the LinuxAgent's steps, so that it opens no browser, screen or rig. One with
 * a server of the user's own stays as it is, since that server may be what runs its commands.
 */
export function forCommand(agent: Agent, { mcpServers }: Settings): Agent {
  const pasted: ServerRef[] = Object.values(mcpServers);
  const servers = (agent.tools.default?.action ?? []).filter((ref) => !pasted.includes(ref)).map(localName);
  const mayHaveShell = servers.some((name = '') => name === 'BashExecutor' || !Object.hasOwn(BUILT_IN_SERVERS, name));
  const isOwnDoing = servers.length === 0 && agent.strategies.action_execution;
  if (mayHaveShell || isOwnDoing) return agent;
  return { ...LinuxAgent, name: agent.name, middleware: agent.middleware, tools: { default: { action: pasted } } };
}

/** The machine's shell stands in only if no server has the tool, and none that might have it is down. */
export const orShell = (tools: Tools, shell: Tools): Tools => ({
  ...tools,
  async actions(wanted) {
    const own = await tools.actions(wanted);
    const isTheirs = own.some(({ name }) => name === COMMAND.function) || tools.outage(COMMAND);
    return isTheirs ? own : shell.actions(wanted);
  },
});
