import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Client, type Connection } from '@temporalio/client';
import { InputError } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import { standardConfig, temporalOf, uiPage, type Endpoint } from '../config/temporal.ts';
import { refuseStray } from '../embedded/strays.ts';
import { checkKey } from '../store/admission.ts';
import { openArtifacts, type ArtifactStore } from '../store/artifacts.ts';
import { syncCharter } from '../store/charter.ts';
import { checkHome, homeKey } from '../store/home.ts';
import { readKeyring } from '../store/keyring.ts';
import { givenKey, openKeys, type Keys } from '../store/keys.ts';
import { signingCodec } from '../store/signing.ts';
import { openConnection } from './connection.ts';
import type { Notify } from '../embedded/binary.ts';
import { ensureServer } from '../embedded/lifecycle.ts';
import { addressesOf, isUp, readServer } from '../embedded/record.ts';

/** An open connection to the Temporal that the settings point at. */
export type Session = {
  settings: Settings;
  endpoint: Endpoint;
  keys: Keys;
  client: Client;
  artifacts: ArtifactStore;
  /** While a round is being read: the one device whose word counts. */
  signer?: string;
};

/** Whether there could be any job or device to find. If not, there is no need to start a server to look. */
export function hasPast({ env, home }: Settings): boolean {
  if (standardConfig(env).connectionOptions?.address !== undefined) return true;
  refuseStray(home);
  return existsSync(join(home, 'temporal.db'));
}

/** Whether Temporal can be asked with no server being started for it. */
export const isRunning = ({ env, home }: Settings): boolean =>
  standardConfig(env).connectionOptions?.address !== undefined || isUp(readServer(home));

async function endpointOf(settings: Settings, notify: Notify): Promise<Endpoint> {
  const { env, home } = settings;
  const { connectionOptions, namespace = 'default' } = standardConfig(env);
  const address = connectionOptions?.address;
  const given = givenKey(settings);
  if (address) {
    const own = readServer(home);
    const isOwn = own && addressesOf(own).address === address.replace('localhost', '127.0.0.1');
    const ui =
      env.SIDEREAL_UI ||
      (isOwn
        ? addressesOf(own).ui
        : /\.(tmprl\.cloud|temporal\.io):/.test(address)
          ? 'https://cloud.temporal.io'
          : undefined);
    return {
      connection: { ...connectionOptions, address },
      namespace,
      key: given ?? (isOwn ? homeKey(home) : undefined),
      ui,
      embedded: false,
    };
  }
  if (readKeyring(given).signer !== undefined) {
    throw new InputError("SIDEREAL_KEY is a device's key, so set TEMPORAL_ADDRESS to the server of its fleet.");
  }
  const wasUp = isUp(readServer(home));
  const server = addressesOf(await ensureServer(home, env, notify));
  if (!wasUp) notify(`Started the local Temporal server at ${server.address}. It stays up until: sidereal server stop`);
  return {
    connection: { address: server.address },
    namespace: 'default',
    key: given ?? homeKey(home),
    ui: server.ui,
    embedded: true,
  };
}

/** A machine that is short of processors may spend the time that Temporal has to answer on loading code. */
const STARVED = { ms: 2000, tries: 3 };

async function connectTo(endpoint: Endpoint, tries = STARVED.tries): Promise<Connection> {
  const before = performance.eventLoopUtilization();
  const connection = openConnection(endpoint.connection);
  try {
    await connection.ensureConnected();
    await connection.workflowService.describeNamespace({ namespace: endpoint.namespace });
    return connection;
  } catch (error) {
    await connection.close();
    if (tries > 1 && performance.eventLoopUtilization(before).active > STARVED.ms) {
      return connectTo(endpoint, tries - 1);
    }
    throw new InputError(await (await import('./unreachable.ts')).whyUnreachable(error, endpoint));
  }
}

export async function openSession(settings: Settings, notify: Notify): Promise<Session> {
  checkHome(settings.home);
  const endpoint = await endpointOf(settings, notify);
  const { namespace, key } = endpoint;
  const keys = openKeys(key, settings);
  const connection = await connectTo(endpoint);
  const client = new Client({ connection, namespace, dataConverter: { payloadCodecs: [signingCodec(keys)] } });
  await syncCharter(client, keys, { encrypt: settings.encrypt }).catch(async (error: unknown) => {
    await connection.close();
    throw error;
  });
  return { settings, endpoint, keys, client, artifacts: openArtifacts(settings, undefined, keys) };
}

/** Makes the key, and tells the running local server whose it is before any other machine can reach it. */
export async function claimLocalServer(settings: Settings): Promise<void> {
  homeKey(settings.home);
  // An address in the environment may name another server, and its key is then for that one.
  if (temporalOf(settings) !== 'local') return;
  const { client, keys } = await openSession(settings, () => {});
  // Whoever runs a job is told of a wrong key. The server is up all the same.
  await checkKey(client, keys).catch(() => {});
  await client.connection.close();
}

export const uiLink = ({ endpoint }: Session, workflowId: string): string | null => uiPage(endpoint, workflowId);
