import { plural } from '../../common/text.ts';
import type { Tools } from '../../toolbox/toolbox.ts';

/** For `doctor`: reads the phone in each way that a step does, and throws the first fault. It touches nothing. */
export async function checkPhone(tools: Tools): Promise<string> {
  const controls = (await tools.collect('get_app_window_controls_target_info')).data as unknown[];
  await tools.collect('capture_screenshot');
  await tools.collect('get_mobile_app_target_info');
  const { device_info } = (await tools.collect('get_device_info')).data as { device_info: Record<string, string> };
  return `${device_info.model} with Android ${device_info.android_version}, showing ${plural(controls.length, 'control')}`;
}
