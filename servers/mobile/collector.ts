// The tools that look at a phone.
import { z } from 'zod';
import { flag, text } from '../../common/schema.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { PHONE, type App } from './phone.ts';
import { phoneTool, reportingTool } from './tool.ts';

const force_refresh = flag.default(false).describe('read the phone again, whatever is cached');

const capture_screenshot = phoneTool({
  name: 'capture_screenshot',
  description: "Take a picture of the phone's screen, as a PNG in a data: URI.",
  input: z.object({ as_image: flag.default(false).describe('return an image that a model can see, not text') }),
  effect: 'read-only',
  async run({ as_image }, phone) {
    const bytes = await phone.screenshot();
    return as_image ? { bytes, mime: 'image/png' } : `data:image/png;base64,${bytes.toString('base64')}`;
  },
});

const get_ui_tree = reportingTool({
  name: 'get_ui_tree',
  description: 'Get every view on the screen, as the XML that uiautomator writes.',
  input: z.object({}),
  effect: 'read-only',
  run: async (_, phone) => ({ ui_tree: (await phone.screen.get()).xml, format: 'xml' }),
});

const get_device_info = reportingTool({
  name: 'get_device_info',
  description: "Report the phone's model, Android version, screen and battery.",
  input: z.object({}),
  effect: 'read-only',
  run: async (_, { info }) => ({ from_cache: info.isFresh(), device_info: await info.get() }),
});

const get_mobile_app_target_info = phoneTool({
  name: 'get_mobile_app_target_info',
  description: 'List the installed apps by package, each with an id for launch_app.',
  input: z.object({
    filter: text.default('').describe('text that the package name must contain'),
    include_system_apps: flag.default(false),
    force_refresh,
  }),
  effect: 'read-only',
  async run({ filter, include_system_apps, force_refresh }, phone) {
    const packages = phone.apps[include_system_apps ? 'all' : 'user'];
    if (force_refresh) packages.clear();
    return (phone.listed.apps = (await packages.get())
      .filter((name) => name.toLowerCase().includes(filter.toLowerCase()))
      .map((name, index): App => ({ kind: 'third_party_agent', id: String(index + 1), name, type: name })));
  },
});

const get_app_window_controls_target_info = phoneTool({
  name: 'get_app_window_controls_target_info',
  description: 'List the controls on the screen, each with an id for click_control and type_text.',
  input: z.object({ force_refresh }),
  effect: 'read-only',
  async run({ force_refresh }, phone) {
    if (force_refresh) phone.screen.clear();
    return (phone.listed.controls = (await phone.screen.get()).controls);
  },
});

export const MobileDataCollector = defineServer({
  name: 'MobileDataCollector',
  resource: PHONE,
  tools: [
    capture_screenshot,
    get_ui_tree,
    get_device_info,
    get_mobile_app_target_info,
    get_app_window_controls_target_info,
  ],
});
