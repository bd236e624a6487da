// Reads what is showing of a window, and nothing else: the closed menus alone would take seconds.
import { areaOf, intersectionOverUnion, overlap, sizeOf, type Point, type Rect } from '../../../common/geometry.ts';
import type { Element, Window } from '../driver.ts';
import { applications, ifRefused, pidOf, type Bus, type Ref } from './bus.ts';
import { decodeStates, LABELLED_BY, ROLE, TYPES, type States } from './constants.ts';
import { cellAt, columnName, extentsOf, visibleLines } from './table.ts';
import { focuserOf, readerOf, textOf, writerOf } from './text.ts';

const MAX_CHILDREN = 600;
const MAX_NODES = 4000;
const TEXTUAL = ['Edit', 'Spinner', 'Document', 'Text', 'DataItem'];
const NUMERIC = ['Slider', 'ProgressBar'];
const FIELDS = ['Edit', 'Spinner', 'ComboBox'];
const EVERYWHERE: Rect = [-32_768, -32_768, 32_767, 32_767];

/** What a node hands down to its children. */
type Parent = {
  role: number;
  /** As the program reports it. */
  extents: Rect;
  /** From reported coordinates to true ones: times `scale`, plus `shift`. */
  scale: number;
  shift: Point;
  clip: Rect;
  floating: boolean;
  /** The name of the nearest wrapper, for a control that has none of its own. */
  name: string;
};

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
  const isChange = isFilling && (role === ROLE.rootPane || drop === -parent.shift[1]);
  return isChange ? [parent.shift[0], parent.shift[1] + drop] : parent.shift;
}

const statesOf = (
  { enabled, sensitive, checked, pressed, selected, expanded, focused, multiline }: States,
  role: number,
) =>
  Object.entries({
    disabled: !enabled && !sensitive,
    checked: checked || pressed,
    password: role === ROLE.password,
    multiline: multiline && TYPES.get(role) === 'Edit',
    ...{ selected, expanded, focused },
  }).flatMap(([name, holds]) => (holds ? name : []));

export async function readWindow(bus: Bus, window: Window): Promise<Element[]> {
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
      extentsOf(bus, ref),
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
      ...{ role, extents, shift, scale: parent.scale },
      clip: opens ? EVERYWHERE : (clips && rect) || parent.clip,
      floating: opens || parent.floating,
      name: isWrapper ? name || parent.name : '',
    };
    const isShut = role === ROLE.menu && parent.role === ROLE.menuBar && !states.selected && !states.expanded;
    const isBare = !name && type !== 'Pane' && type !== 'Text';
    const [children, value, label] = await Promise.all([
      isShut || count <= 0 ? [] : childrenOf(ref, count, type, own, parent),
      role === ROLE.password ? undefined : valueOf(ref, type).catch(ifRefused(undefined)),
      isBare ? labelOf(ref, type).catch(ifRefused('')) : '',
    ]);
    const hasText = value !== undefined && TEXTUAL.includes(type);
    return {
      ...{ type, value, rect, children, floating: parent.floating },
      name: isBare ? label.trim() || parent.name : name,
      states: statesOf(states, role),
      focus: focuserOf(bus, ref),
      read: hasText ? readerOf(bus, ref) : undefined,
      write: states.editable && FIELDS.includes(type) ? writerOf(bus, ref) : undefined,
    };
  }

  async function valueOf(ref: Ref, type: string): Promise<string | undefined> {
    if (NUMERIC.includes(type)) return String(await bus.get<number>(ref, 'Value', 'CurrentValue'));
    return TEXTUAL.includes(type) ? textOf(bus, ref) : undefined;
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
    const { rows, columns } = await visibleLines(bus, ref, own.extents);
    const clip = overlap(own.clip, placed(own.extents, own));
    const cells = rows.flatMap((row) =>
      columns.map(async (column): Promise<Element[]> => {
        const cell = await cellAt(bus, ref, row.index, column.index);
        if (parent.role !== ROLE.spreadsheet) return readAll([cell], own);
        // A sheet has hundreds on show, so each is asked only for its text.
        const rect = visiblePart(placed([column.rect[0], row.rect[1], column.rect[2], row.rect[3]], own), clip);
        const [name, read] = [`${columnName(column.index)}${row.index + 1}`, readerOf(bus, cell)];
        return [{ type: 'Cell', name, value: await read().catch(ifRefused('')), rect, states: [], children: [] }];
      }),
    );
    return (await Promise.all(cells)).flat();
  }

  const tops = await topLevels(bus, window);
  const frame = frameOf(window, tops);
  if (!frame) return [];
  const popups = tops.filter(({ ref, role }) => ref !== frame.ref && role === ROLE.window && ref[0] === frame.ref[0]);
  const scale = Math.max(1, Math.round(sizeOf(window.rect)[0] / sizeOf(frame.extents)[0]));
  const root: Parent = {
    role: 0,
    extents: EVERYWHERE,
    scale,
    shift: [0, 0],
    clip: window.rect,
    floating: false,
    name: '',
  };
  // GTK 4 counts from the window's corner, whatever it is asked for.
  const isRelative =
    frame.extents[0] === 0 && frame.extents[1] === 0 && !holds(placed(frame.extents, root), window.rect);
  const margin = (axis: 0 | 1) => (sizeOf(window.rect)[axis] - sizeOf(frame.extents)[axis] * scale) >> 1;
  const shift: Point = isRelative ? [window.rect[0] + margin(0), window.rect[1] + margin(1)] : [0, 0];
  const overlays = popups.map(({ ref }) => ref);
  const floating = await readAll(overlays, { ...root, clip: EVERYWHERE, floating: true });
  return [...(await readAll([frame.ref], { ...root, shift })), ...floating];
}

const holds = (outer: Rect, inner: Rect) => areaOf(overlap(outer, inner)) === areaOf(inner);

type TopLevel = { ref: Ref; role: number; name: string; extents: Rect; isOwn: boolean };

/** Those of the window's process; or everyone's, since a sandboxed program's pid is not the one on its window. */
async function topLevels(bus: Bus, window: Window): Promise<TopLevel[]> {
  const all = await applications(bus);
  const pids = await Promise.all(all.map((ref) => pidOf(bus, ref)));
  const own = all.filter((_, at) => pids[at] === window.pid);
  const childrenOf = (ref: Ref) => bus.call<Ref[]>(ref, 'Accessible.GetChildren').catch(ifRefused([]));
  const describe = async (ref: Ref): Promise<TopLevel | []> => {
    const [states, role, name, extents] = await Promise.all([
      bus.call<number[]>(ref, 'Accessible.GetState'),
      bus.call<number>(ref, 'Accessible.GetRole'),
      bus.get<string>(ref, 'Accessible', 'Name'),
      extentsOf(bus, ref),
    ]);
    const isShown = decodeStates(states).showing && role !== ROLE.toolTip && areaOf(extents) > 0;
    return isShown ? { ref, role, name, extents, isOwn: own.length > 0 } : [];
  };
  const refs = (await Promise.all((own.length > 0 ? own : all).map(childrenOf))).flat();
  return (await Promise.all(refs.map((ref) => describe(ref).catch(ifRefused([]))))).flat();
}

/** The accessible frame that is this X window: by its title, and among equals by its place. */
function frameOf(window: Window, tops: TopLevel[]): TopLevel | undefined {
  const likeness = ({ name, extents }: TopLevel) =>
    Number(name === window.title) + intersectionOverUnion(extents, window.rect);
  return tops
    .filter((top) => top.name === window.title || (top.isOwn && likeness(top) > 0.5))
    .sort((a, b) => likeness(b) - likeness(a))[0];
}
