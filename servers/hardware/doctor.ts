import { accessSync, constants } from 'node:fs';
import { codeOf } from '../../common/errors.ts';
import type { DeviceContext } from '../../toolbox/tool.ts';
import { takePicture } from './camera.ts';
import { JOIN_ITS_GROUP, loadBinding } from './port.ts';

/** It leaves the port closed: opening one restarts many boards. */
export async function checkRig(context: DeviceContext): Promise<string> {
  const { rig } = context.device;
  if (!rig) return 'no rig of its own';
  await loadBinding();
  try {
    // COM3 is no file.
    if (process.platform !== 'win32') accessSync(rig.port, constants.R_OK | constants.W_OK);
  } catch (cause) {
    const why = codeOf(cause) === 'EACCES' ? `is not open to this user. ${JOIN_ITS_GROUP}` : 'is not there';
    throw new Error(`The rig's port ${rig.port} ${why}.`, { cause });
  }
  if (!rig.camera) return rig.port;
  const camera = { command: rig.camera, timeout: rig.camera_timeout };
  const { mime } = await takePicture(camera, context, new AbortController().signal);
  return `${rig.port}, a camera (${mime})`;
}
