import { z } from 'zod';
import { sizeOf, type Rect } from '../../common/geometry.ts';
import { flag, list, number, text } from '../../common/schema.ts';
import { suggest } from '../../common/text.ts';
import { pick } from '../../common/values.ts';
import { defineServer } from '../../toolbox/tool.ts';
import type { Control } from './controls.ts';
import {
  DESKTOP,
  frontWindow,
  listControls,
  numbered,
  raise,
  tool,
  viewOf,
  windowInFront,
  type Desktop,
} from './desktop.ts';
import type { Element, Window } from './driver.ts';

const effect = 'read-only';
const fieldList = z.object({ field_list: list(text).default([]).describe('the fields wanted; empty for all') });
const png = (bytes: Buffer) => ({ bytes, mime: 'image/png' });

/** A window or an agent, as `get_desktop_app_target_info` lists it. */
export type TargetInfo = { id: string; name: string; type: string } & (
  ({ kind: 'window' } & Omit<Window, 'title'>) | { kind: 'third_party_agent' }
);

const windowListing = (name: string, description: string, fields?: (keyof TargetInfo)[]) =>
  tool({
    name,
    description,
    effect,
    input: z.object({
      remove_empty: flag.default(true).describe('leave out windows with no title'),
      refresh_app_windows: flag.default(true),
      third_party_agents: list(text).default([]).describe('agents to list after the windows, so they can be selected'),
    }),
    async run({ remove_empty, refresh_app_windows, third_party_agents }, desktop) {
      if (refresh_app_windows || desktop.targets.size === 0) {
        const windows = (await desktop.driver.windows()).filter(({ title }) => title || !remove_empty);
        desktop.targets = numbered([...windows, ...third_party_agents.map((agent) => ({ agent }))]);
      }
      const targets = [...desktop.targets].map(([id, target]): TargetInfo => {
        if ('agent' in target) return { kind: 'third_party_agent', id, name: target.agent, type: 'ThirdPartyAgent' };
        const { title, ...rest } = target;
        return { kind: 'window', id, name: title, type: 'Window', ...rest };
      });
      return fields ? targets.map((target) => pick(target, fields)) : targets;
    },
  });

/** In UFO's words. */
function infoOf(item: Omit<Control, 'children'>, more = {}) {
  const { type, name, value, rect, states, source = 'accessibility' } = item;
  return {
    ...{ control_type: type, control_id: '', control_class: type, control_name: name, control_title: name },
    ...{ control_text: value || name, control_rect: rect, selected: states.includes('selected'), source },
    ...more,
  };
}

function onlyFields(info: Record<string, unknown>, wanted: string[]): Record<string, unknown> {
  const unknown = wanted.find((field) => !(field in info));
  if (unknown) throw new Error(`There is no field "${unknown}". ${suggest(unknown, Object.keys(info))}`);
  return wanted.length > 0 ? pick(info, wanted) : info;
}

const get_app_window_info = tool({
  name: 'get_app_window_info',
  description: 'Describe the selected window, or the dialog that is open over it.',
  effect,
  input: fieldList,
  async run({ field_list }, desktop) {
    const window = await frontWindow(desktop);
    if (!window) return { closed: true };
    const { title: name, rect, application } = window;
    return onlyFields(infoOf({ type: 'Window', name, rect, states: [] }, { control_class: application }), field_list);
  },
});

const get_app_window_controls_info = tool({
  name: 'get_app_window_controls_info',
  description: 'List the visible controls of the selected window. Each `label` is an id until the next listing.',
  effect,
  input: fieldList,
  run: async ({ field_list }, desktop) =>
    [...(await listControls(desktop))].map(([label, control]) => ({
      ...onlyFields(infoOf(control), field_list),
      ...(field_list.length === 0 && pick(control, ['options', 'more_options'])),
      label,
    })),
});

const get_app_window_controls_target_info = tool({
  name: 'get_app_window_controls_target_info',
  description: 'List the visible controls of the selected window as targets. Each id holds until the next listing.',
  effect,
  input: fieldList,
  run: async (_, desktop) =>
    [...(await listControls(desktop))].map(([id, control]) => ({
      ...{ kind: 'control', id },
      ...pick(control, ['name', 'type', 'rect', 'value', 'states', 'options', 'more_options', 'alias']),
      ...(control.floating && { floating: true }),
    })),
});

const explain_missing_controls = tool({
  name: 'explain_missing_controls',
  description: 'Say why the selected window lists no controls.',
  effect,
  input: z.object({}),
  async run(_, desktop) {
    const window = await frontWindow(desktop);
    return window ? { closed: false, cause: desktop.driver.whyNoControls?.(window) } : { closed: true };
  },
});

const add_control_list = tool({
  name: 'add_control_list',
  description: 'Register controls that were found by other means, such as vision, so that actions can name them.',
  effect: 'idempotent',
  input: z.object({
    control_list: z.array(
      z.looseObject({
        id: text.optional(),
        name: text.default(''),
        type: text.default('Button'),
        rect: z.tuple([z.number(), z.number(), z.number(), z.number()]),
      }),
    ),
  }),
  run({ control_list }, { controls }) {
    for (const { id = String(controls.size + 1), name, type, rect } of control_list) {
      controls.set(id, { name, type, rect, states: [], children: [], source: 'vision' });
    }
    return `Added ${control_list.length} controls.`;
  },
});

const follow_window = tool({
  name: 'follow_window',
  description: 'Select a window by the handle and pid that a listing gave.',
  effect: 'idempotent',
  input: z.object({
    handle: text,
    pid: number(z.int()),
    behind: list(text).default([]).describe("handles of the process's other windows, which are not its dialogs"),
    raise: flag.default(false).describe('bring it, or its dialog, to the front and name it'),
  }),
  async run({ raise, ...selection }, desktop) {
    desktop.selection = selection;
    return raise ? pick(await windowInFront(desktop), ['handle', 'title']) : undefined;
  },
});

/** What is covered cannot be photographed, so the window is raised first. */
async function windowShot(desktop: Desktop) {
  const window = desktop.selection && (await frontWindow(desktop));
  if (!window) return desktop.driver.capture('main');
  await raise(window, desktop);
  return viewOf(window, desktop);
}

/** Over MCP the picture is image content, and its area is the structured result. */
const shown = ({ image, area }: { image: Buffer; area: Rect }) => ({ ...png(image), data: { area } });

const capture_window_screenshot = tool({
  name: 'capture_window_screenshot',
  description: 'Take a picture of the selected window and its open menus; with no window, of the main screen.',
  effect,
  input: z.object({}),
  run: async (_, desktop) => shown(await windowShot(desktop)),
});

const capture_desktop_screenshot = tool({
  name: 'capture_desktop_screenshot',
  description: 'Take a picture of the whole desktop.',
  effect,
  input: z.object({ all_screens: flag.default(true) }),
  run: async ({ all_screens }, { driver }) => shown(await driver.capture(all_screens ? 'all' : 'main')),
});

const get_ui_tree = tool({
  name: 'get_ui_tree',
  description: "Give the tree of what is showing in the selected window, with each part's place.",
  effect,
  input: z.object({}),
  async run(_, desktop) {
    const window = await frontWindow(desktop);
    if (!window) throw new Error('The window has closed.');
    const [[x, y], [width, height]] = [window.rect, sizeOf(window.rect)];
    const edges = (rect: number[]) => ({ left: rect[0], top: rect[1], right: rect[2], bottom: rect[3] });
    let count = 0;
    const node = ({ name, type, rect = [x, y, x, y], children }: Element, level: number): object => {
      const inside = rect.map((edge, at) => edge - (at % 2 ? y : x));
      return {
        ...{ id: `node_${count++}`, name, control_type: type, level },
        rectangle: edges(rect),
        adjusted_rectangle: edges(inside),
        relative_rectangle: edges(inside.map((edge, at) => edge / (at % 2 ? height : width))),
        children: children.map((child) => node(child, level + 1)),
      };
    };
    const [frame, ...popups] = await desktop.driver.elements(window);
    if (!frame) throw new Error(`The window "${window.title}" has no accessibility tree.`);
    return node({ ...frame, children: [...frame.children, ...popups] }, 0);
  },
});

export const UICollector = defineServer({
  name: 'UICollector',
  resource: DESKTOP,
  tools: [
    windowListing('get_desktop_app_info', 'List the open windows, front to back.', ['id', 'name', 'type', 'kind']),
    windowListing('get_desktop_app_target_info', 'List the open windows, front to back, with their places.'),
    get_app_window_info,
    get_app_window_controls_info,
    get_app_window_controls_target_info,
    explain_missing_controls,
    capture_window_screenshot,
    capture_desktop_screenshot,
    get_ui_tree,
    add_control_list,
    follow_window,
  ],
});
