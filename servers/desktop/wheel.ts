import { centreOf, holds, mapPoint, UNIT, type Point, type Rect } from '../../common/geometry.ts';
import type { Control } from './controls.ts';

/** The wheel changes these in place of scrolling. */
const TURNED = ['ComboBox', 'Spinner', 'Slider', 'TabItem'];
const FROM_THE_MIDDLE = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9];

/** Where to scroll when no place is given: over an open menu, or else near the window's middle. */
export function placeToScroll(window: Rect, controls: Control[]): Point {
  const menu = controls.filter(({ floating }) => floating);
  const item = menu[menu.length >> 1];
  if (item) return centreOf(item.rect);
  const points = FROM_THE_MIDDLE.flatMap((x) => FROM_THE_MIDDLE.map((y) => mapPoint([x, y], UNIT, window)));
  const isFree = (point: Point) => !controls.some(({ type, rect }) => TURNED.includes(type) && holds(rect, point));
  return points.find(isFree) ?? centreOf(window);
}
