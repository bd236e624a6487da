// What only an element's style or geometry says: whether it takes the mouse, and how it is drawn.
const HANDLERS = ['onclick', 'ondblclick', 'onmousedown', 'onmouseup', 'onmouseover', 'oncontextmenu'];
const SHAPES = /^(circle|ellipse|rect|line|polyline|polygon|path|image|use)$/;
const CLEAR = 'rgba(0, 0, 0, 0)';

export const rectOf = ({ left, top, right, bottom }) => [left, top, right, bottom];

export const isShape = (element) => element instanceof SVGElement && SHAPES.test(element.localName);

/** A part of a drawing, or turned in space. */
export const isFigure = (element, { transform }) => element instanceof SVGElement || transform.startsWith('matrix3d');

/** Such as an entry in a calendar, which says by its place what it belongs to. */
export const isLaidOver = ({ position, backgroundColor }) => position === 'absolute' && backgroundColor !== CLEAR;

export function mouseStates(element, style, outer) {
  const cursor = style.cursor === outer.cursor ? '' : style.cursor;
  const listens = window[Symbol.for('sidereal.listening')]?.has(element) || HANDLERS.some((name) => element[name]);
  const isWhole = element === document.body || element === document.documentElement;
  const takesFocus = element.getAttribute('tabindex') !== null && element.tabIndex >= 0;
  return [
    !isWhole && (cursor === 'pointer' || listens || takesFocus) && 'clickable',
    (element.getAttribute('draggable') === 'true' || /move|grab|resize/.test(cursor)) && 'draggable',
  ].filter(Boolean);
}

function hex(colour) {
  const parts = /^rgb\((\d+), (\d+), (\d+)\)$/.exec(colour)?.slice(1);
  return parts ? `#${parts.map((part) => Number(part).toString(16).padStart(2, '0')).join('')}` : colour;
}

export function paintOf(element, style) {
  if (!(element instanceof SVGElement)) {
    return style.backgroundColor === CLEAR ? [] : [`colour=${hex(style.backgroundColor)}`];
  }
  if (['svg', 'g'].includes(element.localName)) return [];
  const isHollow = style.fill === 'none' || style.fillOpacity === '0' || element.localName === 'line';
  const paint = isHollow ? style.stroke : style.fill;
  return paint.startsWith('rgb') ? [`${isHollow ? 'outline' : 'colour'}=${hex(paint)}`] : [];
}

/** The corners of a line or a polygon, which its box does not give. */
export function cornersOf(element) {
  const ends =
    element.localName === 'line' &&
    [1, 2].map((end) => ({ x: element[`x${end}`].baseVal.value, y: element[`y${end}`].baseVal.value }));
  const points = ends || [...(element.points ?? [])];
  const matrix = element.getScreenCTM?.();
  if (!matrix || points.length === 0 || points.length > 12 || window !== window.top) return [];
  const placed = points.map(({ x, y }) => new DOMPoint(x, y).matrixTransform(matrix));
  return [`points=${placed.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`).join(' ')}`];
}

export function isPainted(element, style, box) {
  const hasSign = ['::before', '::after'].some(
    (part) => !/^(none|normal|"\s*")$/.test(getComputedStyle(element, part).content),
  );
  const hasPaint = style.backgroundColor !== CLEAR || style.backgroundImage !== 'none' || style.content !== 'normal';
  const hasOutline = parseFloat(style.borderTopWidth) > 0 && parseFloat(style.borderLeftWidth) > 0;
  return Math.min(box.width, box.height) >= 5 && (hasSign || hasPaint || hasOutline);
}
