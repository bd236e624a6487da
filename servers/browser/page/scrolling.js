import { elementOf } from './known.js';

const AXES = {
  y: { at: 'scrollTop', whole: 'scrollHeight', seen: 'clientHeight', overflow: 'overflowY', word: 'down' },
  x: { at: 'scrollLeft', whole: 'scrollWidth', seen: 'clientWidth', overflow: 'overflowX', word: 'right' },
};
const SHARE = 0.85;

function roomIn(element, axis, style) {
  const isScroller =
    element === document.scrollingElement || /auto|scroll/.test((style ?? getComputedStyle(element))[axis.overflow]);
  const room = isScroller ? element[axis.whole] - element[axis.seen] : 0;
  return room > 1 ? room : 0;
}

/** How far it is scrolled, or nothing if it does not scroll. */
export function positionOf(element, style) {
  const parts = Object.values(AXES).flatMap((axis) => {
    const room = roomIn(element, axis, style);
    return room ? `${Math.round(element[axis.at])} of ${room} pixels ${axis.word}` : [];
  });
  return parts.length > 0 ? `scrolled ${parts.join(' and ')}` : '';
}

function scrollerAround(start, axis) {
  for (let at = start; at; at = at.parentElement ?? at.getRootNode().host) if (roomIn(at, axis)) return at;
  return undefined;
}

/** Many applications keep the page still, and scroll a pane in its middle. */
export function scroll(id, { direction, pixels, point }) {
  if (!direction) {
    return elementOf(id).scrollIntoView({ block: 'center', inline: 'nearest', behavior: 'instant' }) && '';
  }
  const axis = AXES[['left', 'right'].includes(direction) ? 'x' : 'y'];
  const start = id ? elementOf(id) : point ? document.elementFromPoint(...point) : document.scrollingElement;
  const middle = id || point ? undefined : document.elementFromPoint(innerWidth / 2, innerHeight / 2);
  const scroller = scrollerAround(start, axis) ?? scrollerAround(middle, axis);
  if (!scroller) return '';
  const distance = ['top', 'bottom'].includes(direction)
    ? scroller[axis.whole]
    : (pixels ?? scroller[axis.seen] * SHARE);
  const by = ['up', 'left', 'top'].includes(direction) ? -distance : distance;
  scroller.scrollBy({ [axis === AXES.x ? 'left' : 'top']: by, behavior: 'instant' });
  return positionOf(scroller);
}
