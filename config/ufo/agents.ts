// UFO's third-party agents, prompt files and MCP servers, as `agents`, `prompts`, `api_descriptions` and `tools`.
import { resolve } from 'node:path';
import { isLoopback } from '../../common/address.ts';
import { own } from '../../common/values.ts';
import type { Draft } from './draft.ts';
import type { UfoFolder } from './folder.ts';
import { refuseKey, textOf, type Key } from './keys.ts';
import { carryFile, translatePrompts } from './prompts.ts';

/** The agents and the in-process servers that come with UFO, and that we have too. Any other is Python of the user's. */
const UFO_AGENTS = ['HostAgent', 'AppAgent', 'LinuxAgent', 'MobileAgent', 'HardwareAgent'];
const UFO_SERVERS = `UICollector HostUIExecutor AppUIExecutor CommandLineExecutor WordCOMExecutor ExcelCOMExecutor
  PowerPointCOMExecutor PDFReaderExecutor BashExecutor MobileDataCollector MobileExecutor
  MobileActionExecutor HardwareCollector HardwareExecutor`.split(/\s+/);

/** UFO runs these as programs of their own, on these ports. Ours are a part of the worker. */
const USUAL_PORTS = { BashExecutor: 8010, MobileDataCollector: 8020, MobileExecutor: 8021, MobileActionExecutor: 8021 };
const SERVER_KEYS = [
  'namespace',
  'type',
  'reset',
  'timeout',
  'host',
  'port',
  'path',
  'url',
  'command',
  'start_args',
  'env',
];

export function translateAgents(folder: UfoFolder, draft: Draft): void {
  const { ufo } = folder;
  const configs = ufo.at('THIRD_PARTY_AGENT_CONFIG').children();
  const declared = configs.filter((config) => UFO_AGENTS.includes(config.name) || config.at('INTRODUCTION').value);
  const known = [...UFO_AGENTS, ...declared.map(({ name }) => name)];

  for (const config of declared) {
    const { name } = config;
    config.at('AGENT_NAME').take();
    draft.set(['agents', name, 'enabled'], false, config);
    draft.carry(['agents', name, 'introduction'], config.at('INTRODUCTION'));
    draft.carry(['agents', name, 'visual'], config.at('VISUAL_MODE'));
    carryFile(folder, draft, ['prompts', name], config.at('APPAGENT_PROMPT'), config);
    carryFile(folder, draft, ['agents', name, 'examples'], config.at('APPAGENT_EXAMPLE_PROMPT'), config);
    carryFile(folder, draft, ['api_descriptions', name], config.at('API_PROMPT'), config);
  }
  const enabled = ufo.at('ENABLED_THIRD_PARTY_AGENTS');
  for (const name of [enabled.take() ?? []].flat().map(String)) {
    if (known.includes(name)) draft.set(['agents', name, 'enabled'], true, enabled);
    else draft.note(enabled, `${name} is left out: THIRD_PARTY_AGENT_CONFIG gives it no INTRODUCTION.`, true);
  }

  translatePrompts(folder, draft);
  // The planner's editor is a part of it here.
  const plannersTools = ufo.at('mcp').at('ConstellationAgent').at('default').at('action').children();
  plannersTools.find((server) => server.at('namespace').value === 'ConstellationEditor')?.take();
  for (const agent of ufo.at('mcp').children()) {
    if (known.includes(agent.name)) translateTools(agent, folder.root, draft);
  }
}

function translateTools(agent: Key, root: string, draft: Draft): void {
  for (const application of agent.children()) {
    for (const servers of ['data_collection', 'action'].map((kind) => application.at(kind))) {
      const list = servers.children().flatMap((server) => translateServer(server, root, draft) ?? []);
      draft.set(
        ['tools', agent.name, application.name, servers.name],
        Array.isArray(servers.value) ? list : servers.take(),
        servers,
      );
    }
  }
}

function translateServer(server: Key, root: string, draft: Draft): object | undefined {
  const entry = Object.fromEntries(SERVER_KEYS.map((name) => [name, server.at(name).take()]));
  const namespace = textOf(server.at('namespace')) ?? refuseKey(server, 'a server needs a "namespace"');
  const type = textOf(server.at('type'))?.toLowerCase() ?? 'local';
  if (type === 'local' && !UFO_SERVERS.includes(namespace)) {
    draft.note(
      server,
      `${namespace} is left out: it runs inside UFO's Python. Serve it as a stdio or http server.`,
      true,
    );
    return undefined;
  }
  const isHere = !entry.url && isLoopback(textOf(server.at('host')) ?? 'localhost');
  if (type === 'http' && isHere && Number(entry.port) === own(USUAL_PORTS, namespace)) return { namespace };
  if (type !== 'stdio') return entry;
  return { ...entry, command: entry.command ?? 'python', cwd: resolve(root, textOf(server.at('cwd')) ?? '.') };
}
