// `sidereal mcp login` and `logout`: a person's sign-in to an outside server, which workers then use.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { outsideServers } from '../agents/outside.ts';
import { loadRegistry } from '../agents/registry.ts';
import { InputError } from '../common/errors.ts';
import { suggest } from '../common/text.ts';
import { addressOf } from '../config/servers.ts';
import { loadSettings } from '../config/settings.ts';
import { openHome } from '../store/home.ts';
import { grantFile } from '../toolbox/mcp/grants.ts';
import { signIn } from '../toolbox/mcp/login.ts';
import { interrupted, notify, print, type Flags } from './process.ts';

/** Two agents may each have a server of that name, at different addresses. */
async function serversNamed(name: string, { config }: Flags) {
  const settings = loadSettings({ config });
  const { agents } = await loadRegistry(settings);
  const { server: search } = settings.knowledge.search;
  const all = [...Object.values(agents).flatMap(({ tools }) => outsideServers(tools)), ...(search ? [search] : [])];
  const found = all.filter(({ namespace }) => namespace === name);
  if (found.length === 0) {
    const names = [...new Set(all.map(({ namespace }) => namespace))];
    throw new InputError(`The settings have no MCP server named "${name}". ${suggest(name, names)}`);
  }
  return { home: settings.home, servers: [...new Map(found.map((each) => [addressOf(each), each])).values()] };
}

export async function login(flags: Flags & { browser: boolean }, name: string): Promise<void> {
  const { home, servers } = await serversNamed(name, flags);
  openHome(home);
  const typed = createInterface({ input: process.stdin, terminal: false });
  function send(page: string, arrive: (address: string) => boolean): void {
    notify(`To sign in to ${name}, open this page:`);
    notify(page);
    notify('If your browser is on another machine, paste the address that it is redirected to here.');
    typed.removeAllListeners('line');
    typed.on('line', (line) => arrive(line) || notify('That is not the address of this sign-in.'));
    if (flags.browser && process.stderr.isTTY) openBrowser(page);
  }
  for (const server of servers) await signIn(server, home, { send, signal: interrupted() });
  print(flags, { server: name, signed_in: true }, () => `Signed in to ${name}.`);
}

export async function logout(flags: Flags, name: string): Promise<void> {
  const { home, servers } = await serversNamed(name, flags);
  for (const server of servers) grantFile(server, home).remove();
  print(flags, { server: name, signed_in: false }, () => `The home folder now holds no sign-in to ${name}.`);
}

/** With no shell, since the address comes from the server. If there is no browser, the address has been printed. */
function openBrowser(page: string): void {
  const openers: Record<string, string[]> = { darwin: ['open'], win32: ['rundll32', 'url.dll,FileProtocolHandler'] };
  const [program = 'xdg-open', ...args] = openers[process.platform] ?? [];
  spawn(program, [...args, page], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}
