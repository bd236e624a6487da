// Galaxy's device list, as `devices`.
import { hostOf, isLoopback } from '../../common/address.ts';
import type { Draft } from './draft.ts';
import type { UfoFolder } from './folder.ts';
import { isOn, refuseKey, textOf, type Key } from './keys.ts';

const PLATFORMS: [RegExp, { agent: string; device_type?: string }][] = [
  [/^win/i, { agent: 'HostAgent', device_type: 'windows' }],
  [/^(android|mobile)/i, { agent: 'MobileAgent', device_type: 'android' }],
  [/^(mac|darwin)/i, { agent: 'LinuxAgent', device_type: 'macos' }],
];
const platformOf = (os: string) => PLATFORMS.find(([name]) => name.test(os))?.[1] ?? { agent: 'LinuxAgent' };

const MAYBE_A_TUNNEL = 'If one stands for another machine, as through a tunnel, give it "auto_connect: false".';
const UNGUARDED =
  "it is off, so the model's commands run without approval, and UFO's list of allowed ones does not apply.";

export function translateDevices({ root, ufo, devices }: UfoFolder, cwd: string, draft: Draft): void {
  const list = devices.at('devices');
  if (list.value !== undefined && !Array.isArray(list.value)) refuseKey(list, 'expected a list');
  const listed = list.children().map((key) => ({ key, id: idOf(key), remote: isRemote(key) }));

  for (const [at, { key, id, remote }] of listed.entries()) {
    if (listed.findIndex((other) => other.id === id) < at) refuseKey(key, `"${id}" is listed twice`);
    draft.set(['devices', id], { ...platformOf(textOf(key.at('os')) ?? ''), workdir: root, remote }, key);
    draft.carry(['devices', id, 'capabilities'], key.at('capabilities'));
    draft.carry(['devices', id, 'metadata'], key.at('metadata'));
    if (remote) draft.note(key, `${id} is not served from here. On its machine, run: sidereal worker --device ${id}`);
  }
  const here = listed.filter(({ remote }) => !remote).map(({ id }) => id);
  if (here.length > 0) draft.note(list, `this machine serves ${here.join(', ')}. ${MAYBE_A_TUNNEL}`);
  // UFO without Galaxy serves the machine that it runs on.
  if (listed.length === 0) draft.set(['devices', 'local'], { ...platformOf(process.platform), workdir: cwd }, ufo);

  const guard = ufo.at('SAFE_GUARD');
  if (isOn(guard) !== false) return;
  const ids = listed.length > 0 ? listed.map(({ id }) => id) : ['local'];
  for (const id of ids) draft.set(['devices', id, 'approvals'], 'auto', guard);
  draft.note(guard, UNGUARDED, true);
}

const idOf = (device: Key) => textOf(device.at('device_id')) ?? refuseKey(device, 'a device needs a "device_id"');

/** Work that is meant for another machine must never run on this one. */
function isRemote(device: Key): boolean {
  const address = textOf(device.at('server_url'));
  return isOn(device.at('auto_connect')) === false || (address !== undefined && !isLoopback(hostOf(address)));
}
