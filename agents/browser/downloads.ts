// A task's downloads are its outputs, also where a HostAgent handed the browsing on.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Settings } from '../../config/settings.ts';
import { downloadsOf, sessionOf } from '../../servers/browser/protocol.ts';
import { assigns, type Agent, type Services } from '../agent.ts';

export async function downloadedBy({ settings, task }: Services): Promise<string[]> {
  const folder = downloadsOf(sessionOf(settings.home, task));
  return (await readdir(folder).catch(() => [])).map((name) => join(folder, name));
}

export function withHandedDownloads(agent: Agent, { agents }: Settings): Agent {
  const mayBrowse = assigns(agent) && agents.BrowserAgent?.enabled && !agent.release;
  return mayBrowse ? { ...agent, release: (_, services) => downloadedBy(services) } : agent;
}
