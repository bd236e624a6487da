// The tools that choose, start and close programs. Their results hold no pid or handle, since a replay compares them.
import { z } from 'zod';
import { windowsNamed } from '../../common/name-match.ts';
import { poll } from '../../common/poll.ts';
import { text } from '../../common/schema.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { controlsIn } from './controls.ts';
import { DESKTOP, lookUp, raise, tool, type Desktop, type Target } from './desktop.ts';
import type { Window } from './driver.ts';
import { launch, type Launch } from './launch.ts';
import { selectionOf } from './selection.ts';

const named = z.object({
  id: text.optional().describe('from the list; leave it out for a window that an earlier action is to open'),
  name: text.optional().describe('its name in the list'),
});
const commandLine = z.string().min(1).max(100_000);

const namesOf = (target: Target): [string, string] =>
  'agent' in target ? [target.agent, ''] : [target.title, target.application];

const targetOf = (given: z.output<typeof named>, { targets }: Desktop) =>
  lookUp(
    targets,
    given,
    (target) => namesOf(target)[0],
    (all, name) => windowsNamed(all, name, namesOf),
  );

async function stillOpen({ handle, title }: Window, { driver }: Desktop): Promise<Window> {
  const window = (await driver.windows()).find((each) => each.handle === handle);
  if (!window) throw new Error(`The window "${title}" has closed.`);
  return window;
}

/** An open menu holds all input, and its window heeds no request to close. */
async function closeMenus(window: Window, { driver, settings }: Desktop): Promise<void> {
  if (!window.active || !settings.desktop.control_backend.includes('accessibility')) return;
  const controls = controlsIn(await driver.elements(window).catch(() => []));
  if (controls.some(({ type, floating }) => floating && type === 'MenuItem')) await driver.press('Escape', []);
}

const select_application_window = tool({
  name: 'select_application_window',
  description: 'Choose the window or the agent that is to do the next subtask. A window is brought to the front.',
  effect: 'idempotent',
  input: named,
  async run(given, desktop) {
    const target = targetOf(given, desktop);
    if ('agent' in target) return { name: target.agent, type: 'third_party_agent' };
    const window = await stillOpen(target, desktop);
    await raise(window, desktop);
    desktop.selection = selectionOf(window, await desktop.driver.windows());
    desktop.controls.clear();
    const { title, application } = window;
    return {
      root_name: application,
      window_info: { name: title, title, class_name: application, control_type: 'Window' },
    };
  },
});

const close_application = tool({
  name: 'close_application',
  description: 'Close a window, as its close button would. If it asks about unsaved work, it stays open.',
  input: named,
  async run(given, desktop, { signal }) {
    const target = targetOf(given, desktop);
    if ('agent' in target) throw new Error(`${target.agent} is an agent, not a window.`);
    const { driver, settings } = desktop;
    const window = await stillOpen(target, desktop);
    const known = (await driver.windows()).map(({ handle }) => handle);
    await closeMenus(window, desktop);
    await driver.close(window);
    async function outcome() {
      const windows = await driver.windows();
      const dialog = windows.find(({ pid, handle }) => pid === window.pid && !known.includes(handle));
      return { dialog, isClosed: windows.every(({ handle }) => handle !== window.handle) };
    }
    const { isClosed, dialog } = await poll(
      outcome,
      (now) => now.isClosed || now.dialog,
      settings.desktop.launch_timeout,
      signal,
    );
    if (isClosed) return `Closed "${window.title}".`;
    throw new Error(`"${window.title}" is still open${dialog ? `, and shows the dialog "${dialog.title}"` : ''}.`);
  },
});

function describe({ window, exit_code, output }: Launch) {
  if (window?.splash) return 'It is running, and shows only its splash screen so far.';
  if (window) return `Opened the window "${window.title}".`;
  if (exit_code === undefined) return 'It is running, and has opened no window yet.';
  return { success: exit_code === 0, exit_code, stdout: output };
}

const launch_application = tool({
  name: 'launch_application',
  description: 'Start a program, and wait for its window.',
  input: z.object({ command: commandLine.describe('the program and its arguments, such as: mousepad notes.txt') }),
  command: 'command',
  async run({ command }, desktop, call) {
    // A program that is open already takes over from the one just started, which ends at once.
    const outcome = await launch(command, desktop.settings.screen.settle.limit, desktop, call);
    return outcome.exit_code === 0 && !outcome.window ? 'It ended, and opened no new window.' : describe(outcome);
  },
});

const run_shell = tool({
  name: 'run_shell',
  description: 'Run a command line, and wait until it ends or opens a window. One that ends gives its output.',
  input: z.object({ bash_command: commandLine }),
  command: 'bash_command',
  run: async ({ bash_command }, desktop, call) => describe(await launch(bash_command, 0, desktop, call)),
});

export const HostUIExecutor = defineServer({
  name: 'HostUIExecutor',
  resource: DESKTOP,
  tools: [select_application_window, launch_application, close_application],
});

export const CommandLineExecutor = defineServer({ name: 'CommandLineExecutor', resource: DESKTOP, tools: [run_shell] });
