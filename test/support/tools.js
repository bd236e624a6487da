import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { contextOf, deviceOf } from '../../agents/profile.ts';
import { loadSettings } from '../../config/settings.ts';
import { BUILT_IN_SERVERS } from '../../servers/index.ts';
import { openToolbox } from '../../toolbox/toolbox.ts';
import { removeFolder } from './processes.js';

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'sidereal-')));
  onTestFinished(() => removeFolder(folder));
  return folder;
}

/** Some tool servers on the first device of the given settings, with no Temporal. They close when the test ends. */
export function openTools(servers, { config = {}, env = {}, folder = scratchFolder() } = {}) {
  const settings = loadSettings({ config, cwd: folder, env: { ...process.env, SIDEREAL_HOME: '', ...env } });
  const context = contextOf(settings, deviceOf(settings, Object.keys(settings.devices)[0]));
  const toolbox = openToolbox(context, BUILT_IN_SERVERS);
  onTestFinished(() => toolbox.close());

  const { signal } = new AbortController();
  const list = (round = 'round') => toolbox.for({ default: { action: servers } }, { round, signal }).actions();
  const call = async (name, args = {}, options = {}) =>
    (await list()).find((tool) => tool.name === name).call(args, { signal, progress() {}, ...options });
  return { folder, context, toolbox, list, call };
}
