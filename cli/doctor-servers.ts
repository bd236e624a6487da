// The doctor's findings about outside tool servers: the tools of each, and what to change.
import { outsideServers } from '../agents/outside.ts';
import { contextOf, deviceOf } from '../agents/profile.ts';
import type { Registry } from '../agents/registry.ts';
import { plural } from '../common/text.ts';
import { lazy } from '../common/values.ts';
import type { ServerSettings } from '../config/servers.ts';
import type { Settings } from '../config/settings.ts';
import type { OpenTool } from '../toolbox/connection.ts';
import { isOutside, openToolbox, type ServerRef, type Survey, type Toolsets } from '../toolbox/toolbox.ts';

type Found = string | { note: string };

/** The toolsets less the servers of `mcpServers`, which every device has, and which are checked once. */
export function withoutPasted(toolsets: Toolsets, { mcpServers }: Settings): Toolsets {
  const pasted: ServerRef[] = Object.values(mcpServers);
  const { action = [], data_collection } = toolsets.default ?? {};
  return { default: { action: action.filter((ref) => !pasted.includes(ref)), data_collection } };
}

export function serverChecks(settings: Settings, registry: Registry): [string, () => Promise<Found>][] {
  const lists = listsOf(settings, registry);
  const servers = new Map(
    outsideServers({ all: { action: lists.flat() } }).map((each) => [JSON.stringify(each), each]),
  );
  const surveys = lazy(() => survey(lists, settings, registry));
  return [...servers].map(([identity, server]) => [
    `server ${server.namespace}`,
    async () =>
      report(
        server,
        (await surveys()).find(({ ref }) => JSON.stringify(ref) === identity),
      ),
  ]);
}

/** The lists of servers that this machine may use. Those of its devices' own agents come first. */
function listsOf({ devices, mcpServers, knowledge }: Settings, { agents }: Registry): ServerRef[][] {
  const usersOf = (name: string) => Object.values(devices).filter(({ agent }) => agent === name);
  const lists = Object.values(agents)
    .map((agent) => ({ agent, users: usersOf(agent.name) }))
    .filter(({ users }) => users.length === 0 || users.some(({ remote }) => !remote))
    .sort((a, b) => b.users.length - a.users.length)
    .flatMap(({ agent }) => Object.values(agent.tools))
    .flatMap(({ action = [], data_collection = [] }) => [action, data_collection]);
  const seen = new Set<ServerRef>();
  const addsOne = (list: ServerRef[]) =>
    list.filter((ref) => isOutside(ref) && !seen.has(ref) && seen.add(ref)).length > 0;
  return [...lists, Object.values(mcpServers), knowledge.search.server ? [knowledge.search.server] : []].filter(
    addsOne,
  );
}

async function survey(lists: ServerRef[][], settings: Settings, { servers }: Registry): Promise<Survey[]> {
  const context = contextOf(settings, deviceOf(settings, Object.keys(settings.devices)[0] ?? ''));
  const toolbox = openToolbox(context, servers);
  const surveys = await Promise.all(lists.map((list) => toolbox.survey(list))).finally(() => toolbox.close());
  return surveys.flat();
}

function report({ namespace }: ServerSettings, first?: Survey): Found {
  const { tools = [], dropped = [], outage } = first ?? {};
  if (outage) throw outage;
  const found = [plural(tools.length, 'tool'), tools.map(show).join(', ')].filter(Boolean).join(': ');
  const notes = [
    ...dropped,
    dropped.length > 0 && `Such a tool can be used only after ${namespace} itself is fixed.`,
    tools.length + dropped.length === 0 &&
      'Sidereal uses only tools. Check which tools its settings include, or remove the server.',
  ].filter(Boolean);
  return notes.length > 0 ? { note: `${found}. ${notes.join(' ')}` } : found;
}

function show({ name, origin, destructive, changes }: OpenTool): string {
  const remarks = [
    origin?.name !== name && `another server has ${origin?.name}`,
    (destructive || changes) && 'asks',
  ].filter(Boolean);
  return remarks.length > 0 ? `${name} (${remarks.join('; ')})` : name;
}
