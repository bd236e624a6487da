// `sidereal mcp NAME`: one device's built-in tools, for any MCP client.
import { once } from 'node:events';
import { resolve } from 'node:path';
import { contextOf, deviceOf } from '../agents/profile.ts';
import { InputError } from '../common/errors.ts';
import { plural, suggest } from '../common/text.ts';
import { own } from '../common/values.ts';
import { loadSettings, type Settings } from '../config/settings.ts';
import { BUILT_IN_SERVERS, MCP_OFFERS } from '../servers/index.ts';
import { findBrowser } from '../servers/browser/program.ts';
import { findAdb } from '../servers/mobile/adb.ts';
import { openHome } from '../store/home.ts';
import { failure, type OpenTool } from '../toolbox/connection.ts';
import { TOKEN_VARIABLE } from '../toolbox/http-guard.ts';
import { judge } from '../toolbox/policy.ts';
import type { Listener } from '../toolbox/serve-http.ts';
import { mcpServer, serveStdio } from '../toolbox/serve.ts';
import type { Device } from '../toolbox/tool.ts';
import { openToolbox } from '../toolbox/toolbox.ts';
import { interrupted, notify, say, type Flags } from './process.ts';

type McpFlags = Flags & {
  device?: string;
  http?: boolean;
  host?: string;
  port?: string;
  allowHost?: string[];
  server?: string;
  dataPort?: string;
  actionPort?: string;
  adbPath?: string;
  serial?: string;
};

/** One server over HTTP. On stdio all the parts of an offer are one. */
type Part = (typeof MCP_OFFERS)[string][number];
type Served = Part & { tools: OpenTool[] };

const HTTP_FLAGS = ['host', 'port', 'allowHost', 'dataPort', 'actionPort'] as const;
const MOBILE_FLAGS = ['server', 'dataPort', 'actionPort', 'adbPath', 'serial'] as const;
const MOBILE_PARTS = ['data', 'action'] as const;

/** By offer: which of the settings' devices it is most likely meant for. The rest are a desktop's. */
const SUITS: Record<string, (device: Device) => unknown> = {
  bash: ({ agent }) => agent === 'LinuxAgent',
  mobile: ({ agent, serial }) => agent === 'MobileAgent' || serial,
  browser: ({ agent, browser, allow_origins }) => agent === 'BrowserAgent' || browser || allow_origins,
  hardware: ({ rig }) => rig,
};

export async function mcp(flags: McpFlags, name: string): Promise<void> {
  const parts = partsOf(name, flags);
  const settings = loadSettings({ config: flags.config });
  const device = deviceFor(name, flags, settings);
  const context = contextOf(settings, device);
  // A client would hear of a missing adb only at its first call, and the person at the terminal not at all.
  if (name === 'mobile') notify(`Using ${findAdb(device.adb_path, context.env)}`);
  if (name === 'browser') notify(`Using ${findBrowser(device.browser?.executable, context.env)}`);
  openHome(settings.home);

  const signal = interrupted();
  const toolbox = openToolbox(context, {
    ...BUILT_IN_SERVERS,
    // It drives whole jobs, so it is built on the library, and no agent has it.
    ConstellationEditor: async () => (await import('../library/editor-server.ts')).ConstellationEditor,
  });
  const toolsIn = async (namespaces: string[]) =>
    (await toolbox.for({}, { round: 'mcp', signal }).of(namespaces)).map((tool) => underDenyList(tool, device));
  try {
    if (flags.http) {
      const served = await Promise.all(parts.map(async (part) => ({ ...part, tools: await toolsIn(part.namespaces) })));
      await overHttp(name, served, flags, device, signal);
    } else {
      const tools = await toolsIn(parts.flatMap(({ namespaces }) => namespaces));
      notify(`Serving ${plural(tools.length, 'tool')} of the device ${device.id} on stdio.`);
      await serveStdio(mcpServer(`sidereal-${name}`, tools), signal);
    }
  } finally {
    await toolbox.close();
  }
}

const spelt = (flag: string) => `--${flag.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

function partsOf(name: string, flags: McpFlags): Part[] {
  const offer = own(MCP_OFFERS, name);
  if (!offer) throw new InputError(`There are no tools named "${name}". ${suggest(name, Object.keys(MCP_OFFERS))}`);
  const refuse = (unfit: readonly (keyof McpFlags)[], why: string) => {
    const given = unfit.find((flag) => flags[flag] !== undefined);
    if (given) throw new InputError(`${spelt(given)} ${why}.`);
  };
  if (name !== 'mobile') refuse(MOBILE_FLAGS, 'is only for the mobile tools');
  if (!flags.http) refuse(HTTP_FLAGS, 'needs --http');
  const onPort = (part: Part, flag: 'port' | `${(typeof MOBILE_PARTS)[number]}Port`): Part => {
    const port = flags[flag] ?? String(part.port);
    if (/^\d+$/.test(port) && Number(port) <= 65_535) return { ...part, port: Number(port) };
    throw new InputError(`${spelt(flag)} takes a number from 0 to 65535, not "${port}".`);
  };
  if (name !== 'mobile') return offer.map((part) => onPort(part, 'port'));

  refuse(['port'], 'cannot be used for two servers. Use --data-port and --action-port');
  const { server = 'both' } = flags;
  const chosen = MOBILE_PARTS.flatMap((kind, index) =>
    [kind, 'both'].includes(server) ? onPort(offer[index] as Part, `${kind}Port`) : [],
  );
  if (chosen.length === 0) throw new InputError(`--server takes data, action or both, not "${server}".`);
  return chosen;
}

function deviceFor(name: string, { device: id, serial, adbPath }: McpFlags, settings: Settings): Device {
  const devices = Object.keys(settings.devices)
    .map((each) => deviceOf(settings, each))
    .sort((a, b) => Number(a.remote) - Number(b.remote));
  const suits = own(SUITS, name) ?? (({ agent }: Device) => agent === 'HostAgent');
  const likeliest = devices.find((each) => serial && each.serial === serial) ?? devices.find(suits) ?? devices[0];
  const device = deviceOf(settings, id ?? likeliest?.id ?? '');
  return { ...device, serial: serial ?? device.serial, adb_path: adbPath ? resolve(adbPath) : device.adb_path };
}

/** Asking a person is the client's business here, but a deny list always wins. */
const underDenyList = (tool: OpenTool, device: Device): OpenTool => ({
  ...tool,
  call(args, call) {
    const ruling = judge({ function: tool.name, arguments: args }, tool, device);
    return ruling.verdict === 'deny' ? Promise.resolve(failure(`Not run: ${ruling.reason}.`)) : tool.call(args, call);
  },
});

async function overHttp(name: string, served: Served[], flags: McpFlags, device: Device, signal: AbortSignal) {
  const { serveHttp } = await import('../toolbox/serve-http.ts');
  const token = process.env[TOKEN_VARIABLE] || undefined;
  const access = { host: flags.host ?? 'localhost', allowedHosts: flags.allowHost, token };
  const listeners: (Listener & Served)[] = [];
  try {
    for (const part of served) {
      const listener = await serveHttp(() => mcpServer(`sidereal-${name}`, part.tools), { ...access, port: part.port });
      listeners.push({ ...part, ...listener });
    }
    const servers = listeners.map(({ namespaces, url }) => ({ namespaces, url }));
    const lines = servers.map(({ namespaces, url }) => `Serving ${namespaces.join(', ')} at ${url}`);
    say(flags.json ? JSON.stringify({ device: device.id, servers }) : lines.join('\n'));
    notify(`The device is ${device.id}. ${token ? 'Clients need the bearer token. ' : ''}Ctrl-C stops it.`);
    if (!signal.aborted) await once(signal, 'abort');
  } finally {
    await Promise.all(listeners.map((listener) => listener.close()));
  }
}
