// What the keeper calls in a page. It is never given the list of secrets, and nothing that it says is trusted.
import { elementOf, focused, nodeOf, rangeOf } from './known.js';
import { isField, labelsOf, tidy } from './roles.js';

export { elementOf, markSecret } from './known.js';
export { scroll } from './scrolling.js';
export { read } from './walk.js';

/** Across a box: its middle first. */
const SHARES = [0.5, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6, 0.2, 0.8, 0.03, 0.97];
const TYPED = /^(text|search|url|tel|email|password|textarea)$/;
const SET = /^(number|range|color|date|time|datetime-local|month|week)$/;

let changedAt = performance.now();
new MutationObserver(() => (changedAt = performance.now())).observe(document, {
  ...{ subtree: true, childList: true, attributes: true, characterData: true },
});

/** For how many milliseconds nothing has changed or moved. */
export function stillFor() {
  const isMoving = (animation) =>
    animation.playState === 'running' && animation.effect?.getComputedTiming().endTime < 5000;
  return document.readyState === 'loading' || document.getAnimations().some(isMoving)
    ? 0
    : performance.now() - changedAt;
}

function elementAt(x, y) {
  let hit = document.elementFromPoint(x, y);
  for (let inner; (inner = hit?.shadowRoot?.elementFromPoint(x, y)) && inner !== hit;) hit = inner;
  return hit;
}

const parentOf = (node) => node.assignedSlot ?? node.parentElement ?? node.getRootNode().host;

/** A click on a link or a button within the element would be a click on something else. */
function isOn(element, hit, isStrict) {
  for (let at = hit; at; at = parentOf(at)) {
    if (at === element) return true;
    if (isStrict && at.matches('a[href], button, input, select, textarea')) return false;
  }
  return false;
}

/** A shape is often covered by its own caption, and the two are then one thing. */
const isCaptionOf = (element, hit) =>
  element instanceof SVGElement &&
  hit instanceof SVGElement &&
  hit.localName !== 'svg' &&
  hit.parentNode === element.parentNode &&
  hit.parentNode.localName === 'g' &&
  hit.parentNode.childElementCount <= 3;

function* pointsOn(id, element) {
  const isText = nodeOf(id).nodeType === Node.TEXT_NODE;
  const boxes = [...(isText ? rangeOf(id) : element).getClientRects()].filter(
    ({ width, height }) => width + height > 0,
  );
  for (const box of boxes.slice(0, 5)) {
    const [left, top] = [Math.max(0, box.left), Math.max(0, box.top)];
    const [width, height] = [Math.min(innerWidth, box.right) - left, Math.min(innerHeight, box.bottom) - top];
    if (width < 0 || height < 0) continue;
    for (const down of SHARES) for (const across of SHARES) yield [left + width * across, top + height * down];
  }
}

function freeSpot(id) {
  const own = elementOf(id);
  for (const isStrict of [true, false]) {
    for (const element of [own, ...(isField(own) ? labelsOf(own) : [])]) {
      for (const point of pointsOn(id, element)) {
        const hit = elementAt(...point);
        if (isOn(element, hit, isStrict)) return { element, point };
        if (!isStrict && isCaptionOf(element, hit)) return { element: hit, point };
      }
    }
  }
  return undefined;
}

export function isInView(id) {
  return freeSpot(id) !== undefined;
}

/** The element that takes a click that is meant for this one. */
export const surfaceOf = (id) => freeSpot(id)?.element ?? elementOf(id);

export function spotOn(id) {
  const own = elementOf(id);
  const shown = own.checkVisibility() ? own : (labelsOf(own)[0] ?? own);
  const { top, bottom } = shown.getBoundingClientRect();
  // A frame cannot see whether it is itself in view.
  const isCut = window !== window.top || top < 0 || bottom > innerHeight;
  if (isCut) shown.scrollIntoView({ block: 'nearest', inline: 'nearest', behavior: 'instant' });
  let spot = freeSpot(id);
  if (!spot) shown.scrollIntoView({ block: 'center', inline: 'center', behavior: 'instant' });
  spot ??= freeSpot(id);
  if (!spot) {
    const [point] = pointsOn(id, shown);
    const cover = point && elementAt(...point);
    return { cover: cover ? tidy(cover.innerText ?? cover.textContent) || `<${cover.localName}>` : '' };
  }
  const [box, style] = [spot.element.getBoundingClientRect(), getComputedStyle(spot.element)];
  const inset = [spot.point[0] - box.left, spot.point[1] - box.top];
  return {
    inset,
    isDownload: own.closest('a[download][href]') !== null,
    offset: [inset[0] - (parseInt(style.borderLeftWidth) || 0), inset[1] - (parseInt(style.borderTopWidth) || 0)],
  };
}

export function fieldOf(id) {
  const element = elementOf(id);
  const type = isField(element) ? element.type : '';
  return {
    type,
    value: isField(element) ? element.value : (element.innerText ?? ''),
    isEditable: ((TYPED.test(type) || SET.test(type)) && !element.readOnly) || Boolean(element.isContentEditable),
    isChecked: element.checked ?? element.getAttribute('aria-checked') === 'true',
    takesMany: Boolean(element.multiple),
  };
}

/** Whether an input of a type with a format would hold this value as it is. */
export function accepts(id, value) {
  const element = elementOf(id);
  if (!SET.test(element.type) || (value === '' && !/range|color/.test(element.type))) return true;
  const trial = element.cloneNode();
  trial.value = value.trim();
  return trial.value === value.trim();
}

export const optionsOf = (id) =>
  [...elementOf(id).options].map((option) => ({
    label: tidy(option.label),
    value: option.value,
    isDisabled: option.matches(':disabled'),
  }));

/** With the caret at the end, unless it has the focus already. Says whether it has it now. */
export function focus(id) {
  const element = elementOf(id);
  if (focused() === element) return true;
  element.focus();
  if (focused() !== element) return false;
  if (isField(element) || element.isContentEditable) getSelection().modify('move', 'forward', 'documentboundary');
  return true;
}

/** Says how often the text is there. It is highlighted only if that is once. */
export function selectText(id, text) {
  const element = elementOf(id);
  const range = rangeOf(id);
  const walker = document.createTreeWalker(range.commonAncestorContainer, NodeFilter.SHOW_TEXT);
  const nodes = [];
  for (let node = walker.currentNode; node; node = walker.nextNode()) {
    if (node.nodeType === Node.TEXT_NODE && range.intersectsNode(node)) nodes.push(node);
  }
  const whole = isField(element) ? element.value : nodes.map(({ data }) => data).join('');
  const sought =
    text &&
    text
      .trim()
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replace(/\s+/g, '\\s*');
  const all = [...whole.matchAll(new RegExp(sought || '^.*', 'gs'))];
  const isWord = ({ index, 0: found }) => !/\w/.test((whole[index - 1] ?? '') + (whole[index + found.length] ?? ''));
  const found = all.length > 1 && all.some(isWord) ? all.filter(isWord) : all;
  if (found.length !== 1) return found.length;

  const [from, to] = [found[0].index, found[0].index + found[0][0].length];
  (element.closest('[contenteditable]') ?? element).focus({ preventScroll: true });
  if (isField(element)) {
    if (text) element.setSelectionRange(from, to);
    else element.select();
    return 1;
  }
  if (nodes.length === 0) return 0;
  if (!element.isContentEditable) focused()?.blur();
  getSelection().setBaseAndExtent(...placeIn(nodes, from, 1), ...placeIn(nodes, to, 0));
  return 1;
}

/** With `ahead`, a place between two nodes is the start of the second. */
function placeIn(nodes, offset, ahead) {
  for (const node of nodes) {
    if (offset + ahead <= node.length) return [node, offset];
    offset -= node.length;
  }
  return [nodes.at(-1), nodes.at(-1).length];
}
