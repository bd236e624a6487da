// Numbered boxes, as SVG to lay over a picture.
import { sizeOf, type Rect, type Size } from '../../common/geometry.ts';
import { DIGIT_WIDTH, PADDING, placeLabels, type Box, type Ink } from './labels.ts';

/** Strokes on a grid of 6 by 10, so that the numbers need no font: a server may have none. */
const DIGITS = [
  'M3 0C-1 0-1 10 3 10C7 10 7 0 3 0Z',
  'M1 2L3.5 0V10',
  'M0 2.5C0-1 6-1 6 2.8C6 5 1 7.5 0 10H6',
  'M0 1.5C2-1 5.7 0 5.7 2.5C5.7 4 4.5 4.8 2.5 4.8C7.5 4.8 7 10 3 10C1.5 10 .5 9.4 0 8.5',
  'M4.5 10V0L0 7H6.5',
  'M5.5 0H1L.5 4.5C3 3 6 4 6 7C6 10.5 1.5 10.8 0 8.7',
  'M5.5 .8C2-1.5 0 2 0 6C0 11.3 6 11.3 6 7C6 3 1 3 0 6.5',
  'M0 0H6L2 10',
  'M3 4.7C-.5 4.7-.5 0 3 0C6.5 0 6.5 4.7 3 4.7C-1 4.7-1 10 3 10C7 10 7 4.7 3 4.7',
  'M.5 9.2C4 11.5 6 8 6 4C6-1.3 0-1.3 0 3C0 7 5 7 6 3.5',
];
/** Neighbours differ in colour, which ties a number to its box. All are dark enough for white digits. */
const COLOURS = ['#b3261e', '#0b57d0', '#146c2e', '#7b1fa2', '#9a4a00', '#00677d'];

function rectangle(rect: Rect, style: string): string {
  const [width, height] = sizeOf(rect);
  return `<rect x="${rect[0]}" y="${rect[1]}" width="${width}" height="${height}" ${style}/>`;
}

const svg = ([width, height]: Size, shapes: string[]) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" fill="none">${shapes.join('')}</svg>`;

export function numberedBoxes(boxes: Box[], size: Size, ink: Ink): string {
  const colour = (index: number) => COLOURS[index % COLOURS.length];
  const marked = placeLabels(boxes, size, ink).flatMap((place, index) =>
    place ? { ...(boxes[index] as Box), place } : [],
  );
  const outlines = marked.map(({ rect: [left, top, right, bottom] }, index) =>
    rectangle([left + 0.5, top + 0.5, right - 0.5, bottom - 0.5], `stroke="${colour(index)}" stroke-opacity="0.6"`),
  );
  const labels = marked.flatMap(({ label = '', place }, index) => [
    rectangle(place, `fill="${colour(index)}"`),
    ...[...label].map((digit, at) => {
      const move = `translate(${place[0] + PADDING + at * DIGIT_WIDTH} ${place[1] + PADDING}) scale(0.8 0.9)`;
      return `<path transform="${move}" d="${DIGITS[Number(digit)] ?? ''}" stroke="#fff" stroke-width="1.6"/>`;
    }),
  ]);
  return svg(size, [...outlines, ...labels]);
}

const plain = (style: string) => (rects: Rect[], size: Size) =>
  svg(
    size,
    rects.map((rect) => rectangle(rect, style)),
  );

export const redBoxes = plain('stroke="#f00" stroke-width="4"');
export const covers = plain('fill="#777"');
