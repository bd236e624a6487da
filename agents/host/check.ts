import { spawnSync } from 'node:child_process';
import { messageOf, rootCause } from '../../common/errors.ts';
import { plural } from '../../common/text.ts';
import { DESKTOP } from '../../servers/desktop/desktop.ts';
import { notInstalled } from '../../servers/desktop/x11/input.ts';
import type { DeviceContext } from '../../toolbox/tool.ts';

/** For `doctor`: opens the desktop as a task would, and then tries what a task needs only now and then. */
export async function checkDesktop(context: DeviceContext): Promise<string> {
  const { control_backend, omniparser } = context.settings.desktop;
  const { driver } = await DESKTOP.open(context);
  try {
    const [windows, { area }] = await Promise.all([driver.windows(), driver.capture('main')]);
    if (process.platform === 'linux' && spawnSync('xclip', ['-version'], { env: context.env }).error) {
      throw notInstalled('xclip');
    }
    const lacksHints = process.platform === 'linux' && spawnSync('xprop', ['-version'], { env: context.env }).error;
    const advice = lacksHints ? '. Install x11-utils, so that splash screens and dialogs are recognised' : '';
    if (omniparser && control_backend.includes('omniparser')) await reach(omniparser.endpoint);
    return `a screen of ${area[2] - area[0]} by ${area[3] - area[1]}, ${plural(windows.length, 'window')}, controls by ${control_backend.join(' and ')}${advice}`;
  } finally {
    driver.end();
  }
}

async function reach(endpoint: string): Promise<void> {
  const { patientFetch } = await import('../../common/http.ts');
  const fault = await patientFetch(`${endpoint.replace(/\/+$/, '')}/config`, {
    signal: AbortSignal.timeout(10_000),
  }).then(
    ({ ok, status }) => (ok ? undefined : `/config answered ${status}`),
    (error: unknown) => messageOf(rootCause(error)),
  );
  if (fault) throw new Error(`OmniParser at ${endpoint} cannot be reached: ${fault}`);
}
