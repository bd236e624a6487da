// The agents and tool servers that the settings bring into force, checked before any of them is used.
import { refuse, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { own, pick } from '../common/values.ts';
import type { Settings } from '../config/settings.ts';
import { loadExamples } from '../model/template.ts';
import { BUILT_IN_SERVERS } from '../servers/index.ts';
import type { ServerRegistry } from '../toolbox/toolbox.ts';
import type { Agent } from './agent.ts';
import { withHandedDownloads } from './browser/downloads.ts';
import { agentFaults, pluginFaults, settingsFaults, warningsAbout } from './faults.ts';
import { generalAgent } from './general/agent.ts';
import { BUILT_IN_AGENTS } from './index.ts';
import { withOutsideServers } from './outside.ts';
import type { LoadedPlugin } from './plugins.ts';
import { savingExperience } from './shared/knowledge.ts';
import { logging } from './shared/logging.ts';

export type Registry = {
  agents: Record<string, Agent>;
  servers: ServerRegistry;
  /** What will run, but probably not as the user meant. */
  warnings: string[];
};

export async function loadRegistry(settings: Settings): Promise<Registry> {
  const plugins: LoadedPlugin[] = [];
  for (const file of new Set(settings.plugins)) plugins.push(await (await import('./plugins.ts')).loadPlugin(file));

  const inCode = [...BUILT_IN_AGENTS, ...plugins.flatMap((plugin) => plugin.agents ?? [])];
  const declared = Object.entries(settings.agents).flatMap(([name, { introduction }]) =>
    introduction?.trim() && !inCode.some((agent) => agent.name === name) ? generalAgent({ name, introduction }) : [],
  );
  const all = [...inCode, ...declared]
    .map((agent) => withSettings(plugins.reduce(withPlugin, agent), settings))
    .map((agent) => withOutsideServers(withHandedDownloads(agent, settings), settings));
  const agents = Object.fromEntries(all.map((agent) => [agent.name, agent]));
  const added = plugins.flatMap((plugin) => plugin.servers ?? []);
  const servers = {
    ...BUILT_IN_SERVERS,
    ...Object.fromEntries(added.map((server) => [server.name, () => Promise.resolve(server)])),
  };

  for (const plugin of plugins) {
    const faults = pluginFaults(plugin, plugins, Object.keys(agents));
    if (faults.length > 0) refuse(sourceOf(plugin, plugin.file), faults);
  }
  const faults = settingsFaults(settings, agents, servers);
  if (faults.length > 0) refuse({ data: settings, where: (path) => settings.where(path) }, faults);
  for (const agent of all) checkAgent(agent, plugins, servers);
  return { agents, servers, warnings: warningsAbout(agents, settings) };
}

function withPlugin(
  agent: Agent,
  { strategies = {}, states = {}, prompters = {}, middleware = [] }: LoadedPlugin,
): Agent {
  const prompter = own(prompters, agent.name);
  return {
    ...agent,
    strategies: { ...agent.strategies, ...own(strategies, agent.name) },
    states: { ...agent.states, ...own(states, agent.name) },
    prompters: [...(agent.prompters ?? []), ...(prompter ? [prompter] : [])],
    middleware: [...(agent.middleware ?? []), ...middleware],
  };
}

function withSettings(agent: Agent, settings: Settings): Agent {
  const { name } = agent;
  const given = own(settings.agents, name) ?? {};
  return {
    ...agent,
    ...pick(given, ['introduction', 'instructions', 'visual']),
    examples: given.examples ? loadExamples(given.examples) : agent.examples,
    thirdParty: given.enabled ?? agent.thirdParty ?? !BUILT_IN_AGENTS.some((each) => each.name === name),
    prompt: own(settings.prompts, name) ?? agent.prompt,
    tools: { ...agent.tools, ...own(settings.tools, name) },
    onCompleted: savingExperience(agent, settings),
    middleware: [logging, ...(agent.middleware ?? [])],
  };
}

function checkAgent(agent: Agent, plugins: LoadedPlugin[], servers: ServerRegistry): void {
  const { name } = agent;
  const authors = plugins.filter(
    ({ agents = [], strategies = {}, states = {} }) =>
      agents.some((each) => each.name === name) || own(strategies, name) || own(states, name),
  );
  const faults = agentFaults(agent, Object.keys(servers), { isFromPlugin: authors.length > 0 });
  if (faults.length === 0) return;
  const where = authors.length > 0 ? `${authors.map(({ file }) => file).join(', ')}: ` : '';
  throw new InputError(`${where}${name} cannot run:\n${faults.map((fault) => `- ${fault}`).join('\n')}`);
}
