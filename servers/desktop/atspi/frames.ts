// Finds the accessible frame that an X window is, and how its coordinates relate to the screen's.
import { areaOf, intersectionOverUnion, overlap, sizeOf, type Point, type Rect } from '../../../common/geometry.ts';
import type { Window } from '../driver.ts';
import { applications, extentsOf, ifRefused, pidOf, type Bus, type Ref } from './bus.ts';
import { COORDINATES, decodeStates, ROLE } from './constants.ts';
import { wakeChromium } from './web.ts';

/** The kind of coordinates to ask for; and from those to the screen's: times `scale`, plus `shift`. */
export type Geometry = { coordinates: number; scale: number; shift: Point };

/** `popups` are the menus and lists that its program has open as windows of their own. */
export async function findFrame(bus: Bus, window: Window, others: Window[]) {
  // A dialog that is not on the bus must not be taken for the window that it covers.
  const isAnother = (top: TopLevel) =>
    top.name !== window.title &&
    others.some((other) => other.pid === window.pid && likeness(top, other) > likeness(top, window));
  const tops = (await topLevels(bus, window)).filter((top) => !isAnother(top));
  const frame = frameOf(window, tops);
  if (!frame) return undefined;
  const toolkit = await toolkitOf(bus, frame.ref);
  const isChromium = toolkit.startsWith('Chromium');
  if (isChromium) await wakeChromium(bus, frame.ref).catch(ifRefused(undefined));
  // Chromium's menus are frames with no name, and the dialogs that it draws over a page are no windows of X.
  const isDrawnOver = ({ role, name, extents }: TopLevel) =>
    isChromium && (role !== ROLE.frame || !name) && areaOf(overlap(extents, frame.extents)) > 0;
  const popups = tops
    .filter((top) => top !== frame && top.ref[0] === frame.ref[0] && (top.role === ROLE.window || isDrawnOver(top)))
    .map(({ ref }) => ref);
  return { frame: frame.ref, popups, geometry: geometryOf(window, frame, toolkit), isChromium };
}

async function toolkitOf(bus: Bus, [owner]: Ref): Promise<string> {
  const about = (property: string) =>
    bus.get<string>([owner, '/org/a11y/atspi/accessible/root'], 'Application', property).catch(ifRefused(''));
  return (await Promise.all([about('ToolkitName'), about('Version')])).join(' ');
}

function geometryOf({ rect }: Window, { extents }: TopLevel, toolkit: string): Geometry {
  // On a dense display a toolkit counts in units of two pixels or more.
  const scale = Math.max(1, Math.round(sizeOf(rect)[0] / sizeOf(extents)[0]));
  if (!/^gtk 4/i.test(toolkit)) return { coordinates: COORDINATES.screen, scale, shift: [0, 0] };
  // GTK 4 puts everything at 0, 0 of the screen. It does know places in its window, inside the shadow.
  const inside = (axis: 0 | 1) => rect[axis] + ((sizeOf(rect)[axis] - sizeOf(extents)[axis] * scale) >> 1);
  return { coordinates: COORDINATES.window, scale, shift: [inside(0), inside(1)] };
}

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
      extentsOf(bus, ref, COORDINATES.screen),
    ]);
    const isShown = decodeStates(states).showing && role !== ROLE.toolTip && areaOf(extents) > 0;
    return isShown ? { ref, role, name, extents, isOwn: own.length > 0 } : [];
  };
  const refs = (await Promise.all((own.length > 0 ? own : all).map(childrenOf))).flat();
  return (await Promise.all(refs.map((ref) => describe(ref).catch(ifRefused([]))))).flat();
}

/** By its title, and among equals by its place. Chromium adds to the title, as with "(Incognito)". */
function likeness({ name, extents }: TopLevel, { title, rect }: Window): number {
  const byTitle = name === title ? 1 : title && name.startsWith(title) ? 0.5 : 0;
  return byTitle + intersectionOverUnion(extents, rect);
}

/** The accessible frame that is this X window. */
function frameOf(window: Window, tops: TopLevel[]): TopLevel | undefined {
  return tops
    .filter((top) => top.name === window.title || (top.isOwn && likeness(top, window) > 0.5))
    .sort((a, b) => likeness(b, window) - likeness(a, window))[0];
}
