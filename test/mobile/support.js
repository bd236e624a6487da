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
