// What befalls a worker in the chaos run, short of its death.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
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
