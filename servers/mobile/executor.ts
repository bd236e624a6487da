// The tools that act on a phone.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { choice, flag, number, text } from '../../common/schema.ts';
import { plural } from '../../common/text.ts';
import { pick } from '../../common/values.ts';
import { defineServer } from '../../toolbox/tool.ts';
import type { Control } from './dump.ts';
import { keyCode } from './keys.ts';
import { launch } from './launch.ts';
import { findApp, findControl, findPackage, pointToTap } from './lookup.ts';
import { PHONE } from './phone.ts';
import { reportingTool } from './tool.ts';
import { typeInto } from './typing.ts';

const pixel = number(z.int().min(0).max(100_000));
const whichControl = {
  control_id: text.describe('its id in the list of controls'),
  control_name: text.describe('its name in that list'),
};

const mismatch = ({ name, field }: Control, given: string) =>
  given === name || given === field?.label ? {} : { warning: `That control is named "${name}", not "${given}".` };

const tap = reportingTool({
  name: 'tap',
  description: 'Tap a point, in pixels from the top left. Use it only for what is not in the list of controls.',
  input: z.object({ x: pixel, y: pixel }),
  run: async ({ x, y }, phone, { signal }) => ({
    action: `tap(${x}, ${y})`,
    output: await phone.act([['input', 'tap', x, y]], signal),
  }),
});

const swipe = reportingTool({
  name: 'swipe',
  description: 'Drag a finger between two points. Swipe up to scroll down; stay on one point for a long press.',
  input: z.object({
    start_x: pixel,
    start_y: pixel,
    end_x: pixel,
    end_y: pixel,
    duration: number(z.int().min(1).max(30_000)).default(300).describe('milliseconds'),
  }),
  run: async ({ start_x, start_y, end_x, end_y, duration }, phone, { signal }) => ({
    action: `swipe(${start_x},${start_y})->(${end_x},${end_y}) in ${duration}ms`,
    output: await phone.act([['input', 'swipe', start_x, start_y, end_x, end_y, duration]], signal),
  }),
});

const type_text = reportingTool({
  name: 'type_text',
  description: 'Tap a text field, type after what it holds, and read it back. It does not press Enter.',
  input: z.object({
    text: text.refine(({ length }) => length <= 5000, 'must be at most 5000 characters'),
    ...whichControl,
    clear_current_text: flag.default(false).describe('empty the field first'),
  }),
  async run({ text, control_id, control_name, clear_current_text: clear }, phone, { signal }) {
    const found = await findControl(phone, control_id);
    const { control } = found;
    const readBack = await typeInto(phone, found, { text, clear }, signal);
    return {
      action: `type_text(id=${control_id}, name=${control_name})`,
      message: `${clear ? 'Cleared the field and typed' : 'Typed'} the text. ${readBack}`,
      control_info: pick(control, ['id', 'name', 'type']),
      ...mismatch(control, control_name),
    };
  },
});

const launch_app = reportingTool({
  name: 'launch_app',
  description: 'Open an app, or bring it to the front.',
  input: z.object({
    package_name: text.describe('its package, or a word from it such as "settings"'),
    id: text.optional().describe('its id in the list of apps'),
  }),
  effect: 'idempotent',
  async run({ package_name, id }, phone, { signal }) {
    const app = id ? findApp(phone, id) : undefined;
    if (!app && !package_name.trim()) throw new Error('Name the app to open.');
    const name = app?.type ?? (await findPackage(phone, package_name.trim()));
    return {
      message: `Launched ${name}`,
      package_name: name,
      output: await launch(phone, name, signal),
      ...(name !== package_name && { warning: `"${package_name}" was taken to mean ${name}.` }),
      ...(app && { app_info: { id: app.id, name: app.name, package: app.type } }),
    };
  },
});

const press_key = reportingTool({
  name: 'press_key',
  description: 'Press one key.',
  input: z.object({ key_code: text.describe('such as KEYCODE_BACK, KEYCODE_HOME or KEYCODE_ENTER') }),
  async run({ key_code }, phone, { signal }) {
    const key = keyCode(key_code);
    return { action: `press_key(${key})`, output: await phone.act([['input', 'keyevent', key]], signal) };
  },
});

const click_control = reportingTool({
  name: 'click_control',
  description: 'Tap a control.',
  input: z.object(whichControl),
  async run({ control_id, control_name }, phone, { signal }) {
    const found = await findControl(phone, control_id);
    const { control } = found;
    const [x, y] = pointToTap(found);
    await phone.act([['input', 'tap', x, y]], signal);
    return {
      action: `click_control(id=${control_id}, name=${control_name})`,
      message: `Tapped "${control.name}" at (${x}, ${y})`,
      control_info: pick(control, ['id', 'name', 'type', 'rect']),
      ...mismatch(control, control_name),
    };
  },
});

const wait = reportingTool({
  name: 'wait',
  description: 'Do nothing for a moment, while the phone loads something.',
  input: z.object({ seconds: number(z.number().min(0).max(60)).default(1) }),
  effect: 'read-only',
  async run({ seconds }, phone, { signal }) {
    await sleep(seconds * 1000, undefined, { signal });
    phone.screen.clear();
    return { action: `wait(${seconds}s)`, message: `Waited for ${plural(seconds, 'second')}` };
  },
});

const invalidate_cache = reportingTool({
  name: 'invalidate_cache',
  description: 'Forget what was read from the phone, such as the list of apps after an install.',
  input: z.object({ cache_type: choice(['controls', 'apps', 'ui_tree', 'device_info', 'all']).default('all') }),
  effect: 'idempotent',
  run({ cache_type }, { screen, apps, info }) {
    const caches = { controls: [screen], ui_tree: [screen], apps: [apps.user, apps.all], device_info: [info] };
    for (const cache of cache_type === 'all' ? Object.values(caches).flat() : caches[cache_type]) cache.clear();
    return { message: cache_type === 'all' ? 'Cleared every cache' : `Cleared the ${cache_type} cache` };
  },
});

export const MobileExecutor = defineServer({
  name: 'MobileExecutor',
  resource: PHONE,
  tools: [tap, swipe, type_text, launch_app, press_key, click_control, wait, invalidate_cache],
});
