// What a person would know on sitting down at the device: its system, who and where they are, and what lies there.
import type { Dirent } from 'node:fs';
import { lstat, opendir } from 'node:fs/promises';
import os from 'node:os';
import { join } from 'node:path';
import { readIfThere } from '../../common/disk.ts';
import { HOME_NAME } from '../../config/project.ts';
import type { Fields } from '../../pipeline/fields.ts';
import { localName, type ServerRef } from '../../toolbox/toolbox.ts';
import type { Services } from '../agent.ts';

const LISTED_CHARS = { folder: 800, handed: 500 };
/** Of one folder. A huge one is not read to its end. */
const NAMES_READ = 2000;
const NOT_ENTERED = /^(\..*|node_modules|__pycache__|venv)$/;
/** The servers whose commands run on this machine. */
const LOCAL_SHELLS = ['BashExecutor', 'CommandLineExecutor'];

const isLocalShell = (ref: ServerRef) => LOCAL_SHELLS.includes(localName(ref) ?? '');

/** Nothing for an agent that runs no command on this machine. */
export async function workplaceOf({ inputs = [], task_data }: Partial<Fields>, services: Services): Promise<string> {
  const { agent, agents, device, settings } = services;
  const { tools } = (agent.inspects && agents[device.agent]) || agent;
  if (!tools.default?.action?.some(isLocalShell)) return '';

  const hasFiles = task_data && inputs.some(({ round, group }) => round ?? group);
  const handed = hasFiles && (await services.taskFiles(inputs, task_data).catch(() => undefined))?.SIDEREAL_INPUTS;
  const [here, given] = await Promise.all([
    listing(device.workdir, LISTED_CHARS.folder, (path) => path === settings.home || path.endsWith(`/${HOME_NAME}`)),
    handed && listing(handed, LISTED_CHARS.handed),
  ]);
  return [
    `- system: ${systemName()}; user: ${userName()}; today: ${new Date().toLocaleDateString('sv-SE')}`,
    `- working folder: ${device.workdir}`,
    `- at the start it held, with sizes in bytes: ${here || 'nothing'}`,
    ...(given ? [`- handed over, in $SIDEREAL_INPUTS: ${given}`] : []),
  ].join('\n');
}

function systemName(): string {
  const [, name] = /^PRETTY_NAME="?([^"\n]+)/m.exec(readIfThere('/etc/os-release') ?? '') ?? [];
  return `${name ?? `${os.type()} ${os.release()}`}, ${os.machine()}`;
}

function userName(): string {
  try {
    return os.userInfo().username;
  } catch {
    // In a container a user may have a number and no name.
    return `uid ${process.getuid?.()}`;
  }
}

async function namesIn(folder: string): Promise<Dirent[]> {
  const found: Dirent[] = [];
  for await (const entry of await opendir(folder)) if (found.push(entry) >= NAMES_READ) break;
  return found.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
}

/** A level at a time, for as long as there is room. */
async function listing(root: string, room: number, isHidden?: (path: string) => boolean): Promise<string> {
  const shown: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    const entries = (await namesIn(join(root, folder)).catch(() => [])).filter(
      ({ name }) => !isHidden?.(join(root, folder, name)),
    );
    for (const [at, entry] of entries.entries()) {
      const path = `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`;
      const size = entry.isFile() ? (await lstat(join(root, path)).catch(() => undefined))?.size : undefined;
      const text = `${/^[\w./+@-]+$/.test(path) ? path : JSON.stringify(path)}${size === undefined ? '' : ` (${size})`}`;
      const left = `${entries.length - at}${entries.length >= NAMES_READ - 1 ? ' or more' : ''}`;
      if ((room -= text.length + 2) < 0) return [...shown, `and more: ${left} in ${folder || './'} alone`].join(', ');
      shown.push(text);
      if (entry.isDirectory() && !NOT_ENTERED.test(entry.name)) folders.push(path);
    }
  }
  return shown.join(', ');
}
