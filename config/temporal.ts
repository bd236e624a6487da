import { createRequire } from 'node:module';
import type * as envconfig from '@temporalio/envconfig';
import { InputError, messageOf } from '../common/errors.ts';
import type { Environment } from '../common/process.ts';
import { checkCertificates } from './certificates.ts';

type Standard = ReturnType<typeof envconfig.loadClientConnectConfig>;

/** How to reach Temporal. A client and a worker are given the same. */
export type Endpoint = {
  connection: Standard['connectionOptions'] & { address: string };
  namespace: string;
  /** Signs and checks payloads. */
  key?: string;
  /** The web UI, where we know of one. */
  ui?: string;
  /** Whether it is the home folder's own server. */
  embedded: boolean;
};

/** Temporal's standard variables and profiles. With no address among them, the embedded server is used. */
export function standardConfig(env: Environment): Partial<Standard> {
  const given = Object.entries(env).filter(
    (entry): entry is [string, string] => entry[0].startsWith('TEMPORAL_') && !!entry[1],
  );
  if (given.length === 0) return {};
  try {
    // It brings a second copy of Temporal's protobufs, which is worth not loading when there is nothing to read.
    const library = createRequire(import.meta.url)('@temporalio/envconfig') as typeof envconfig;
    // These say where the usual file of profiles is. Unless asked for, one that other programs use must not move our jobs.
    const { HOME = '', XDG_CONFIG_HOME = '', APPDATA = '' } = env.TEMPORAL_PROFILE ? env : {};
    const options = { overrideEnvVars: { HOME, XDG_CONFIG_HOME, APPDATA, ...Object.fromEntries(given) } };
    checkCertificates(library.loadClientConfigProfile(options).tls);
    return library.loadClientConnectConfig(options);
  } catch (error) {
    throw new InputError(`Cannot read the Temporal settings: ${messageOf(error)}`);
  }
}

/** One home folder may be used with several servers, each of which knows only its own jobs. */
export function temporalOf({ env }: { env: Environment }): string {
  const { connectionOptions, namespace = 'default' } = standardConfig(env);
  return connectionOptions?.address ? `${connectionOptions.address}/${namespace}` : 'local';
}

export const uiPage = ({ ui, namespace }: Endpoint, workflowId: string): string | null =>
  ui ? `${ui.replace(/\/$/, '')}/namespaces/${namespace}/workflows/${encodeURIComponent(workflowId)}` : null;
