// A plug-in is a module that exports `agents`, `servers` or `middleware`.
import { pathToFileURL } from 'node:url';
import { InputError, messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import type { ToolServer } from '../toolbox/tool.ts';
import type { ServerRegistry } from '../toolbox/toolbox.ts';
import type { Agent, Middleware } from './agent.ts';

export type Plugin = { agents?: Agent[]; servers?: ToolServer[]; middleware?: Middleware[] };

export async function loadPlugins(
  settings: Settings,
): Promise<{ agents: Agent[]; servers: ServerRegistry; middleware: Middleware[] }> {
  const plugins = await Promise.all(
    settings.plugins.map((file) =>
      (import(pathToFileURL(file).href) as Promise<Plugin>).catch((error) => {
        throw new InputError(`Cannot load the plug-in ${file}: ${messageOf(error)}`);
      }),
    ),
  );
  const servers = plugins.flatMap((plugin) => plugin.servers ?? []);
  return {
    agents: plugins.flatMap((plugin) => plugin.agents ?? []),
    servers: Object.fromEntries(servers.map((server) => [server.name, () => Promise.resolve(server)])),
    middleware: plugins.flatMap((plugin) => plugin.middleware ?? []),
  };
}
