// The doctor's notes on settings of a device that are valid, but do nothing there.
import { assigns, type Agent } from '../agents/agent.ts';
import { namedServers } from '../agents/faults.ts';
import { suggest } from '../common/text.ts';
import { BUILT_IN_SERVERS } from '../servers/index.ts';
import type { OpenTool } from '../toolbox/connection.ts';
import { judge } from '../toolbox/policy.ts';
import type { Device } from '../toolbox/tool.ts';

/** By setting, how the names start of the agent and the servers that read it. */
const READERS = {
  allow_origins: 'Browser',
  browser: 'Browser',
  serial: 'Mobile',
  adb_path: 'Mobile',
  rig: 'Hardware',
} as const;

export function idleSettings(device: Device, agents: Record<string, Agent>): string[] {
  const handsOn = assigns(agents[device.agent]);
  const servers = Object.values(agents)
    .filter(({ name, thirdParty }) => name === device.agent || (handsOn && (name === 'AppAgent' || thirdParty)))
    .flatMap(({ tools }) => namedServers(tools).map(({ name }) => name));
  // A plug-in's server may read any of them.
  if (servers.some((name) => !Object.hasOwn(BUILT_IN_SERVERS, name))) return [];
  return Object.entries(READERS)
    .filter(([key, reader]) => device[key as keyof typeof READERS] && !servers.some((name) => name.startsWith(reader)))
    .map(([key, reader]) => `"${key}" has no effect on this device's tasks, since it has no ${reader}Agent.`);
}

/** Where there is a shell, any pattern may name a command. */
export function idlePatterns(device: Device, tools: OpenTool[]): string[] {
  if (tools.some(({ command }) => command)) return [];
  const names = tools.map(({ name }) => name);
  const namesATool = (pattern: string) =>
    tools.some(
      (tool) => judge({ function: tool.name, arguments: {} }, tool, { ...device, deny: [pattern] }).verdict === 'deny',
    );
  return (['deny', 'ask', 'allow'] as const).flatMap((list) => {
    const effect = list === 'deny' ? 'can stop only a run, verify or undo command' : 'has no effect';
    return device[list]
      .filter((pattern) => !namesATool(pattern))
      .map(
        (pattern) => `"${pattern}" in ${list} matches none of its tools, so it ${effect}. ${suggest(pattern, names)}`,
      );
  });
}
