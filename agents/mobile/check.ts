import { plural } from '../../common/text.ts';
import type { Tools } from '../../toolbox/toolbox.ts';
import { collect, collectList } from './collect.ts';

/** For `doctor`: reads the phone in each way that a step does, and throws the first fault. It touches nothing. */
export async function checkPhone(tools: Tools): Promise<string> {
  const controls = await collectList(tools, 'get_app_window_controls_target_info');
  await collect(tools, 'capture_screenshot');
  await collectList(tools, 'get_mobile_app_target_info');
  const { device_info } = (await collect(tools, 'get_device_info')) as { device_info: Record<string, string> };
  const { model, android_version, passed_over } = device_info;
  const others = passed_over ? `; passed over ${passed_over}` : '';
  return `${model} with Android ${android_version}, showing ${plural(controls.length, 'control')}${others}`;
}
