import { once } from 'node:events';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { DESKTOP_PACKAGES, startDesktop } from '../support/desktop.js';
import { describeWith } from '../support/system.js';

export const describeDesktop = describeWith({
  ...DESKTOP_PACKAGES,
  galculator: 'galculator',
  mousepad: 'mousepad',
  zenity: 'zenity',
});

/** What must come is waited for as long as a loaded machine needs. What may never come is not waited for. */
export const PATIENT = {
  screen: { find_timeout: 120, settle: { reaction: 0.1, quiet: 0.05 } },
  desktop: { answer_timeout: 120, launch_timeout: 120 },
};

/** One desktop for a suite. `open` starts a program that ends with the test; `printed` is all that it wrote. */
export function useDesktop() {
  const desktop = {
    async open(title, program, ...args) {
      const child = desktop.launch(program, args, ['ignore', 'pipe', 'ignore']);
      let output = '';
      child.stdout.on('data', (chunk) => (output += chunk));
      const printed = once(child, 'close').then(() => output);
      onTestFinished(async () => {
        child.kill('SIGKILL');
        await expect.poll(() => desktop.run('wmctrl', '-lp').catch(String)).not.toContain(` ${child.pid} `);
      });
      await desktop.waitForWindow(title);
      return { child, printed };
    },
    form: (...fields) =>
      desktop.open('Form', 'zenity', '--forms', '--title=Form', ...fields.map((field) => `--add-entry=${field}`)),
  };
  beforeAll(async () => void Object.assign(desktop, await startDesktop()));
  afterAll(() => desktop.stop());
  return desktop;
}
