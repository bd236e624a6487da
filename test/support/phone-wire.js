// The phone's end of the ADB protocol. A real `sh` parses each command line, so quoting is put to a real test; but it
// has no PATH, and the only programs that it can start are the simulated ones.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

const VERSION = 0x01000001;
const MAX_PAYLOAD = 256 * 1024;
/** It follows the state that `adb devices` shows, such as `device` or `recovery`. */
const BANNER =
  '::ro.product.name=simulated;ro.product.model=Simulated;ro.product.device=simulated;features=shell_v2,cmd';
const CHANNEL = { stdout: 1, stderr: 2, exit: 3 };

function packet(command, arg0, arg1, payload = Buffer.alloc(0)) {
  const header = Buffer.alloc(24);
  header.write(command, 'latin1');
  [arg0, arg1, payload.length, 0, ~header.readUInt32LE(0) >>> 0].forEach((word, at) =>
    header.writeUInt32LE(word, 4 + 4 * at),
  );
  return Buffer.concat([header, payload]);
}

function framed(channel, bytes) {
  const header = Buffer.from([channel, 0, 0, 0, 0]);
  header.writeUInt32LE(bytes.length, 1);
  return Buffer.concat([header, bytes]);
}

/** Runs a command line. Each program in it sends its arguments up descriptor 3, and reads its exit code from there. */
async function runLine(line, { programs, run, folder }) {
  const stubs = programs.map(
    (name) => `${name}() { printf '%s\\0' $# ${name} "$@" >&3; read -r code <&3; return $code; }`,
  );
  const shell = spawn('/bin/sh', ['-c', `${stubs.join('\n')}\n${line}`], {
    cwd: folder,
    env: { PATH: folder, HOME: '/data' },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const printed = [];
  const print = (channel) => (data) => data?.length > 0 && printed.push([channel, Buffer.from(data)]);
  shell.stdout.on('data', print(CHANNEL.stdout));
  shell.stderr.on('data', print(CHANNEL.stderr));

  let heard = '';
  shell.stdio[3].setEncoding('utf8').on('data', async (text) => {
    const [count, ...words] = (heard += text).split('\0').slice(0, -1);
    if (!(words.length > Number(count))) return;
    heard = '';
    const { stdout, stderr, code = 0 } = (await run(words)) ?? {};
    print(CHANNEL.stdout)(stdout);
    print(CHANNEL.stderr)(stderr);
    shell.stdio[3].write(`${code}\n`);
  });
  const [code] = await once(shell, 'close');
  return { printed, code };
}

function converse(socket, device) {
  /** By stream: what is still to be written. The next piece goes when the last has been acknowledged. */
  const unsent = new Map();
  let lastId = 0;

  function writeNext(ours, theirs) {
    const rest = unsent.get(ours);
    if (!rest) return;
    unsent.set(ours, rest.subarray(MAX_PAYLOAD));
    if (rest.length > 0) return socket.write(packet('WRTE', ours, theirs, rest.subarray(0, MAX_PAYLOAD)));
    unsent.delete(ours);
    socket.write(packet('CLSE', ours, theirs));
  }

  async function open(theirs, service) {
    const [, kind, line] = /^(shell[^:]*|exec):(.*?)\0?$/s.exec(service) ?? [];
    if (!kind) return socket.write(packet('CLSE', 0, theirs));
    const ours = ++lastId;
    socket.write(packet('OKAY', ours, theirs));
    device.onLine(line);
    const { printed, code } = await runLine(line, device);
    const pieces = kind.includes('v2')
      ? [...printed, [CHANNEL.exit, Buffer.from([code])]].map(([channel, bytes]) => framed(channel, bytes))
      : printed.map(([, bytes]) => bytes);
    unsent.set(ours, Buffer.concat(pieces));
    writeNext(ours, theirs);
  }

  let heard = Buffer.alloc(0);
  socket.setNoDelay(true).on('error', () => {});
  socket.on('data', (chunk) => {
    heard = Buffer.concat([heard, chunk]);
    while (heard.length >= 24 && heard.length >= 24 + heard.readUInt32LE(12)) {
      const [command, theirs, ours] = [heard.toString('latin1', 0, 4), heard.readUInt32LE(4), heard.readUInt32LE(8)];
      const payload = heard.subarray(24, 24 + heard.readUInt32LE(12));
      heard = heard.subarray(24 + payload.length);
      if (command === 'CNXN') socket.write(packet('CNXN', VERSION, MAX_PAYLOAD, Buffer.from(device.state + BANNER)));
      if (command === 'OPEN') open(theirs, payload.toString());
      if (command === 'OKAY') writeNext(ours, theirs);
      if (command === 'WRTE') socket.write(packet('OKAY', ours, theirs));
      if (command === 'CLSE') unsent.delete(ours);
    }
  });
}

/** Listens on loopback, as a phone does for `adb connect`. */
export async function listenAsDevice(device) {
  const sockets = new Set();
  let isPluggedIn = true;
  const server = createServer((socket) => {
    if (!isPluggedIn) return socket.destroy();
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    converse(socket, device);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const plug = (state) => {
    isPluggedIn = state;
    if (!state) sockets.forEach((socket) => socket.destroy());
  };
  function close() {
    plug(false);
    server.close();
  }
  return { serial: `127.0.0.1:${server.address().port}`, plug, close };
}
