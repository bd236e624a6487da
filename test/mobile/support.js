import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { startAdb } from '../support/phone.js';
import { describeWith } from '../support/system.js';
import { openTools } from '../support/tools.js';

let adb;

/** `describe` for a suite whose tests call `newPhone`. */
export const describeWithAdb = (name, suite) =>
  describeWith({ adb: 'adb' })(name, () => {
    beforeAll(async () => void (adb = await startAdb()));
    afterAll(() => adb.stop());
    suite();
  });

/** A phone that is attached until the test ends. */
export async function newPhone(state) {
  const phone = await adb.addPhone(state);
  onTestFinished(phone.remove);
  return phone;
}

/** Both mobile servers on a phone. `use` gives a tool's result, and `on` names a control of a fresh listing. */
export function toolsOf(phone, device = { serial: phone.serial }) {
  const config = { devices: { phone: { ...device, env: phone.env } } };
  const tools = openTools(['MobileDataCollector', 'MobileExecutor'], { config });
  const use = async (...call) => (await tools.call(...call)).data;
  const controls = (args) => use('get_app_window_controls_target_info', args);
  async function on(name) {
    const found = (await controls()).find((control) =>
      [control.name, control.resource_id?.split('/')[1]].includes(name),
    );
    return { control_id: found.id, control_name: found.name };
  }
  return { ...tools, use, controls, on };
}

// The simulated phone reacts at once, so there is little to wait for.
export const screen = { max_image_size: 600, find_timeout: 0.1, settle: { reaction: 0.01, quiet: 0.001 } };
export const settingsFor = ({ serial, env }, more) => ({
  devices: { phone: { agent: 'MobileAgent', serial, env } },
  screen,
  ...more,
});

/** A control as a model would name it, from the list in its prompt. */
export function on({ user }, name) {
  const [, control_id] = new RegExp(`^\\[(\\d+)] \\w+ "${name}"`, 'm').exec(user);
  return { control_id, control_name: name };
}
