// The Linux driver: AT-SPI says what is in a window, and X11 does the rest.
import { messageOf } from '../../common/errors.ts';
import type { Environment } from '../../common/process.ts';
import type { DesktopSettings } from '../../config/desktop.ts';
import { connectToAccessibility, type Bus } from './atspi/bus.ts';
import { readWindow } from './atspi/tree.ts';
import type { Driver } from './driver.ts';
import { whyNoControls } from './toolkits.ts';
import { openCamera } from './x11/camera.ts';
import { hintReader } from './x11/hints.ts';
import { openInput } from './x11/input.ts';

const ADVICE = 'Start the worker in an X11 session, or give the device its DISPLAY in "env".';

export async function openLinux(env: Environment, { answer_timeout }: DesktopSettings): Promise<Driver> {
  if (!env.DISPLAY) throw new Error(`There is no display: DISPLAY is not set. ${ADVICE}`);
  if (env.XDG_SESSION_TYPE === 'wayland' || env.WAYLAND_DISPLAY) {
    throw new Error(
      'This is a Wayland session, where one program cannot see or drive another. Log in with X11; or give the ' +
        'device another DISPLAY in "env", with WAYLAND_DISPLAY and XDG_SESSION_TYPE empty.',
    );
  }
  const { input, run } = openInput(env, answer_timeout);
  const explain = (missing: string) => (error: unknown) => {
    throw messageOf(error).includes('not installed') ? error : new Error(missing, { cause: error });
  };
  await run('xdotool', ['getdisplaygeometry']).catch(explain(`There is no display at ${env.DISPLAY}. ${ADVICE}`));
  await run('wmctrl', ['-m']).catch(
    explain(`The display ${env.DISPLAY} has no window manager. Start one, such as openbox.`),
  );

  const camera = openCamera(env, answer_timeout);
  const withHints = hintReader(run);
  let bus: Bus | undefined;
  const accessibility = async () => (bus?.isOpen() ? bus : (bus = await connectToAccessibility(env, answer_timeout)));
  return {
    ...input,
    ...camera,
    windows: async () => withHints(await camera.windows()),
    whyNoControls,
    checkAccessibility: async () => void (await accessibility()),
    elements: async (window) => readWindow(await accessibility(), window, await camera.windows()),
    end() {
      for (const part of [input, camera, bus]) part?.end();
    },
  };
}
