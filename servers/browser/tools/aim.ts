// From a tool's arguments to an element or a point of the live page.
import { z } from 'zod';
import type { Point } from '../../../common/geometry.ts';
import { poll } from '../../../common/poll.ts';
import { number, text } from '../../../common/schema.ts';
import { treeOf, usableTab } from '../keeper/look.ts';
import { findNamed, findRecorded, findShown, lastingTargetOf, showTarget } from '../keeper/targets.ts';
import type { Finding, Naming, Target } from '../keeper/targets.ts';
import { inPage, type Node } from '../keeper/tree.ts';
import type { Step } from './tool.ts';

export const ELEMENT = {
  ref: text.optional(),
  role: text.optional(),
  name: text.optional(),
  near: text.optional(),
  nth: number(z.int().min(1)).optional(),
};
export const POINT = { x: number().optional(), y: number().optional() };

export type Aim = Naming & { ref?: string; x?: number; y?: number };

/** `slot` is where a recording keeps an action's second element. */
type Options = { slot?: 'to'; mayBeDisabled?: boolean };

export const namesElement = ({ ref, role, name }: Aim): boolean => Boolean(ref || role || name);

function finderOf(aim: Aim, { session, recorded }: Step, slot?: 'to'): (root: Node) => Finding {
  const { ref, role, name, near, nth } = aim;
  const target = (slot ? recorded[slot] : recorded) as Target | undefined;
  if (ref) {
    const shown = session.shownAs(ref.replace(/^\[?(ref=)?|\]$/g, ''));
    if (!shown) throw new Error(`No element has the ref ${ref}. Take one from the latest snapshot.`);
    const isOther = name && shown.name && !shown.name.toLowerCase().includes(name.trim().toLowerCase());
    if (isOther) throw new Error(`The ref and the name disagree: ${ref} is the ${showTarget(shown)}.`);
    return (root) => findShown(shown, root);
  }
  const [hiddenName, hiddenNear] = [name, near].map((given) => given && session.masks.hide(given));
  // An edit to a recording's arguments counts for more than its target.
  const isAsRecorded =
    target?.role && (role ?? target.role) === target.role && (hiddenName ?? target.name) === target.name;
  if (isAsRecorded && !near && !nth) return (root) => findRecorded(target, root);
  if (!role && !name) throw new Error('Say which element: give its ref, or its role and name.');
  return (root) => findNamed({ role, name: hiddenName, near: hiddenNear, nth }, root);
}

/** Waits for an element to appear, and to be enabled. A stale ref will not get better. */
export async function find(aim: Aim, step: Step, { slot, mayBeDisabled }: Options = {}): Promise<Node> {
  const finder = finderOf(aim, step, slot);
  const isDisabled = (node: Node) => !mayBeDisabled && node.states?.includes('disabled');
  const found = await poll(
    async () => finder(await treeOf(step.session)),
    (each) => ('miss' in each ? aim.ref : !isDisabled(each)),
    step.session.terms.find_timeout,
    step.signal,
  );
  if ('miss' in found) throw new Error(found.miss);
  if (isDisabled(found)) throw new Error(`The ${showTarget(found)} is disabled.`);
  const target = lastingTargetOf(found, aim.near && step.session.masks.hide(aim.near));
  Object.assign(step.aimed, slot ? { [slot]: target } : target);
  return found;
}

/** A point has no name. All that can be checked is that the viewport has the size that it was chosen in. */
export function pointIn({ x, y }: Aim, step: Step): Point {
  usableTab(step.session);
  const { width, height } = step.session.terms;
  if (x === undefined || y === undefined) throw new Error('Give a ref, a role and name, or both x and y.');
  const { size = [width, height] } = step.recorded as { size?: number[] };
  if (String(size) !== String([width, height])) {
    throw new Error(`The point was chosen in a viewport of ${size.join(' by ')}, which is now ${width} by ${height}.`);
  }
  if (x < 0 || y < 0 || x >= width || y >= height) {
    throw new Error(`${x}, ${y} is outside the viewport, which is ${width} by ${height}. Scroll first.`);
  }
  step.aimed.size = size;
  return [x, y];
}

export function refuseBoth(aim: Aim): void {
  if (namesElement(aim) && (aim.x !== undefined || aim.y !== undefined)) {
    throw new Error('Give an element or a point, not both. x and y count from the corner of the viewport.');
  }
}

/** `offset` is from the padding box of the element that takes the click, and `inset` from its border box. */
type Spot = { offset: Point; inset: Point; isDownload: boolean } | { cover: string };

/** Scrolls to the element, and finds a part of it that nothing covers. */
export async function spotOn(node: Node, { session, signal }: Step) {
  const look = () => inPage<Spot>(node.document, 'spotOn', node.id);
  const spot = await poll(look, (each) => 'offset' in each, session.terms.find_timeout, signal);
  if ('offset' in spot) return spot;
  const why = spot.cover
    ? `is covered by ${JSON.stringify(session.masks.hide(spot.cover).slice(0, 100))}`
    : 'cannot be seen';
  throw new Error(`The ${showTarget(node)} ${why}.`);
}
