// From a window's tree to the flat list that a model chooses from.
import { centreOf, holds, sizeOf, type Rect } from '../../common/geometry.ts';
import type { Element } from './driver.ts';

export type Control = Element & {
  rect: Rect;
  source?: string;
  /** The name that its program gives it, where that is empty or only its value. */
  alias?: string;
};

export const show = ({ type, name }: Control) => (name ? `${type} "${name}"` : `the ${type}`);

const CONTAINERS = ['Pane', 'Window', 'Table'];
const FIELDS = ['Edit', 'Spinner', 'ComboBox', 'Slider'];
/** What text can be entered in, or read from. */
export const TAKES_TEXT = ['Edit', 'Spinner', 'ComboBox', 'Document', 'Cell'];
/** How far to the left of a field its label may end, in pixels. */
const LABEL_REACH = 250;

/** A button's own caption is left out. */
const flatten = (element: Element): Element[] => [
  element,
  ...element.children
    .flatMap(flatten)
    .filter(
      ({ type, name }) =>
        type !== 'Text' || !name || name !== element.name || [...CONTAINERS, 'Document'].includes(element.type),
    ),
];

/** Of nothing that a model could use: no name, no text, and not meant to be acted on. */
const isMute = ({ type, name, value }: Element) =>
  ['Text', 'DataItem', 'ListItem'].includes(type) && !name && !value?.trim();

/** In reading order, which is the same from run to run. A sheet's cells come last, to keep the other numbers short. */
export function controlsIn(trees: Element[]): Control[] {
  const shown = trees
    .flatMap(flatten)
    .filter((each): each is Control => each.rect !== undefined && !CONTAINERS.includes(each.type) && !isMute(each))
    .map((each) => (each.type === 'Text' && !each.name ? { ...each, name: each.value?.trim() ?? '' } : each));
  const overlays = shown.filter(({ floating }) => floating);
  // A click on what lies under an open menu would land on the menu.
  const reachable = shown.filter(
    ({ floating, rect }) => floating || !overlays.some((top) => holds(top.rect, centreOf(rect))),
  );
  const distinct = new Map(reachable.map((each) => [JSON.stringify([each.type, each.name, each.rect]), each]));
  const rank = ({ type, floating }: Control) => (type === 'Cell' ? 2 : Number(floating ?? false));
  return [...distinct.values()]
    .map((each) => labelled(each, shown))
    .sort((a, b) => rank(a) - rank(b) || a.rect[1] - b.rect[1] || a.rect[0] - b.rect[0]);
}

/** GTK names a drop-down list after what is chosen in it. In LibreOffice one is a wide button with no name. */
function labelled(control: Control, controls: Control[]): Control {
  const { type, value, options, group = '', rect } = control;
  const name = control.name || (FIELDS.includes(type) && labelBeside(rect, controls)) || group;
  const [width, height] = sizeOf(rect);
  const isList = options ? name === value : type === 'Button' && !name && width > 3 * height;
  const label = isList && labelBeside(rect, controls);
  return label ? { ...control, name: label, alias: name } : { ...control, name };
}

/** Many forms tie a label to its field by nothing but their places. */
function labelBeside([left, top, , bottom]: Rect, controls: Control[]): string {
  const [nearest] = controls
    .filter(({ rect }) => holds([left - LABEL_REACH, top, left + 2, bottom], [rect[2], centreOf(rect)[1]]))
    .sort((a, b) => b.rect[2] - a.rect[2]);
  return nearest?.type === 'Text' ? nearest.name : '';
}
