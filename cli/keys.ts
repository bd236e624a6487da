// `sidereal key` and `sidereal codec`. A key is all that goes to stdout, so that a script can take it.
import { once } from 'node:events';
import { InputError } from '../common/errors.ts';
import type { Sidereal } from '../library/sidereal.ts';
import { interrupted, notify, print, reading, type Flags } from './process.ts';

type KeyFlags = Flags & { revoke?: boolean; rotate?: boolean; retire?: boolean };

const USAGE = 'Give one of: sidereal key DEVICE, key DEVICE --revoke, key --rotate, key --retire';

export function key(flags: KeyFlags, device?: string): Promise<void> {
  const { revoke = false, rotate = false, retire = false } = flags;
  const asked = [device !== undefined, rotate, retire].filter(Boolean);
  if (asked.length !== 1 || (revoke && device === undefined)) throw new InputError(USAGE);
  return reading(flags, ({ keys }) => {
    if (device === undefined) return (rotate ? rotateKey : retireKey)(flags, keys);
    if (revoke) return revokeKey(flags, keys, device);
    return keys.forDevice(device).then((made) => print(flags, made, () => made.key));
  });
}

async function revokeKey(flags: Flags, keys: Sidereal['keys'], device: string): Promise<void> {
  const made = await keys.revoke(device);
  if (made.ended.length > 0) notify(`These were running on ${device}, and have failed: ${made.ended.join(', ')}`);
  notify(`The key of ${device} has been revoked. This is its new key:`);
  print(flags, made, () => made.key);
}

async function rotateKey(flags: Flags, keys: Sidereal['keys']): Promise<void> {
  const made = await keys.rotate();
  const first = made.file
    ? `The new main key is in ${made.file}. Workers now stop until they have a new key.`
    : 'Keep the new main key, and put it in SIDEREAL_KEY. Once it has been used, workers stop until they have a new key.';
  notify(`${first} Give each device what "sidereal key DEVICE" then prints.`);
  notify('The old key can still control the fleet, until you run: sidereal key --retire');
  print(flags, made, () => made.key);
}

async function retireKey(flags: Flags, keys: Sidereal['keys']): Promise<void> {
  print(
    flags,
    await keys.retire(),
    () => 'Only the newest main key controls the fleet now. Earlier jobs can still be read.',
  );
}

export const codec = (flags: Flags & { port: string }) =>
  reading(flags, async ({ keys }) => {
    if (!/^\d+$/.test(flags.port) || Number(flags.port) > 65_535) {
      throw new InputError(`--port takes a number up to 65535, not "${flags.port}".`);
    }
    const stopped = once(interrupted(), 'abort');
    const { url, close } = await keys.serveCodec(Number(flags.port));
    print(
      flags,
      { url },
      () => `${url}\nGive this address, which is a secret, to the Temporal UI as its codec server. Stop with Ctrl-C.`,
    );
    await stopped;
    close();
  });
