// The agents and tool servers that the settings bring into force, checked before any of them is used.
import { refuse } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import type { Fault } from '../common/schema.ts';
import { suggest } from '../common/text.ts';
import type { Settings } from '../config/settings.ts';
import { loadTemplate } from '../model/template.ts';
import { chainFaults, planPhases } from '../pipeline/processor.ts';
import { stateFaults } from '../pipeline/states.ts';
import { BUILT_IN_SERVERS } from '../servers/index.ts';
import type { ServerRegistry } from '../toolbox/toolbox.ts';
import type { Agent } from './agent.ts';
import { BUILT_IN_AGENTS } from './index.ts';
import { loadPlugins } from './plugins.ts';
import { savingExperience } from './shared/knowledge.ts';
import { logging } from './shared/logging.ts';

export type Registry = { agents: Record<string, Agent>; servers: ServerRegistry };

export async function loadRegistry(settings: Settings): Promise<Registry> {
  const plugins = await loadPlugins(settings);
  const agents = [...BUILT_IN_AGENTS, ...plugins.agents].map((agent) => ({
    ...agent,
    prompt: settings.prompts[agent.name] ?? agent.prompt,
    tools: { ...agent.tools, ...settings.tools[agent.name] },
    onCompleted: savingExperience(agent, settings),
    middleware: [logging, ...(agent.middleware ?? []), ...plugins.middleware],
  }));
  const registry = {
    agents: Object.fromEntries(agents.map((agent) => [agent.name, agent])),
    servers: { ...BUILT_IN_SERVERS, ...plugins.servers },
  };

  agents.forEach(checkAgent);
  Object.values(settings.prompts).forEach(loadTemplate);
  const faults = namingFaults(settings, registry);
  return faults.length > 0 ? refuse({ data: settings, where: (path) => settings.where(path) }, faults) : registry;
}

function checkAgent({ name, strategies, keeps, states }: Agent): void {
  const faults = [...chainFaults(planPhases(strategies), keeps), ...stateFaults(states)];
  if (faults.length > 0) throw new InputError(`The agent ${name} cannot run: ${faults.join('; ')}.`);
}

/** Names in the settings that stand for no agent or server. */
function namingFaults({ devices, tools, prompts, models }: Settings, { agents, servers }: Registry): Fault[] {
  const unknown = (kind: string, known: string[], name: string, path: Fault['path']) =>
    known.includes(name) ? [] : { path, message: `no ${kind} is named "${name}". ${suggest(name, known)}` };
  const agentNames = Object.keys(agents);
  const entries = Object.entries(tools).flatMap(([agent, toolsets]) =>
    Object.entries(toolsets).flatMap(([application, toolset]) =>
      Object.entries(toolset).flatMap(([kind, list]) =>
        list.map((entry, index) => ({ ...entry, at: ['tools', agent, application, kind, index] })),
      ),
    ),
  );
  return [
    Object.entries(devices).map(([id, { agent, remote }]) =>
      remote ? [] : unknown('agent', agentNames, agent, ['devices', id, 'agent']),
    ),
    Object.keys(tools).map((name) => unknown('agent', agentNames, name, ['tools', name])),
    Object.keys(prompts).map((name) => unknown('agent', agentNames, name, ['prompts', name])),
    Object.keys(models).map((name) => unknown('agent', ['default', 'backup', ...agentNames], name, ['models', name])),
    entries.map(({ type, namespace, at }) =>
      type === 'local' ? unknown('local tool server', Object.keys(servers), namespace, at) : [],
    ),
  ].flat(2);
}
