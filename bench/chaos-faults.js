// What befalls a worker in the chaos run, short of its death.
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, createWriteStream, mkdirSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';

/** As a suspended laptop or a stalled machine does. */
export async function pause({ child }, ms) {
  child.kill('SIGSTOP');
  await sleep(ms);
  child.kill('SIGCONT');
}

/** A way to the server on loopback, which can be cut for a while. */
export async function openLink(address) {
  const [host, port] = address.split(':');
  const open = new Set();
  let isCut = false;
  const link = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(port), host);
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      open.add(socket.setNoDelay());
      socket.on('error', () => {}).on('close', () => open.delete(socket) && other.destroy());
      socket.pipe(other);
    }
  }).unref();
  await once(link.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${link.address().port}`,
    async cut(ms) {
      isCut = true;
      for (const socket of open) socket.destroy();
      await sleep(ms);
      isCut = false;
    },
  };
}

/** Starts this program over where it may mount disks, which needs no privileges if user namespaces are allowed. */
export function enterOwnMounts() {
  if (process.env.HAS_OWN_MOUNTS) return;
  const env = { ...process.env, HAS_OWN_MOUNTS: '1' };
  const { status, error } = spawnSync('unshare', ['-rm', ...process.argv], { env, stdio: 'inherit' });
  if (error) console.error(`The chaos run needs Linux and its unshare program: ${error.message}`);
  process.exit(status ?? 1);
}

/** A small disk at a path, which can be filled to its last byte for a while. */
export function mountDisk(path) {
  mkdirSync(path);
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=1g,mode=700', 'tmpfs', path]);
  const spells = [];
  return {
    async fill(ms) {
      const spell = { until: Infinity };
      const filler = join(path, `filler${spells.push(spell)}`);
      await pipeline(createReadStream('/dev/zero', { highWaterMark: 2 ** 22 }), createWriteStream(filler)).catch(
        (error) => error.code === 'ENOSPC' || Promise.reject(error),
      );
      await sleep(ms);
      rmSync(filler, { force: true });
      spell.until = Date.now();
    },
    wasFullSince: (time) => spells.some(({ until }) => until > time),
    unmount: () => execFileSync('umount', ['--lazy', path]),
  };
}
