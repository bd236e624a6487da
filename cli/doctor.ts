// Checks the set-up without changing it. Each finding that is not fine says what to do.
import { spawnSync } from 'node:child_process';
import { assigns } from '../agents/agent.ts';
import { checkBrowser } from '../agents/browser/check.ts';
import { checkDesktop } from '../agents/host/check.ts';
import { checkPhone } from '../agents/mobile/check.ts';
import { contextOf, deviceOf, localDevices } from '../agents/profile.ts';
import { loadRegistry, type Registry } from '../agents/registry.ts';
import { findCli } from '../embedded/installed.ts';
import { serverStatus } from '../embedded/record.ts';
import { checkRetention } from '../client/retention.ts';
import { openSession } from '../client/session.ts';
import { messageOf } from '../common/errors.ts';
import { plural } from '../common/text.ts';
import { secretsOf } from '../config/secrets.ts';
import { loadSettings, NO_MODEL, type Settings } from '../config/settings.ts';
import { standardConfig } from '../config/temporal.ts';
import { refuseStray } from '../embedded/strays.ts';
import { databaseIn, describe } from '../embedded/versions.ts';
import { checkSandbox } from '../servers/bash/sandbox/bubblewrap.ts';
import { checkSuite } from '../servers/office/bridge.ts';
import { checkKey } from '../store/admission.ts';
import { checkHome } from '../store/home.ts';
import { tryStore } from '../store/trial.ts';
import type { DeviceContext } from '../toolbox/tool.ts';
import { openToolbox, type Tools } from '../toolbox/toolbox.ts';
import { checkModel } from './check-model.ts';
import { idlePatterns, idleSettings } from './doctor-device.ts';
import { notifyChecks } from './doctor-notify.ts';
import { serverChecks, withoutPasted } from './doctor-servers.ts';
import { EXIT, print, type Flags } from './process.ts';
import { painterFor, safe, table } from './terminal.ts';

type Finding = { check: string; status: 'ok' | 'note' | 'problem'; detail: string };

/** Returns what it found, or throws the problem. */
type Check = () => Promise<string | { note: string }> | string | { note: string };

/** What a device needs of its machine, by its agent. Each returns what it found, or throws what is missing. */
const AGENT_CHECKS: Record<string, (context: DeviceContext, tools: Tools) => Promise<string> | string> = {
  LinuxAgent({ env }) {
    if (spawnSync('bash', ['-c', ':'], { env }).status !== 0) throw new Error('bash is not on PATH');
    return 'bash';
  },
  MobileAgent: (_, tools) => checkPhone(tools),
  BrowserAgent: checkBrowser,
  HostAgent: checkDesktop,
  AppAgent: checkDesktop,
  HardwareAgent: async (context) => (await import('../servers/hardware/doctor.ts')).checkRig(context),
};

export async function doctor(flags: Flags): Promise<number> {
  const findings: Finding[] = [];
  async function examine(check: string, run: Check): Promise<void> {
    try {
      const found = await run();
      findings.push(
        typeof found === 'string'
          ? { check, status: 'ok', detail: found }
          : { check, status: 'note', detail: found.note },
      );
    } catch (error) {
      findings.push({ check, status: 'problem', detail: messageOf(error) });
    }
  }

  let loaded: { settings: Settings; registry: Registry } | undefined;
  await examine('settings', async () => {
    const settings = loadSettings({ config: flags.config });
    loaded = { settings, registry: await loadRegistry(settings) };
    return settings.file ?? 'no file, so the defaults apply';
  });
  if (loaded) for (const [name, check] of checksOf(loaded.settings, loaded.registry)) await examine(name, check);

  const paint = painterFor(process.stdout);
  const marks = { ok: paint('green', '✓'), note: paint('yellow', '!'), problem: paint('red', '✗') };
  const ok = findings.every(({ status }) => status !== 'problem');
  print(flags, { ok, checks: findings }, () =>
    table(findings.map(({ check, status, detail }) => [`${marks[status]} ${check}`, safe(detail)])).join('\n'),
  );
  return ok ? EXIT.completed : EXIT.badInput;
}

function checksOf(settings: Settings, registry: Registry): [string, Check][] {
  const models = Object.entries(settings.models);
  const { store } = settings;
  const { hide } = secretsOf(settings);
  const hidden = (error: unknown) => Promise.reject(new Error(hide(messageOf(error))));
  return [
    ['home', () => checkedHome(settings)],
    ...(settings.notes ?? []).map(({ text }): [string, Check] => ['ufo', () => ({ note: text })]),
    ['temporal', () => checkTemporal(settings)],
    ['retention', () => checkRetention(settings)],
    ...(store ? [['store', () => tryStore(store).catch(hidden)] as [string, Check]] : []),
    ...(models.length > 0
      ? []
      : [['model', () => ({ note: `Only script tasks can run: ${NO_MODEL}` })] as [string, Check]]),
    ...models.map(([role, model]): [string, Check] => [`model ${role}`, () => checkModel(model).catch(hidden)]),
    ['sandbox', () => checkSandbox({ settings })],
    ...registry.warnings.map((note): [string, Check] => ['agents', () => ({ note })]),
    ...localDevices(settings).map((id): [string, Check] => [`device ${id}`, () => checkDevice(settings, registry, id)]),
    ...serverChecks(settings, registry),
    ...notifyChecks(settings),
  ];
}

function checkedHome({ home }: Settings): string {
  refuseStray(home);
  checkHome(home);
  return home;
}

async function checkTemporal(settings: Settings): Promise<string | { note: string }> {
  if (standardConfig(settings.env).connectionOptions?.address || serverStatus(settings.home).running) {
    const { client, endpoint, keys } = await openSession(settings, () => {});
    await checkKey(client, keys, { claims: false }).finally(() => client.connection.close());
    return `${endpoint.connection.address}, namespace ${endpoint.namespace}, ${endpoint.key ? 'signed' : 'not signed'}${keys.encrypts ? ', encrypted' : ''}`;
  }
  const unfit: string[] = [];
  const cli = await findCli(settings.env, databaseIn(settings.home), (why) => unfit.push(why));
  return cli
    ? `${describe(cli)}; the first job starts the server`
    : { note: [...unfit, 'The first job downloads the server.'].join(' ') };
}

async function checkDevice(
  settings: Settings,
  { agents, servers }: Registry,
  id: string,
): Promise<string | { note: string }> {
  const device = deviceOf(settings, id);
  const context = contextOf(settings, device);
  const toolbox = openToolbox(context, servers);
  try {
    const agent = agents[device.agent];
    const scope = { round: 'doctor', signal: AbortSignal.timeout(60_000) };
    const tools = toolbox.for(withoutPasted(agent?.tools ?? {}, settings), scope);
    const actions = await tools.actions();
    const needsSuite = actions.some(({ name }) => name === 'open_document');
    const found = [await AGENT_CHECKS[device.agent]?.(context, tools), needsSuite && checkSuite(context.env)];
    const summary = [device.agent, plural(actions.length, 'tool'), ...found].filter(Boolean).join(', ');
    // The servers of `mcpServers` are started only for a pattern that the device's own tools do not explain.
    const isInDoubt = !assigns(agent) && idlePatterns(device, actions).length > 0;
    const notes = [
      ...idleSettings(device, agents),
      ...(isInDoubt ? idlePatterns(device, await toolbox.for(agent?.tools ?? {}, scope).actions()) : []),
    ];
    return notes.length > 0 ? { note: `${summary}. ${notes.join(' ')}` } : summary;
  } finally {
    await toolbox.close();
  }
}
