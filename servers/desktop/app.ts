// The tools that act inside the selected window.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { centreOf, mapPoint, UNIT, type Point } from '../../common/geometry.ts';
import { choice, flag, number, text } from '../../common/schema.ts';
import { defineServer } from '../../toolbox/tool.ts';
import type { Control } from './controls.ts';
import { DESKTOP, lookUp, tool, viewOf, windowInFront, type Desktop } from './desktop.ts';
import type { Element } from './driver.ts';
import { keyNamed, parseKeys } from './keys.ts';
import { enterText, focus, send } from './typing.ts';

const named = { id: text.optional(), name: text.optional() };
const button = choice(['left', 'right', 'middle']).default('left');
const fraction = number(z.number().min(0).max(1, 'must be a fraction of the screenshot, from 0 to 1'));
type Named = { id?: string; name?: string };

const controlOf = (given: Named, { controls }: Desktop) => lookUp(controls, given, ({ name }) => name);
const show = ({ type, name }: Control) => (name ? `${type} "${name}"` : `the ${type}`);

/** Acts on a control with its window in front. As in UFO, the id wins over the name, with a warning. */
async function actOn(given: Named, desktop: Desktop, act: (control: Control) => Promise<string>): Promise<string> {
  const control = controlOf(given, desktop);
  if (control.states.includes('disabled')) throw new Error(`${show(control)} is disabled.`);
  await windowInFront(desktop);
  const result = await act(control);
  // A long name reaches the caller cut short.
  const isSame = !given.name || control.name.startsWith(given.name.replace(/…$/, ''));
  return isSame ? result : `${result} Warning: id ${given.id} is "${control.name}", not "${given.name}".`;
}

async function onScreen(desktop: Desktop): Promise<(x: number, y: number) => Point> {
  const { area } = await viewOf(await windowInFront(desktop), desktop);
  return (x, y) =>
    mapPoint([x, y], UNIT, area).map((part, at) => Math.min(Math.trunc(part), Number(area[at + 2]) - 1)) as Point;
}

const click_input = tool({
  name: 'click_input',
  description: 'Click a control.',
  input: z.object({ ...named, button, double: flag.default(false) }),
  run: (given, desktop) =>
    actOn(given, desktop, async (control) => {
      const isPressed = given.button === 'left' && !given.double && (await control.press?.());
      if (!isPressed) await desktop.driver.click(centreOf(control.rect), given.button, given.double ? 2 : 1);
      return `Clicked ${show(control)}.`;
    }),
});

const click_on_coordinates = tool({
  name: 'click_on_coordinates',
  description:
    'Click a point that no listed control covers. x and y are fractions of the screenshot, from its top left.',
  input: z.object({ x: fraction, y: fraction, button, double: flag.default(false) }),
  async run({ x, y, button, double }, desktop) {
    await desktop.driver.click((await onScreen(desktop))(x, y), button, double ? 2 : 1);
    return `Clicked at ${x}, ${y}.`;
  },
});

const drag_on_coordinates = tool({
  name: 'drag_on_coordinates',
  description: 'Drag from one point to another, each in fractions of the screenshot.',
  input: z.object({
    ...{ start_x: fraction, start_y: fraction, end_x: fraction, end_y: fraction, button },
    duration: number(z.number().min(0).max(60)).default(1).describe('seconds'),
    key_hold: text.optional().describe('a key to hold meanwhile, such as shift'),
  }),
  async run({ start_x, start_y, end_x, end_y, button, duration, key_hold }, desktop) {
    const held = key_hold ? [keyNamed(key_hold)] : [];
    const at = await onScreen(desktop);
    await desktop.driver.drag(at(start_x, start_y), at(end_x, end_y), button, duration, held);
    return `Dragged from ${start_x}, ${start_y} to ${end_x}, ${end_y}.`;
  },
});

const set_edit_text = tool({
  name: 'set_edit_text',
  description: 'Enter text in a field, a document or a cell, and read it back. It needs no click first.',
  input: z.object({
    ...named,
    text: text.describe('arrives as written, but for {ENTER} and {TAB}, which press those keys'),
    clear_current_text: flag.default(false),
  }),
  run: (given, desktop, { signal }) =>
    actOn(given, desktop, (control) => enterText(control, given.text, given.clear_current_text, desktop, signal)),
});

const keyboard_input = tool({
  name: 'keyboard_input',
  description: 'Press keys. With no id or name they go to whatever has the focus.',
  input: z.object({
    ...named,
    keys: text.describe('such as {VK_CONTROL}s, {VK_CONTROL}{VK_SHIFT}s, {VK_MENU}f for Alt+F, {ENTER}, {TAB 3}, {F5}'),
    control_focus: flag.default(true).describe('give the control the focus first'),
  }),
  async run(given, desktop, { signal }) {
    const strokes = parseKeys(given.keys);
    async function press(control?: Control): Promise<string> {
      await (control ? focus(control, desktop) : windowInFront(desktop));
      await send(strokes, desktop, signal);
      return `Pressed ${given.keys}`;
    }
    return given.control_focus && (given.id || given.name) ? actOn(given, desktop, press) : press();
  },
});

const wheel_mouse_input = tool({
  name: 'wheel_mouse_input',
  description: 'Turn the mouse wheel over a control.',
  input: z.object({
    ...named,
    wheel_dist: number(z.int().min(-200).max(200)).default(0).describe('notches; positive is up'),
  }),
  run: (given, desktop) =>
    actOn(given, desktop, async (control) => {
      if (given.wheel_dist !== 0) await desktop.driver.scroll(centreOf(control.rect), given.wheel_dist);
      return `Turned the wheel by ${given.wheel_dist} over ${show(control)}.`;
    }),
});

const texts = tool({
  name: 'texts',
  description: 'Read the whole text of a control.',
  effect: 'read-only',
  input: z.object(named),
  async run(given, desktop) {
    const control = controlOf(given, desktop);
    const inside = ({ value, children }: Element): string[] => (value ? [value] : children.flatMap(inside));
    const own = (await control.read?.()) ?? control.value;
    return own || control.children.flatMap(inside).join('\n') || (own ?? control.name);
  },
});

const wait = tool({
  name: 'wait',
  description: 'Wait for something slow, such as a download. Each action already waits for the screen to settle.',
  effect: 'read-only',
  input: z.object({ seconds: number(z.number().min(0).max(300)) }),
  run: ({ seconds }, _, { signal }) => sleep(seconds * 1000, `Waited ${seconds} s.`, { signal }),
});

const summary = tool({
  name: 'summary',
  description: 'Note down what you see, so that later steps have it.',
  effect: 'read-only',
  input: z.object({ text }),
  run: (given) => given.text,
});

export const AppUIExecutor = defineServer({
  name: 'AppUIExecutor',
  resource: DESKTOP,
  tools: [
    click_input,
    click_on_coordinates,
    drag_on_coordinates,
    set_edit_text,
    keyboard_input,
    wheel_mouse_input,
    texts,
    wait,
    summary,
  ],
});
