// A simulated Android phone behind the real adb. It proves transport, quoting and parsing, not Android's behaviour.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { freshState, programsOf } from './phone-programs.js';
import { listenAsDevice } from './phone-wire.js';

export { ADB_KEYBOARD, USUAL_KEYBOARD } from './phone-programs.js';
export { LAUNCHER, SETTINGS, SIGN_UP } from './phone-screens.js';

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

/**
 * An adb server of its own, on a free loopback port, which looks for no USB device, emulator or mDNS name.
 * A program that has `env` in its environment sees only the phones that were added to it.
 */
export async function startAdb() {
  const folder = mkdtempSync(join(tmpdir(), 'sidereal-adb-'));
  const port = await freePort();
  const env = {
    HOME: folder,
    ANDROID_ADB_SERVER_PORT: String(port),
    ADB_SERVER_SOCKET: `tcp:${port}`,
    ADB_USB: '0',
    ADB_MDNS: '0',
    ADB_LOCAL_TRANSPORT_MAX_PORT: '5554',
  };
  const options = { env: { PATH: process.env.PATH, ...env } };
  const server = spawn('adb', ['-L', `tcp:${port}`, 'server', 'nodaemon'], { ...options, stdio: 'ignore' });
  const kill = () => server.kill('SIGKILL');
  process.once('exit', kill);
  const exited = once(server, 'exit');
  while (!(await isListening(port))) {
    if (server.exitCode !== null) throw new Error(`The adb server exited with code ${server.exitCode}`);
    await sleep(20);
  }
  const adb = (...args) => promisify(execFile)('adb', args, options);
  const devices = [];

  /** A phone on its home screen, with `state` in place of its defaults. */
  async function addPhone(state = {}) {
    const phone = { state: 'device', ...freshState(), ...state, lines: [], ran: [] };
    const programs = programsOf(phone);
    const device = await listenAsDevice({
      folder,
      state: phone.state,
      programs: Object.keys(programs),
      onLine: (line) => phone.lines.push(line),
      run([name, ...args]) {
        phone.ran.push([name, ...args]);
        return programs[name](...args);
      },
    });
    devices.push(device);
    const { serial } = device;
    async function plugIn() {
      device.plug(true);
      await adb('disconnect', serial).catch(() => {});
      await adb('connect', serial);
      await adb('-s', serial, `wait-for-${phone.state}`);
    }
    await plugIn();
    return Object.assign(phone, {
      serial,
      env,
      plugIn,
      unplug: () => device.plug(false),
      remove: () => adb('disconnect', serial).finally(device.close),
      /** The arguments of each run of a program. */
      runsOf: (program) => phone.ran.flatMap(([name, ...args]) => (name === program ? [args] : [])),
      /** Puts `handler(args, real)` in a program's place. It returns `{ stdout, stderr, code }`, at once or later. */
      intercept(program, handler) {
        const real = programs[program];
        programs[program] = (...args) => handler(args, () => real(...args));
        return () => void (programs[program] = real);
      },
    });
  }

  async function stop() {
    process.off('exit', kill);
    kill();
    await exited;
    devices.forEach((device) => device.close());
    rmSync(folder, { recursive: true, force: true });
  }
  return { env, addPhone, stop };
}
