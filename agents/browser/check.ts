import { spawnSync } from 'node:child_process';
import { oneLine } from '../../common/text.ts';
import { findBrowser, hasDisplay } from '../../servers/browser/program.ts';
import type { DeviceContext } from '../../toolbox/tool.ts';

/** Browsers that are built on Chromium have many names, but most keep its version of four numbers. */
const CHROMIUM = /chrom(e|ium)|\b(edge|brave|opera|vivaldi)\b|\b\d{2,}(\.\d+){3}\b/i;

/** For `doctor`: finds the browser, and has it say its version. It opens no window and touches no profile. */
export function checkBrowser({ device: { browser, allow_origins }, env }: DeviceContext): string {
  const program = findBrowser(browser?.executable, env);
  const headless = browser?.headless ?? !hasDisplay(env);
  if (!headless && process.platform === 'linux' && !hasDisplay(env)) {
    throw new Error('browser.headless is false, and there is no display');
  }
  // On Windows the flag opens a window.
  const asked =
    process.platform === 'win32'
      ? undefined
      : spawnSync(program, ['--version'], { env, encoding: 'utf8', timeout: 30_000 });
  if (asked && asked.status !== 0) {
    throw new Error(`${program} does not run: ${oneLine(asked.error?.message ?? asked.stderr)}`);
  }
  if (asked && !CHROMIUM.test(asked.stdout)) {
    const said = oneLine(asked.stdout, 60);
    throw new Error(
      `${program} is not Chrome, Chromium or Edge: its --version says "${said}". Set browser.executable to one`,
    );
  }
  const reach = allow_origins ? `only ${allow_origins.join(', ') || 'no origin'}` : 'any origin';
  return [oneLine(asked?.stdout ?? '') || program, headless ? 'headless' : 'in a window', reach].join(', ');
}
