/** Left, top, right and bottom, as in UFO. */
export type Rect = [number, number, number, number];
export type Point = [number, number];
export type Size = [number, number];

export const sizeOf = ([left, top, right, bottom]: Rect): Size => [right - left, bottom - top];

export const centreOf = ([left, top, right, bottom]: Rect): Point => [
  Math.floor((left + right) / 2),
  Math.floor((top + bottom) / 2),
];

export const areaOf = (rect: Rect): number => Math.max(0, rect[2] - rect[0]) * Math.max(0, rect[3] - rect[1]);

export const holds = ([left, top, right, bottom]: Rect, [x, y]: Point): boolean =>
  x >= left && x < right && y >= top && y < bottom;

/** What two rectangles share. Its area is 0 if they share nothing. */
export const overlap = (a: Rect, b: Rect): Rect => [
  Math.max(a[0], b[0]),
  Math.max(a[1], b[1]),
  Math.min(a[2], b[2]),
  Math.min(a[3], b[3]),
];

/** The smallest rectangle that holds both. */
export const hull = (a: Rect, b: Rect): Rect => [
  Math.min(a[0], b[0]),
  Math.min(a[1], b[1]),
  Math.max(a[2], b[2]),
  Math.max(a[3], b[3]),
];

export const grown = ([left, top, right, bottom]: Rect, by: number): Rect => [
  left - by,
  top - by,
  right + by,
  bottom + by,
];

export function intersectionOverUnion(a: Rect, b: Rect): number {
  const shared = areaOf(overlap(a, b));
  return shared && shared / (areaOf(a) + areaOf(b) - shared);
}

/** The whole of anything, in fractions. */
export const UNIT: Rect = [0, 0, 1, 1];

/** The point that lies in `to` as this one lies in `from`. */
export const mapPoint = ([x, y]: Point, from: Rect, to: Rect): Point => [
  to[0] + ((x - from[0]) * (to[2] - to[0])) / (from[2] - from[0]),
  to[1] + ((y - from[1]) * (to[3] - to[1])) / (from[3] - from[1]),
];

/** The same for a rectangle, in whole pixels. */
export const mapRect = ([left, top, right, bottom]: Rect, from: Rect, to: Rect): Rect =>
  [...mapPoint([left, top], from, to), ...mapPoint([right, bottom], from, to)].map(Math.round) as Rect;
