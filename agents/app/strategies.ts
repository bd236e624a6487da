import type { ArtifactRef } from '../../common/artifact.ts';
import { quoted } from '../../common/name-match.ts';
import { poll } from '../../common/poll.ts';
import { isRecord, asText } from '../../common/values.ts';
import { mainWindowOf, selectionOf } from '../../servers/desktop/selection.ts';
import { defineStrategy, type Services } from '../agent.ts';
import { listWindows } from '../host/targets.ts';
import { askAboutScreen } from '../screen/ask.ts';
import { storeView } from '../screen/picture.ts';
import { observedControls } from '../screen/screen.ts';
import { accessibleControls, frameIn, inWindow, WINDOW } from './screen.ts';

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    /** Of the window or dialog in front. Absent once they have all closed. */
    window_title: string;
    ui_tree: ArtifactRef;
    full_screen: ArtifactRef;
  }
}

/** The host names the window. An AppAgent that has a device to itself takes the one in front. */
export const findWindow = defineStrategy({
  name: 'findWindow',
  needs: ['step'],
  wants: ['window', 'application'],
  provides: ['window', 'application', 'window_title'],
  async run({ step, window, application }, services) {
    const { settings, signal, secrets } = services;
    if (!window) {
      const look = () => listWindows(services);
      const windows = await poll(look, ([front]) => !front?.splash, settings.desktop.launch_timeout, signal);
      if (!windows[0]) throw new Error('No window is open for the AppAgent. The HostAgent can start programs.');
      [window, application] = [selectionOf(windows[0], windows), mainWindowOf(windows[0], windows).application];
    }
    if (step === 1 && settings.desktop.control_backend.includes('accessibility')) {
      // A new window is on the screen a moment before its controls are on the bus.
      const look = () => accessibleControls(services, { window }).catch(() => undefined);
      await poll(look, (controls) => controls?.length !== 0, settings.screen.find_timeout, signal);
    }
    const { data } = await inWindow('get_app_window_info', services, { window });
    const title = isRecord(data) && !data.closed ? secrets.hide(asText(data.control_title)) : undefined;
    return { window, application, window_title: title };
  },
});

export const saveUiTree = defineStrategy({
  name: 'saveUiTree',
  wants: ['window', 'window_title'],
  provides: ['ui_tree'],
  failFast: false,
  async run(fields, services) {
    if (!services.settings.desktop.save_ui_tree || fields.window_title === undefined) return { ui_tree: undefined };
    const tree = services.secrets.hide((await inWindow('get_ui_tree', services, fields)).data);
    return { ui_tree: await services.artifacts.put(JSON.stringify(tree), 'application/json') };
  },
});

export const saveFullScreen = defineStrategy({
  name: 'saveFullScreen',
  needs: ['controls'],
  provides: ['full_screen'],
  failFast: false,
  async run(fields, services) {
    if (!services.settings.desktop.save_full_screen) return { full_screen: undefined };
    const frame = frameIn(await services.tools.collect('capture_desktop_screenshot'));
    return { full_screen: (await storeView(frame, await observedControls(fields, services), services)).clean };
  },
});

export const askAboutWindow = askAboutScreen(WINDOW, {
  wants: ['application', 'window_title'],
  async sections({ application, window_title, controls }, services) {
    const isOpen = window_title !== undefined && !controls?.closed;
    const text = isOpen ? `${JSON.stringify(window_title)}, of ${application}` : await afterClosing(services);
    return { current_application: { title: 'Your window', text } };
  },
});

/** Another program may have answered the form, so the model is told what is open now. */
async function afterClosing(services: Services): Promise<string> {
  const titles = (await listWindows(services).catch(() => [])).map(({ name }) => name);
  return (
    'It has closed, as a form or a dialog does once it is submitted or cancelled. If you meant that, finish. ' +
    `Fail only if work is left. ${titles[0] ? `Open now, front to back: ${quoted(titles)}.` : 'No window is open now.'}`
  );
}
