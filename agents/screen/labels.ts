// Where the numbers go in a picture, so that what the screen says can still be read.
import { areaOf, grown, overlap, type Rect, type Size } from '../../common/geometry.ts';

/** A number `isNeeded` where the control's name does not say which it is. A box with none only keeps others off. */
export type Box = { label?: string; rect: Rect; isNeeded?: boolean };

/** How much of a text or an icon lies in a part of the picture. */
export type Ink = (part: Rect) => number;

export const [DIGIT_WIDTH, PADDING, LABEL_HEIGHT] = [7, 2, 13];
/** Of 255: the least change of shade that counts as a stroke. */
const CONTRAST = 40;
/** The corner of a frame has this much ink. A letter has several times more. */
const STRAY_INK = 2;
/** In pixels: between a number and any text or other number; and between one outside its box and any other box. */
const [GAP, WIDE_GAP] = [2, 6];

/** Counts the points where the shade changes both across and down, as it does in letters, and not along a line. */
export function inkOf(shades: Uint8Array, [width, height]: Size): Ink {
  const row = width + 1;
  // Each entry is the sum of all that lies above it and to its left.
  const sums = new Uint32Array(row * (height + 1));
  const shade = (at: number) => shades[at] ?? 0;
  const sum = (x: number, y: number) => sums[y * row + x] ?? 0;
  for (let y = 1; y < height; y++) {
    for (let x = 1, inRow = 0; x < width; x++) {
      const at = y * width + x;
      if (Math.abs(shade(at) - shade(at - 1) - shade(at - width) + shade(at - width - 1)) > CONTRAST) inRow++;
      sums[(y + 1) * row + x + 1] = sum(x + 1, y) + inRow;
    }
  }
  return (part) => {
    const [left, top, right, bottom] = overlap(part, [0, 0, width, height]);
    return sum(right, bottom) - sum(left, bottom) - sum(right, top) + sum(left, top);
  };
}

/** At the corners of a box, on its edges and just outside it, the likelier first. */
function placesFor({ label = '', rect: [left, top, right, bottom] }: Box, [width, height]: Size): Rect[] {
  const [wide, high] = [label.length * DIGIT_WIDTH + PADDING, LABEL_HEIGHT];
  const xs = [left, right - wide, right - wide - 2 * GAP, (left + right - wide) >> 1, left - wide, right];
  const ys = [
    top,
    top - (high >> 1),
    (top + bottom - high) >> 1,
    bottom - high,
    bottom - (high >> 1),
    top - high,
    bottom,
  ];
  return ys.flatMap((y) =>
    xs.map((x): Rect => {
      const [atX, atY] = [Math.max(0, Math.min(x, width - wide)), Math.max(0, Math.min(y, height - high))];
      return [atX, atY, atX + wide, atY + high];
    }),
  );
}

/** A place for each number, clear of text and of the other numbers. Where there is none, only a needed one gets any. */
export function placeLabels(boxes: Box[], size: Size, ink: Ink): (Rect | undefined)[] {
  const placed: (Rect | undefined)[] = boxes.map(() => undefined);
  // Small controls have the least room to spare, so they choose first.
  const order = [...boxes.entries()]
    .filter(([, { label }]) => label)
    .sort(([, a], [, b]) => Number(b.isNeeded ?? 0) - Number(a.isNeeded ?? 0) || areaOf(a.rect) - areaOf(b.rect));
  for (const [index, box] of order) {
    const { rect } = box;
    const isNear = (other: Rect) => areaOf(overlap(other, grown(rect, 4 * DIGIT_WIDTH + PADDING))) > 0;
    const labels = placed.filter((other): other is Rect => other !== undefined && isNear(other));
    const neighbours = boxes
      .map((other) => other.rect)
      .filter((other) => isNear(other) && areaOf(overlap(other, rect)) < areaOf(rect) / 2);

    const rated = placesFor(box, size).map((place) => {
      const share = (other: Rect, margin = 0) => areaOf(overlap(grown(place, margin), other)) / areaOf(place);
      const inked = Math.max(0, ink(grown(place, GAP)) - STRAY_INK);
      const crowded = labels.reduce((all, other) => all + 500 * share(other) + 20 * share(other, GAP), 0);
      // On the line between two rows of a menu, or between two buttons, a number would belong to either.
      const isAstray = neighbours.some((other) =>
        share(rect) < 0.5 ? share(other, WIDE_GAP) > 0 : share(other) > 0.2,
      );
      return { place, harm: inked + crowded + (isAstray ? 30 : 0), distance: 1 - share(rect) };
    });
    const [best] = rated.sort((a, b) => a.harm - b.harm || a.distance - b.distance);
    if (best && (best.harm === 0 || box.isNeeded)) placed[index] = best.place;
  }
  return placed;
}
