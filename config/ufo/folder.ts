// Reads a UFO config folder by UFO's own rules: which files count, in which order, and how variables expand.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readSource, type Source } from '../../common/document.ts';
import { InputError } from '../../common/errors.ts';
import { isFolder } from '../../common/files.ts';
import type { Environment } from '../../common/process.ts';
import { isRecord, mapText, own } from '../../common/values.ts';
import { keysOf, refuseKey, textOf, type Key } from './keys.ts';

export type UfoFolder = {
  /** The folder that UFO would be started in. Its paths are relative to that. */
  root: string;
  ufo: Key;
  galaxy: Key;
  devices: Key;
  /** Files with one of UFO's names that lie beside the folders that it reads, and not in them. */
  strays: string[];
  /** The file that a path in the configuration names. Undefined when there is none. */
  locate: (path: string) => string | undefined;
};

const TEXT_KEYS = ['API_KEY', 'API_MODEL', 'API_VERSION', 'API_DEPLOYMENT_ID', 'device_id', 'start_args', 'env'];
const GALAXY_FILE = /^(agent|constellation|devices)(_(?!mcp)\w+)?\.yaml$/;
const TELLING_FILE = /^(system|agents?|(agent_)?mcp|third_party|rag|(config_)?prices|devices|config(_dev)?)\.yaml$/;
const USUAL_DEVICE_LIST = 'config/galaxy/devices.yaml';

/** Takes UFO's `config`, the checkout around it, or one folder of files such as `config/ufo`. Undefined if it has none. */
export function readUfoFolder(given: string, env: Environment): UfoFolder | undefined {
  const hasHalves = (folder: string) => ['ufo', 'galaxy'].some((half) => isFolder(join(folder, half)));
  const isCheckout = hasHalves(join(given, 'config')) || isFolder(join(given, 'ufo/config'));
  const halved = isCheckout ? join(given, 'config') : hasHalves(given) ? given : undefined;
  const isTwoDeep = /(config[\\/](ufo|galaxy)|ufo[\\/]config)$/.test(given);
  const root = halved ? dirname(halved) : dirname(isTwoDeep ? dirname(given) : given);
  const loose = halved ? [] : filesIn(given, env);
  // Any project has YAML files, and one of its jobs may well be called constellation.yaml.
  const isTelling = (file: string) => TELLING_FILE.test(basename(file));
  if (!halved && !loose.some(isTelling)) return undefined;
  const isGalaxys = (file: string) => GALAXY_FILE.test(basename(file));
  const ufoFiles = halved
    ? [...filesIn(join(root, 'ufo/config'), env), ...filesIn(join(halved, 'ufo'), env)]
    : loose.filter((file) => !isGalaxys(file));
  const galaxyFiles = halved ? filesIn(join(halved, 'galaxy'), env) : loose.filter(isGalaxys);
  if (ufoFiles.length + galaxyFiles.length === 0) return undefined;

  const locate = (path: string) =>
    [root, halved ?? given].map((base) => resolve(base, path.replaceAll('\\', '/'))).find(existsSync);
  const isDeviceList = (file: string) => basename(file).startsWith('devices');
  const spaceOf = (files: string[]) => keysOf(files.map((file) => expanded(readUfoFile(file), env)));
  const galaxy = spaceOf(galaxyFiles.filter((file) => !isDeviceList(file)));

  const named = textOf(galaxy.at('DEVICE_INFO')) ?? USUAL_DEVICE_LIST;
  const deviceList =
    named === USUAL_DEVICE_LIST
      ? galaxyFiles.find(isDeviceList)
      : (locate(named) ?? refuseKey(galaxy.at('DEVICE_INFO'), `there is no file ${resolve(root, named)}`));
  // UFO expands no variables in the device list.
  const devices = keysOf(deviceList ? [readUfoFile(deviceList)] : []);
  const strays = halved ? filesIn(halved, env).filter((file) => isTelling(file) && file !== deviceList) : [];
  return { root, ufo: spaceOf(ufoFiles), galaxy, devices, strays, locate };
}

/** The base files in name order, then the overlays of UFO_ENV. */
function filesIn(folder: string, { UFO_ENV = 'production' }: Environment): string[] {
  const names = (isFolder(folder) ? readdirSync(folder) : [])
    .filter((name) => /^(?!\.|sidereal\.).*\.yaml$/.test(name))
    .sort();
  // The older layout has config_dev.yaml as a base file.
  const isBase = (name: string) => name === 'config_dev.yaml' || !/_(dev|test|prod)\.yaml$/.test(name);
  const overlays = names.filter((name) => name.endsWith(`_${UFO_ENV}.yaml`));
  return [...names.filter((name) => isBase(name) && !overlays.includes(name)), ...overlays].map((name) =>
    join(folder, name),
  );
}

function readUfoFile(file: string): Source {
  const source = readSource(file, { textKeys: TEXT_KEYS, lastWins: true });
  if (source.data && !isRecord(source.data)) throw new InputError(`${source.where([])}: expected keys and values.`);
  if (!/^(agent_)?mcp(_\w+)?\.yaml$/.test(basename(file))) return source;
  return { data: { mcp: source.data }, where: (path) => source.where(path.slice(1)) };
}

/** `${NAME}` and `$NAME`. One that is not set stays as it is written. */
const expanded = (source: Source, env: Environment): Source => ({
  ...source,
  data: mapText(source.data, (text) =>
    text.replace(
      /\$\{(\w+)\}|\$(\w+)/g,
      (whole, braced?: string, bare?: string) => own(env, braced ?? bare ?? '') ?? whole,
    ),
  ),
});
