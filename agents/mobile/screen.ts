// A phone, as the strategies that every screen shares see it.
import { areaOf, overlap } from '../../common/geometry.ts';
import { asText } from '../../common/values.ts';
import type { Control as PhoneControl } from '../../servers/mobile/dump.ts';
import type { Services } from '../agent.ts';
import type { Control } from '../screen/control.ts';
import { impressionOf } from '../screen/picture.ts';
import type { Frame, Screen } from '../screen/screen.ts';
import { collect, collectList } from './collect.ts';

const BY_ID_AND_NAME = { id: 'control_id', name: 'control_name' };

async function capture({ tools }: Services): Promise<Frame> {
  const uri = asText(await collect(tools, 'capture_screenshot'));
  return { image: Buffer.from(uri.slice(uri.indexOf(',') + 1), 'base64') };
}

export const PHONE_SCREEN: Screen = {
  capture,
  async controls({ tools }) {
    const all = await collectList<PhoneControl>(tools, 'get_app_window_controls_target_info', { force_refresh: true });
    // UFO's server also lists controls that have no size.
    const listed = all.filter(({ rect }) => rect && areaOf(rect) > 0);
    return listed.filter((control) => !isCaption(control, listed)).map(toControl);
  },
  // Not by its controls: uiautomator waits for a second of stillness each time that it is asked.
  glance: async (services) => impressionOf((await capture(services)).image),
  controlArguments: { click_control: BY_ID_AND_NAME, type_text: BY_ID_AND_NAME },
  pointArguments: {
    tap: [['x', 'y']],
    swipe: [
      ['start_x', 'start_y'],
      ['end_x', 'end_y'],
    ],
  },
  units: 'pixels',
  /** An app's id changes with each install, and its package does not. */
  aim(action) {
    const { id, ...byPackage } = action.arguments;
    return Promise.resolve(action.function === 'launch_app' ? { ...action, arguments: byPackage } : action);
  },
};

/** The text that a row is named after. Listing both would make every row a pair of twins. */
const isCaption = ({ passive, name, rect }: PhoneControl, listed: PhoneControl[]) =>
  passive &&
  listed.some((row) => !row.passive && row.name === name && areaOf(overlap(row.rect, rect)) === areaOf(rect));

function toControl(control: PhoneControl): Control {
  const { id, name, type, rect, field, resource_id, checked, passive } = control;
  const states = [
    checked !== undefined && (checked ? 'checked' : 'unchecked'),
    ...(['selected', 'focused', 'scrollable', 'disabled'] as const).filter((state) => control[state]),
    field?.password && 'password',
    // With no label, this is all that says what a filled field is for.
    field && !field.label && resource_id && `field ${resource_id.replace(/.*\//, '')}`,
  ];
  return {
    ...{ id, type, rect, passive },
    name: field?.label ?? name,
    value: field?.text,
    key: field && resource_id && [resource_id, field.label].join(' ').trim(),
    states: states.filter((state) => typeof state === 'string'),
  };
}
