// From the id or the name that a caller gives, to the control or the app that it means.
import { centreOf, holds, mapPoint, UNIT, type Point } from '../../common/geometry.ts';
import { plural, suggest } from '../../common/text.ts';
import { isAlike, type Control } from './dump.ts';
import { iconsOn } from './launch.ts';
import type { App, Phone } from './phone.ts';

/** Where else a control is tapped, in fractions of it. */
const OFF_CENTRE = [0.2, 0.8].flatMap((part): Point[] => [
  [part, 0.5],
  [0.5, part],
]);

/** A control on the screen now, with all that is there. */
export type Found = { control: Control; controls: Control[] };

function byId<Item extends Control | App>(id: string, items: Item[] | undefined, noun: string, lister: string): Item {
  if (!items) throw new Error(`No ${noun}s have been listed yet. Call ${lister} first.`);
  const item = items.find((each) => each.id === id);
  if (item) return item;
  throw new Error(`No ${noun} has the id ${id}. The last listing had ${plural(items.length, noun)}, numbered from 1.`);
}

/** The control of the last listing, as it is on the screen now. */
export async function findControl(phone: Phone, id: string): Promise<Found> {
  const lister = 'get_app_window_controls_target_info';
  const listed = phone.listed.controls;
  const wanted = byId(id, listed, 'control', lister);
  const alikeIn = (controls: Control[] = []) => controls.filter((control) => isAlike(control, wanted));
  const { controls } = await phone.screen.get();
  const [then, now] = [alikeIn(listed), alikeIn(controls)];
  // Look-alikes are told apart by their order, which holds only while none has come or gone.
  const found = then.length === now.length ? now[then.indexOf(wanted)] : undefined;
  if (!found) throw new Error(`The screen has changed since "${wanted.name}" was listed. Call ${lister} again.`);
  if (found.disabled) throw new Error(`"${found.name}" is disabled.`);
  return { control: found, controls };
}

/** Its centre, unless something that is drawn later would take the tap there, as a button inside a card does. */
export function pointToTap({ control, controls }: Found): Point {
  const above = controls.slice(controls.indexOf(control) + 1).filter(({ passive }) => !passive);
  const isClear = (point: Point) => !above.some(({ rect }) => holds(rect, point));
  const others = OFF_CENTRE.map((point) => mapPoint(point, UNIT, control.rect).map(Math.floor) as Point);
  return [centreOf(control.rect), ...others].find(isClear) ?? centreOf(control.rect);
}

export const findApp = (phone: Phone, id: string): App =>
  byId(id, phone.listed.apps, 'app', 'get_mobile_app_target_info');

/** adb knows packages and not the names under their icons, so "Play Books" is looked for among the packages' words. */
export async function findPackage(phone: Phone, name: string): Promise<string> {
  // The app may have been installed a moment ago.
  if (phone.apps.all.isFresh() && !(await phone.apps.all.get()).includes(name)) phone.apps.all.clear();
  const installed = await phone.apps.all.get();
  if (installed.includes(name)) return name;

  const words = name.toLowerCase().split(/\s+/);
  const ways = [
    (each: string) => each.endsWith(`.${words.join('')}`),
    (each: string) => words.every((word) => each.split('.').includes(word)),
    (each: string) => words.every((word) => each.includes(word)),
  ];
  // "Settings" is also the name of a database and of an overlay, which have no icon.
  const apps = [...new Set((await iconsOn(phone))?.map((icon) => icon.replace(/\/.*/, '')) ?? installed)];
  const [first, ...others] =
    ways.map((fits) => apps.filter((each) => fits(each.toLowerCase()))).find((found) => found.length > 0) ?? [];
  if (!first) throw new Error(`No installed app matches "${name}". ${suggest(name, apps)}`);
  if (others.length > 0) throw new Error(`Several apps match "${name}". ${suggest('', [first, ...others])}`);
  return first;
}
