// Reads what is showing of a window, and nothing else: the closed menus alone would take seconds.
import { areaOf, overlap, sizeOf, type Point, type Rect } from '../../../common/geometry.ts';
import type { Element, Window } from '../driver.ts';
import { extentsOf, ifRefused, type Bus, type Ref } from './bus.ts';
import { readCombo } from './combo.ts';
import { COORDINATES, decodeStates, LABELLED_BY, ROLE, TYPES, type States } from './constants.ts';
import { findFrame, type Geometry } from './frames.ts';
import { cellAt, columnName, visibleLines } from './table.ts';
import { focuserOf, textOf, writerOf } from './text.ts';
import { EMBEDDED, pageText, withoutRepeats, withPlainNames } from './web.ts';

const MAX_CHILDREN = 600;
const MAX_NODES = 4000;
/** Of a control's text in a listing. The `texts` tool reads the whole. */
const LISTED_CHARS = 4000;
const TEXTUAL = ['Edit', 'Spinner', 'Document', 'Text', 'DataItem'];
const NUMERIC = ['Slider', 'ProgressBar'];
const FIELDS = ['Edit', 'Spinner', 'ComboBox'];
const EVERYWHERE: Rect = [-32_768, -32_768, 32_767, 32_767];

/** What a node hands down to its children. */
type Parent = Omit<Geometry, 'coordinates'> & {
  role: number;
  /** As the program reports it. */
  extents: Rect;
  clip: Rect;
  floating: boolean;
  /** The name of the nearest wrapper, for a control that has none of its own. */
  name: string;
};

/** A page's search box is a combo box that takes text. */
const isTextual = (type: string, { editable }: States) => TEXTUAL.includes(type) || (type === 'ComboBox' && editable);

const placed = (rect: Rect, { scale, shift }: Pick<Parent, 'scale' | 'shift'>) =>
  rect.map((edge, at) => edge * scale + shift[(at % 2) as 0 | 1]) as Rect;

function visiblePart(rect: Rect, clip: Rect): Rect | undefined {
  const part = overlap(rect, clip);
  return areaOf(part) > 0 ? part : undefined;
}

/**
 * LibreOffice reports its own widgets too high by the height of its menu bar, and the GTK widgets among them
 * rightly. Each change of toolkit shows as a child of its parent's size that is not in its parent's place.
 */
function shiftOf(role: number, extents: Rect, parent: Parent): Point {
  const [[width, height], [parentWidth, parentHeight]] = [sizeOf(extents), sizeOf(parent.extents)];
  const drop = (parent.extents[1] - extents[1]) * parent.scale;
  const isFilling = width === parentWidth && Math.abs(height - parentHeight) <= 2;
  const isChange = isFilling && (role === ROLE.rootPane || (drop < 0 && drop === -parent.shift[1]));
  return isChange ? [parent.shift[0], parent.shift[1] + drop] : parent.shift;
}

const statesOf = (
  { enabled, sensitive, checked, pressed, selected, expanded, focused, multiline, busy }: States,
  role: number,
) =>
  Object.entries({
    disabled: !enabled && !sensitive,
    checked: checked || pressed,
    password: role === ROLE.password,
    multiline: multiline && TYPES.get(role) === 'Edit',
    ...{ selected, expanded, focused },
    loading: busy && role === ROLE.webPage,
  }).flatMap(([name, holds]) => (holds ? name : []));

export async function readWindow(bus: Bus, window: Window, all: Window[]): Promise<Element[]> {
  const found = await findFrame(
    bus,
    window,
    all.filter(({ handle }) => handle !== window.handle),
  );
  if (!found) return [];
  const { coordinates, scale } = found.geometry;
  // GTK 4 leaves the padding of some containers out of its places.
  const isRough = coordinates === COORDINATES.window;
  const seen = new Set<string>();
  const property = <T>(ref: Ref, name: string) => bus.get<T>(ref, 'Accessible', name);

  /** A node may go while it is being read. */
  const readAll = async (refs: Ref[], parent: Parent): Promise<Element[]> =>
    (await Promise.all(refs.map((ref) => read(ref, parent).catch(ifRefused([]))))).flat();

  async function read(ref: Ref, parent: Parent): Promise<Element | []> {
    if (seen.has(String(ref)) || seen.size >= MAX_NODES) return [];
    seen.add(String(ref));
    const states = decodeStates(await bus.call(ref, 'Accessible.GetState'));
    if (!states.showing) return [];
    const [role, given, count, extents] = await Promise.all([
      bus.call<number>(ref, 'Accessible.GetRole'),
      property<string>(ref, 'Name'),
      property<number>(ref, 'ChildCount'),
      extentsOf(bus, ref, coordinates),
    ]);
    // LibreOffice lists its menu bar a second time, with no height.
    if (role === ROLE.menuBar && areaOf(extents) === 0) return [];

    const type = TYPES.get(role) ?? 'Pane';
    const shift = shiftOf(role, extents, parent);
    const rect = visiblePart(placed(extents, { ...parent, shift }), parent.clip);
    const opens = role === ROLE.menu || role === ROLE.popupMenu;
    const clips = role === ROLE.scrollPane || role === ROLE.viewport;
    if (clips && !rect) return [];
    const isWrapper = type === 'Pane' && count <= 3 && role !== ROLE.rootPane;
    const name = given.trim();
    const own: Parent = {
      ...{ role, extents, shift, scale },
      clip: opens ? EVERYWHERE : (clips && rect) || parent.clip,
      floating: opens || parent.floating,
      name: isWrapper ? name || parent.name : '',
    };
    const isShut = role === ROLE.menu && parent.role === ROLE.menuBar && !states.selected && !states.expanded;
    const isBare = !name && type !== 'Pane' && type !== 'Text';
    const [children, value, label, combo] = await Promise.all([
      isShut || count <= 0 ? [] : childrenOf(ref, count, type, own, parent),
      role === ROLE.password ? undefined : valueOf(ref, type, states).catch(ifRefused(undefined)),
      isBare ? labelOf(ref, type).catch(ifRefused('')) : '',
      type === 'ComboBox' && !states.editable ? readCombo(bus, ref).catch(ifRefused({})) : {},
    ]);
    const hasText = value !== undefined && isTextual(type, states);
    const element: Element = {
      ...{ type, value, rect, children, floating: parent.floating, ...combo },
      name: name || label.trim(),
      group: isBare ? parent.name : undefined,
      states: statesOf(states, role),
      focus: focuserOf(bus, ref),
      press:
        isRough && !FIELDS.includes(type)
          ? () => bus.call<boolean>(ref, 'Action.DoAction', 'i', 0).catch(ifRefused(false))
          : undefined,
      mayOpen: role === ROLE.toggleButton || role === ROLE.menuButton,
      read: hasText ? () => contentOf(ref, type, states) : undefined,
      write: states.editable && FIELDS.includes(type) ? writerOf(bus, ref) : undefined,
    };
    return role === ROLE.webPage ? { ...withoutRepeats(element), read: () => pageText(bus, ref) } : element;
  }

  /** On a web page, an editor's text is in its paragraphs. A part of a date has only a number, which is 0 until set. */
  async function contentOf(ref: Ref, type: string, { editable }: States, limit?: number): Promise<string> {
    const text = await textOf(bus, ref, limit);
    if (type === 'Edit' && text.includes(EMBEDDED)) return pageText(bus, ref);
    if (text || type !== 'Spinner' || editable) return text;
    return String((await bus.get<number>(ref, 'Value', 'CurrentValue').catch(ifRefused(0))) || '');
  }

  async function valueOf(ref: Ref, type: string, states: States): Promise<string | undefined> {
    if (NUMERIC.includes(type)) return String(await bus.get<number>(ref, 'Value', 'CurrentValue'));
    return isTextual(type, states) ? contentOf(ref, type, states, LISTED_CHARS) : undefined;
  }

  async function labelOf(ref: Ref, type: string): Promise<string> {
    const relations = FIELDS.includes(type) ? await bus.call<[number, Ref[]][]>(ref, 'Accessible.GetRelationSet') : [];
    const label = relations.find(([kind]) => kind === LABELLED_BY)?.[1][0];
    return label ? property(label, 'Name') : property(ref, 'Description');
  }

  async function childrenOf(ref: Ref, count: number, type: string, own: Parent, parent: Parent): Promise<Element[]> {
    if (count <= MAX_CHILDREN) return readAll(await bus.call(ref, 'Accessible.GetChildren'), own);
    if (type !== 'Table') {
      const childAt = (_: unknown, at: number) => bus.call<Ref>(ref, 'Accessible.GetChildAtIndex', 'i', at);
      return readAll(await Promise.all(Array.from({ length: MAX_CHILDREN }, childAt)), own);
    }
    const { rows, columns } = await visibleLines(bus, ref, own.extents, coordinates);
    const clip = overlap(own.clip, placed(own.extents, own));
    const cells = rows.flatMap((row) =>
      columns.map(async (column): Promise<Element[]> => {
        const cell = await cellAt(bus, ref, row.index, column.index);
        if (parent.role !== ROLE.spreadsheet) return readAll([cell], own);
        // A sheet has hundreds on show, so each is asked only for its text.
        const rect = visiblePart(placed([column.rect[0], row.rect[1], column.rect[2], row.rect[3]], own), clip);
        const value = await bus.call<string>(cell, 'Text.GetText', 'ii', 0, -1).catch(ifRefused(''));
        const name = `${columnName(column.index)}${row.index + 1}`;
        return [{ type: 'Cell', name, value, rect, states: [], children: [] }];
      }),
    );
    return (await Promise.all(cells)).flat();
  }

  const root = { ...found.geometry, role: 0, extents: EVERYWHERE, name: '' };
  const floating = await readAll(found.popups, { ...root, clip: EVERYWHERE, floating: true });
  const trees = [...(await readAll([found.frame], { ...root, clip: window.rect, floating: false })), ...floating];
  return found.isChromium ? trees.map(withPlainNames) : trees;
}
