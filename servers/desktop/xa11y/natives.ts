// The library's elements, in the terms of the tools.
import type { Element as Native, Rect as Bounds } from '@crowecawcaw/xa11y';
import { areaOf, overlap, type Rect } from '../../../common/geometry.ts';
import { own } from '../../../common/values.ts';
import type { Element, Window } from '../driver.ts';

/** Gives up on a program that does not answer. */
type InTime = <T>(work: Promise<T>) => Promise<T>;

const MAX_NODES = 4000;
const TYPES: Record<string, string> = {
  button: 'Button',
  check_box: 'CheckBox',
  combo_box: 'ComboBox',
  heading: 'Text',
  link: 'Hyperlink',
  list_item: 'ListItem',
  menu_item: 'MenuItem',
  progress_bar: 'ProgressBar',
  radio_button: 'RadioButton',
  scroll_bar: 'ScrollBar',
  slider: 'Slider',
  spin_button: 'Spinner',
  static_text: 'Text',
  switch: 'CheckBox',
  tab: 'TabItem',
  table: 'Table',
  table_cell: 'DataItem',
  text_area: 'Edit',
  text_field: 'Edit',
  tree_item: 'TreeItem',
  web_area: 'Document',
  ...{ window: 'Window', dialog: 'Window', alert: 'Window' },
};

export const rectOf = (bounds: Bounds | null): Rect | undefined =>
  // What is not drawn, such as a closed menu, may be reported as far off the screen.
  bounds && bounds.x > -(2 ** 30) ? [bounds.x, bounds.y, bounds.x + bounds.width, bounds.y + bounds.height] : undefined;
export const succeeds = (attempt: Promise<unknown>) =>
  attempt.then(
    () => true,
    () => false,
  );

/** Only its class tells a cell of Excel from a row of any list. */
export const typeOf = ({ role, raw }: Native) =>
  raw.class_name === 'XLSpreadsheetCell' ? 'Cell' : (own(TYPES, role) ?? 'Pane');

/** A Store app's frame holds its title bar and its content as windows, which are no dialogs. */
export const isDialog = (child: Native) =>
  typeOf(child) === 'Window' && !/^(ApplicationFrame|Windows\.UI\.Core)/.test(String(child.raw.class_name));

export function readTree(top: Native, window: Window, inTime: InTime): Promise<Element> {
  /** The library's elements are snapshots, so one is read anew by way of its parent. */
  async function refreshed(native: Native, parent: Native, index: number): Promise<Native | undefined> {
    const siblings = await inTime(parent.children());
    return native.stableId ? siblings.find(({ stableId }) => stableId === native.stableId) : siblings[index];
  }

  let count = 0;
  async function read(native: Native, floating: boolean, now: () => Promise<Native | undefined>): Promise<Element> {
    const isMenu = native.role === 'menu';
    const all = count < MAX_NODES ? await inTime(native.children()) : [];
    const shown = [...all.entries()].filter(
      ([, child]) =>
        child.visible &&
        (!child.bounds || rectOf(child.bounds)) &&
        !(native === top && isDialog(child)) &&
        count++ < MAX_NODES,
    );
    const children = await Promise.all(
      shown.map(([index, child]) => read(child, floating || isMenu, () => refreshed(child, native, index))),
    );
    const bounds = rectOf(native.bounds);
    const rect = bounds && (floating ? bounds : overlap(bounds, window.rect));
    // On Linux a menu is also the entry that opens it.
    const type = isMenu && native.name ? 'MenuItem' : typeOf(native);
    const { enabled, checked, selected, expanded, focused, editable } = native;
    const password = /password|secure/i.test(String([native.raw.atspi_role, native.raw.ax_subrole]));
    const states = {
      password,
      disabled: !enabled,
      checked: checked === 'on',
      multiline: native.role === 'text_area',
      selected,
      expanded,
      focused,
    };
    const address = type === 'Cell' ? native.stableId : undefined;
    const focus = async () => (await now())?.focused === true || succeeds(inTime(native.focus()));
    return {
      ...{ type, floating, children },
      // A cell may take the focus with no change to the selection, which is where typing goes.
      focus: type === 'Cell' ? undefined : focus,
      name: (address ?? native.name ?? (type === 'Pane' ? '' : native.description) ?? '').trim(),
      value: password ? undefined : (native.value ?? undefined),
      rect: rect && areaOf(rect) > 0 ? rect : undefined,
      states: Object.entries(states).flatMap(([name, holds]) => (holds ? name : [])),
      read: type === 'Edit' && !password ? async () => (await now())?.value ?? '' : undefined,
      write: editable
        ? async (text, replace) => {
            const whole = replace ? text : `${(await now())?.value ?? ''}${text}`;
            await focus();
            return succeeds(inTime(native.setValue(whole)));
          }
        : undefined,
    };
  }
  return read(top, false, () => Promise.resolve(top));
}
