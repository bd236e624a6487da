// A camera is any shell command that prints an image.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { LONGEST_TIMER_MS, unless } from '../../common/abort.ts';
import { pictureType } from '../../common/pictures.ts';
import { endGroup } from '../../common/process.ts';
import { oneLine } from '../../common/text.ts';
import type { DeviceContext, Image } from '../../toolbox/tool.ts';

const MAX_MEGABYTES = 20;

export async function takePicture(
  { command, timeout }: { command: string; timeout: number },
  { device, env }: DeviceContext,
  signal: AbortSignal,
): Promise<Image> {
  await mkdir(device.workdir, { recursive: true });
  const detached = process.platform !== 'win32';
  const camera = spawn(command, { shell: true, cwd: device.workdir, env, detached, stdio: ['ignore', 'pipe', 'pipe'] });
  const stop = new AbortController();
  const giveUp = (why: string) => stop.abort(new Error(`The camera command ${why}.`));
  const timer = setTimeout(giveUp, Math.min(timeout * 1000, LONGEST_TIMER_MS), `had not ended after ${timeout} s`);

  const chunks: Buffer[] = [];
  let [size, complaint] = [0, ''];
  camera.stdout.on('data', (chunk: Buffer) =>
    (size += chunk.length) > MAX_MEGABYTES * 2 ** 20 ? giveUp(`printed over ${MAX_MEGABYTES} MB`) : chunks.push(chunk),
  );
  camera.stderr.on('data', (chunk: Buffer) => (complaint = (complaint + chunk.toString()).slice(-300)));
  try {
    await unless(AbortSignal.any([signal, stop.signal]), once(camera, 'close'));
  } catch (error) {
    if (camera.pid) await endGroup(camera.pid);
    throw error;
  } finally {
    clearTimeout(timer);
  }

  const bytes = Buffer.concat(chunks);
  const mime = pictureType(bytes);
  if (mime && camera.exitCode === 0) return { bytes, mime };
  const fault =
    camera.exitCode === 0
      ? 'printed no PNG, JPEG, GIF or WebP image'
      : `ended with ${camera.signalCode ?? `exit code ${camera.exitCode}`}`;
  throw new Error(`The camera command ${fault}. ${oneLine(complaint, 300)}`.trim());
}
