// The screen of an AppAgent: one window of the desktop, and whatever dialog opens over it.
import { digest } from '../../common/hash.ts';
import type { Rect } from '../../common/geometry.ts';
import { pick, type JsonObject } from '../../common/values.ts';
import type { Fields } from '../../pipeline/fields.ts';
import { TAKES_TEXT } from '../../servers/desktop/controls.ts';
import type { Selection } from '../../servers/desktop/selection.ts';
import type { Services } from '../agent.ts';
import type { Control } from '../screen/control.ts';
import { impressionOf } from '../screen/picture.ts';
import type { Frame, Screen } from '../screen/screen.ts';
import { raiseDocument } from './office.ts';
import { addVisionControls } from './vision.ts';

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    /** The window that an AppAgent works in. */
    window: Selection;
  }
}

const BY_ID = { id: 'id', name: 'name' };

/** The server forgets its selection when it restarts, and the round does not. So the round tells it each time. */
export async function inWindow(tool: string, { tools }: Services, { window }: Partial<Fields>, given?: JsonObject) {
  if (window) await tools.collect('follow_window', window);
  return tools.collect(tool, given);
}

export function frameIn({ images, data }: { images: { bytes: Buffer }[]; data: unknown }): Frame {
  if (!images[0]) throw new Error('The screenshot tool returned no image');
  return { image: images[0].bytes, area: (data as { area?: Rect }).area };
}

const capture: Screen['capture'] = async (services, fields) =>
  frameIn(await inWindow('capture_window_screenshot', services, fields));

export async function accessibleControls(services: Services, fields: Partial<Fields>): Promise<Control[]> {
  if (!services.settings.desktop.control_backend.includes('accessibility')) return [];
  const { data } = await inWindow('get_app_window_controls_target_info', services, fields);
  return (data as Control[]).map((control) => ({
    ...pick(control, ['id', 'name', 'type', 'rect', 'value', 'states', 'options', 'more_options', 'alias', 'floating']),
    passive: control.type === 'Text' || undefined,
    unmarked: control.type === 'Cell' || undefined,
  }));
}

export const WINDOW: Screen = {
  wants: ['window', 'window_title', 'application'],
  aim: raiseDocument,
  capture,
  async controls(services, fields, sought) {
    const controls = await accessibleControls(services, fields);
    // Vision takes seconds, so it is not asked for a control that accessibility gave.
    const isNeeded = !sought?.type || sought.source === 'vision';
    const isOn = services.settings.desktop.control_backend.includes('omniparser');
    return isOn && isNeeded ? addVisionControls(controls, await capture(services, fields), services) : controls;
  },
  whyEmpty: async (services, fields) =>
    (await inWindow('explain_missing_controls', services, fields)).data as { closed: boolean; cause?: string },
  /** By the controls where there are any. A click moves the focus at once, which is not yet the program's answer. */
  async glance(services, fields) {
    const controls = await accessibleControls(services, fields);
    if (controls.length === 0) return impressionOf((await capture(services, fields)).image);
    return digest(
      controls.map((control) => ({ ...control, states: control.states?.filter((state) => state !== 'focused') })),
    );
  },
  controlArguments: {
    click_input: BY_ID,
    set_edit_text: { ...BY_ID, types: TAKES_TEXT },
    select_option: { ...BY_ID, types: ['ComboBox', 'Button'] },
    keyboard_input: BY_ID,
    wheel_mouse_input: BY_ID,
    texts: { ...BY_ID, types: TAKES_TEXT },
  },
  pointArguments: {
    click_on_coordinates: [['x', 'y']],
    drag_on_coordinates: [
      ['start_x', 'start_y'],
      ['end_x', 'end_y'],
    ],
  },
  units: 'fractions',
};
