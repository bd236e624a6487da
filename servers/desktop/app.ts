// The tools that act inside the selected window.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { centreOf, mapPoint, UNIT, type Point } from '../../common/geometry.ts';
import { controlsNamed, plainName } from '../../common/name-match.ts';
import { choice, flag, number, text } from '../../common/schema.ts';
import { defineServer } from '../../toolbox/tool.ts';
import { controlsIn, show, TAKES_TEXT, type Control } from './controls.ts';
import { DESKTOP, lookUp, tool, viewOf, windowInFront, type Desktop } from './desktop.ts';
import type { Element } from './driver.ts';
import { heldKeys, parseKeys } from './keys.ts';
import { chooseOption } from './options.ts';
import { enterText, focus, send } from './typing.ts';
import { placeToScroll } from './wheel.ts';

const named = { id: text.optional(), name: text.optional() };
const button = choice(['left', 'right', 'middle']).default('left');
const fraction = number(z.number().min(0).max(1, 'must be a fraction of the screenshot, from 0 to 1'));
const key_hold = text.optional().describe('keys to hold meanwhile, such as ctrl, shift or ctrl+shift');
/** `types` are those that a name is likeliest to mean. */
type Named = { id?: string; name?: string; types?: string[] };

function controlOf(given: Named, { controls }: Desktop): Control {
  function meantBy(all: Control[], name: string): Control[] {
    const found = controlsNamed(all, name, given.types);
    // A field is meant before the label that it is named after.
    const active = found.filter(({ type }) => type !== 'Text');
    return active.length > 0 ? active : found;
  }
  return lookUp(controls, given, ({ name }) => name, meantBy);
}

/** Acts on a control with its window in front. As in UFO, the id wins over the name, with a warning. */
async function actOn(given: Named, desktop: Desktop, act: (control: Control) => Promise<string>): Promise<string> {
  const control = controlOf(given, desktop);
  if (control.states.includes('disabled')) throw new Error(`${show(control)} is disabled.`);
  await windowInFront(desktop);
  const result = await act(control);
  // A long name reaches the caller cut short.
  const names = [control.name, control.alias ?? control.name];
  const isSame = !given.id || names.some((name) => plainName(name).startsWith(plainName(given.name ?? '')));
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
  input: z.object({ ...named, button, double: flag.default(false), key_hold }),
  run: (given, desktop) =>
    actOn(given, desktop, async (control) => {
      const held = heldKeys(given.key_hold);
      const isPressed = given.button === 'left' && !given.double && held.length === 0 && (await control.press?.());
      if (!isPressed) await desktop.driver.click(centreOf(control.rect), given.button, given.double ? 2 : 1, held);
      return `Clicked ${show(control)}.`;
    }),
});

const click_on_coordinates = tool({
  name: 'click_on_coordinates',
  description:
    'Click a point that no listed control covers. x and y are fractions of the screenshot, from its top left.',
  input: z.object({ x: fraction, y: fraction, button, double: flag.default(false), key_hold }),
  async run({ x, y, button, double, key_hold }, desktop) {
    await desktop.driver.click((await onScreen(desktop))(x, y), button, double ? 2 : 1, heldKeys(key_hold));
    return `Clicked at ${x}, ${y}.`;
  },
});

const drag_on_coordinates = tool({
  name: 'drag_on_coordinates',
  description: 'Drag from one point to another, each in fractions of the screenshot.',
  input: z.object({
    ...{ start_x: fraction, start_y: fraction, end_x: fraction, end_y: fraction, button },
    duration: number(z.number().min(0).max(60)).default(1).describe('seconds'),
    key_hold,
  }),
  async run({ start_x, start_y, end_x, end_y, button, duration, key_hold }, desktop) {
    const held = heldKeys(key_hold);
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
    actOn({ ...given, types: TAKES_TEXT }, desktop, (control) => {
      // Typing in a list would choose whatever begins with the same letters.
      const isList = control.choices && !control.write && control.children.every(({ type }) => type !== 'Edit');
      return isList
        ? chooseOption(control, given.text.replace(/(\{ENTER\}|\n)$/, ''), desktop, signal)
        : enterText(control, given.text, given.clear_current_text, desktop, signal);
    }),
});

const select_option = tool({
  name: 'select_option',
  description: 'Choose an option of a drop-down list, which is a ComboBox or a Button. It needs no click first.',
  input: z.object({ ...named, option: text }),
  run: (given, desktop, { signal }) =>
    actOn({ ...given, types: ['ComboBox', 'Button'] }, desktop, (control) =>
      chooseOption(control, given.option, desktop, signal),
    ),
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
  description: 'Turn the mouse wheel over a control, or over the point x, y. With neither, it scrolls the window.',
  input: z
    .object({
      ...named,
      wheel_dist: number(z.int().min(-200).max(200)).default(0).describe('notches; positive is up, or to the left'),
      horizontal: flag.default(false),
      ...{ x: fraction.optional(), y: fraction.optional() },
    })
    .refine(({ x, y }) => (x === undefined) === (y === undefined), 'give both x and y, or neither'),
  async run(given, desktop) {
    const { wheel_dist, horizontal, x, y } = given;
    async function turn(at: Point, place: string): Promise<string> {
      if (wheel_dist !== 0) await desktop.driver.scroll(at, wheel_dist, horizontal);
      return `Turned the wheel by ${wheel_dist} over ${place}.`;
    }
    if (given.id || given.name) return actOn(given, desktop, (control) => turn(centreOf(control.rect), show(control)));
    if (x !== undefined && y !== undefined) return turn((await onScreen(desktop))(x, y), `${x}, ${y}`);
    const window = await windowInFront(desktop);
    const controls = controlsIn(await desktop.driver.elements(window).catch(() => []));
    return turn(placeToScroll(window.rect, controls), 'the window');
  },
});

const texts = tool({
  name: 'texts',
  description: 'Read the whole text of a control, a document or a web page.',
  effect: 'read-only',
  input: z.object(named),
  async run(given, desktop) {
    const control = controlOf({ ...given, types: TAKES_TEXT }, desktop);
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
    select_option,
    keyboard_input,
    wheel_mouse_input,
    texts,
    wait,
    summary,
  ],
});
