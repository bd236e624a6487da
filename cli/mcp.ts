import { deviceOf } from '../agents/profile.ts';
import { InputError } from '../common/errors.ts';
import { suggest } from '../common/text.ts';
import { own } from '../common/values.ts';
import { secretsOf } from '../config/secrets.ts';
import { loadSettings } from '../config/settings.ts';
import { BUILT_IN_SERVERS, MCP_OFFERS } from '../servers/index.ts';
import { openArtifacts } from '../store/artifacts.ts';
import { openHome } from '../store/home.ts';
import { mcpServer, serveStdio } from '../toolbox/serve.ts';
import { openToolbox } from '../toolbox/toolbox.ts';
import { interrupted, type Flags } from './process.ts';

export async function mcp(flags: Flags, name: string): Promise<void> {
  const offer = own(MCP_OFFERS, name);
  if (!offer) throw new InputError(`There are no tools named "${name}". ${suggest(name, Object.keys(MCP_OFFERS))}`);
  const settings = loadSettings({ config: flags.config });
  openHome(settings.home);
  const device = deviceOf(settings, Object.keys(settings.devices)[0] ?? '');
  const secrets = secretsOf(settings);
  const env = { ...secrets.environment(), ...device.env };
  const toolbox = openToolbox({ device, settings, secrets, env, artifacts: openArtifacts(settings) }, BUILT_IN_SERVERS);
  const signal = interrupted();
  const action = offer.flatMap(({ namespaces }) => namespaces);
  const tools = await toolbox.for({ default: { action } }, { round: 'mcp', signal }).actions();
  await serveStdio(mcpServer(`sidereal-${name}`, tools), signal).finally(() => toolbox.close());
}
