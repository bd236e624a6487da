// A rig at the far end of a real pseudo-terminal pair. Unplugging it ends socat, which hangs the line up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { ReadStream } from 'node:tty';
import { onTestFinished } from 'vitest';
import { describeWith } from '../support/system.js';
import { scratchFolder } from '../support/tools.js';

export const describeRig = describeWith({ socat: 'socat' });

/** `firmware(line, rig)` returns the reply's text, or nothing to stay silent. `heard` has every line that arrived. */
export async function plugRig(firmware = () => 'OK') {
  const folder = scratchFolder();
  const [port, far] = [join(folder, 'port'), join(folder, 'far')];
  const answers = [];
  let socat, wire;
  const rig = {
    port,
    heard: [],
    bytes: '',
    async plug() {
      socat = spawn('socat', [`pty,raw,echo=0,link=${port}`, `pty,raw,echo=0,link=${far}`], { stdio: 'ignore' });
      while (!existsSync(port) || !existsSync(far)) await sleep(5);
      const descriptor = openSync(far, constants.O_RDWR | constants.O_NOCTTY);
      wire = new ReadStream(descriptor, { writable: true }).on('error', () => {});
      // Node has opened the terminal again for itself.
      closeSync(descriptor);
      wire.on('data', (chunk) => (rig.bytes += chunk));
      const lines = createInterface({ input: wire, crlfDelay: Infinity }).on('error', () => {});
      lines.on('line', (line) => answers.push(answer(line)));
    },
    async unplug() {
      if (socat.kill()) await once(socat, 'exit');
      wire.destroy();
    },
  };
  async function answer(line) {
    rig.heard.push(line);
    const reply = await firmware(line, rig);
    if (reply) wire.write(`${reply}\r\n`);
  }
  await rig.plug();
  // The firmware may be in the middle of plugging itself back in.
  onTestFinished(() => Promise.all(answers).then(rig.unplug));
  return rig;
}

/** Firmware that repeats each line's tag. */
export const tagged = (firmware) => async (line, rig) => {
  const [, tag, command] = /^(\S+) (.*)/.exec(line);
  const reply = await firmware(command, rig);
  return reply && `${tag} ${reply}`;
};

export const untagged = (lines) => lines.map((line) => line.replace(/^\S+ /, ''));

export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
