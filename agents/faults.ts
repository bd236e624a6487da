// What can be wrong with a set of agents, said at start rather than in the middle of a job.
import { messageOf } from '../common/errors.ts';
import type { Fault, Path } from '../common/schema.ts';
import { suggest } from '../common/text.ts';
import { own } from '../common/values.ts';
import type { Settings } from '../config/settings.ts';
import { loadApiDescriptions, loadExamples, loadTemplate } from '../model/template.ts';
import { chainFaults, planPhases } from '../pipeline/processor.ts';
import { stateFaults } from '../pipeline/states.ts';
import { BUILT_IN_SERVERS } from '../servers/index.ts';
import { localName, type ServerRegistry, type Toolsets } from '../toolbox/toolbox.ts';
import { assigns, type Agent } from './agent.ts';
import { BUILT_IN_AGENTS } from './index.ts';
import type { LoadedPlugin } from './plugins.ts';

/** They hand out or judge work, or need a window chosen for them. */
const NEVER_TARGETS = ['HostAgent', 'AppAgent', 'ConstellationAgent', 'JudgeAgent', 'EvaluationAgent'];

const unknown = (kind: string, known: string[], name: string, path: Path, advice = ''): Fault[] =>
  known.includes(name) ? [] : [{ path, message: `no ${kind} is named "${name}". ${suggest(name, known)}${advice}` }];

/** The local servers that some toolsets list by name, and where. */
export const namedServers = (toolsets: Toolsets) =>
  Object.entries(toolsets).flatMap(([application, toolset]) =>
    Object.entries(toolset).flatMap(([kind, refs = []]) =>
      refs.flatMap((ref, index) => {
        const name = localName(ref);
        return name === undefined ? [] : { name, at: [application, kind, index] };
      }),
    ),
  );

const needsRig = (agent?: Agent) =>
  namedServers(agent?.tools ?? {}).some(({ name }) => ['HardwareExecutor', 'HardwareCollector'].includes(name));

function promptFaults(file: string, load: (file: string) => unknown = loadTemplate): string[] {
  try {
    load(file);
    return [];
  } catch (error) {
    return [messageOf(error)];
  }
}

/** Names that a plug-in takes a second time, and names of agents to change that stand for none. */
export function pluginFaults(plugin: LoadedPlugin, plugins: LoadedPlugin[], agentNames: string[]): Fault[] {
  const builtIn = { agents: BUILT_IN_AGENTS.map(({ name }) => name), servers: Object.keys(BUILT_IN_SERVERS) };
  const taken = (['agents', 'servers'] as const).flatMap((kind) => {
    const all = plugins.flatMap(({ file, [kind]: values = [] }) => values.map((value) => ({ file, value })));
    return (plugin[kind] ?? []).flatMap((value, index) => {
      const first = all.find((each) => each.value.name === value.name);
      const owner = builtIn[kind].includes(value.name) ? 'a built-in one' : first?.value !== value && first?.file;
      return owner ? { path: [kind, index, 'name'], message: `"${value.name}" is taken by ${owner}` } : [];
    });
  });
  const strays = (['strategies', 'states', 'prompters'] as const).flatMap((kind) =>
    Object.keys(plugin[kind] ?? {}).flatMap((name) => unknown('agent', agentNames, name, [kind, name])),
  );
  return [...taken, ...strays];
}

export function settingsFaults(settings: Settings, agents: Record<string, Agent>, servers: ServerRegistry): Fault[] {
  const { devices, tools, prompts, models } = settings;
  const names = Object.keys(agents);
  const howToAdd = ' To add one, give it an introduction under "agents", or list its module under "plugins".';
  const unknownAgent = (name: string, path: Path) => unknown('agent', names, name, path, howToAdd);
  return [
    Object.entries(settings.agents).map(([name, { enabled }]) =>
      enabled && NEVER_TARGETS.includes(name)
        ? { path: ['agents', name], message: `${name} cannot be enabled: it is no target for the HostAgent` }
        : unknownAgent(name, ['agents', name]),
    ),
    Object.entries(settings.agents).map(([name, { observe }]) =>
      observe && !own(agents, name)?.strategies.data_collection?.provides.includes('readings')
        ? { path: ['agents', name, 'observe'], message: 'is only for the HardwareAgent, and agents made like it' }
        : [],
    ),
    Object.entries(devices).map(([id, { agent, remote, rig }]) => {
      if (remote) return [];
      return needsRig(own(agents, agent)) && !rig
        ? { path: ['devices', id], message: `${agent} needs a "rig" here, with its port and commands` }
        : unknownAgent(agent, ['devices', id, 'agent']);
    }),
    Object.keys(tools).map((name) => unknown('agent', names, name, ['tools', name])),
    Object.entries(tools).flatMap(([agent, toolsets]) =>
      namedServers(toolsets).map(({ name, at }) =>
        unknown('local tool server', Object.keys(servers), name, ['tools', agent, ...at]),
      ),
    ),
    Object.entries(prompts).map(([name, file]) => [
      ...unknown('agent', names, name, ['prompts', name]),
      ...promptFaults(file).map((message) => ({ path: ['prompts', name], message })),
    ]),
    Object.entries(settings.api_descriptions).map(([name, file]) =>
      promptFaults(file, loadApiDescriptions).map((message) => ({ path: ['api_descriptions', name], message })),
    ),
    Object.entries(settings.planner).map(([job, { prompt, examples }]) =>
      [...(prompt ? promptFaults(prompt) : []), ...(examples ? promptFaults(examples, loadExamples) : [])].map(
        (message) => ({ path: ['planner', job], message }),
      ),
    ),
    Object.keys(models).map((name) => unknown('agent', ['default', 'backup', ...names], name, ['models', name])),
  ].flat(2);
}

export function agentFaults(agent: Agent, servers: string[], { isFromPlugin }: { isFromPlugin: boolean }): string[] {
  const { strategies, keeps, states, tools, prompt } = agent;
  const plans = planPhases(strategies);
  const faults = [...chainFaults(plans, keeps), ...stateFaults(states)];
  // Reading every built-in prompt would slow each start for nothing.
  if (!isFromPlugin) return faults;

  const hasActions = Object.values(tools).some(({ action }) => action?.length);
  const decides = strategies.llm_interaction?.provides.includes('decision');
  const canAssign = plans.some(({ provides }) => provides.includes('assignment'));
  return [
    ...faults,
    !decides && 'nothing decides its steps: it needs an llm_interaction that provides "decision", such as askModel()',
    hasActions &&
      !strategies.action_execution &&
      'nothing calls its tools: it needs an action_execution, such as executeActions()',
    assigns(agent) && !canAssign && 'one of its states assigns a subtask, but no phase provides "assignment"',
    ...namedServers(tools).flatMap(({ name }) =>
      unknown('local tool server', servers, name, []).map(({ message }) => message),
    ),
    ...promptFaults(prompt),
  ].filter((fault) => typeof fault === 'string');
}

export function warningsAbout(agents: Record<string, Agent>, settings: Settings): string[] {
  const devices = Object.values(settings.devices);
  const hosts = devices.filter(({ agent }) => assigns(own(agents, agent)));
  const targets = Object.values(agents).filter(({ thirdParty }) => thirdParty);
  const usersOwn = Object.values(agents).filter(({ name }) => !BUILT_IN_AGENTS.some((each) => each.name === name));

  const idle = usersOwn
    .filter(({ name }) => !devices.some(({ agent }) => agent === name) && own(settings.agents, name)?.enabled !== false)
    .flatMap(({ name, thirdParty }) => {
      const unused = `${name} will get no work: it is no device's agent, and`;
      if (hosts.length === 0) return `${unused} no device has a HostAgent to choose it.`;
      return thirdParty
        ? []
        : `${unused} it is not enabled. Set agents.${name}.enabled to let the HostAgent choose it.`;
    });
  if (hosts.length === 0) return idle;

  const alike = targets.flatMap((agent) => {
    const first = targets.find(({ introduction }) => introduction === agent.introduction);
    return first === agent
      ? []
      : `${agent.name} has the introduction of ${first?.name}, so the HostAgent cannot tell them apart.`;
  });
  const rigless = hosts.some(({ rig, remote }) => rig || remote) ? [] : targets.filter(needsRig);
  return [
    ...idle,
    ...alike,
    ...rigless.map(({ name }) => `${name} is enabled, but no HostAgent's device has a "rig".`),
  ];
}
