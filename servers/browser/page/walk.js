// Reads a document as a tree: what has a role, what takes the mouse, what is drawn, and the text between them.
import { describe, describeBlock } from './describe.js';
import { idOf } from './known.js';
import { isLaidOver, isPainted, isShape, mouseStates, rectOf } from './looks.js';
import { classStates, givenName, isEditor, isField, labelsOf, roleOf, tidy } from './roles.js';
import { positionOf } from './scrolling.js';

const UNSEEN = /^(script|style|noscript|template|head|defs|title|desc|metadata|datalist)$/;
const LEAVES = /^(input|textarea|select|img|canvas|video|audio|iframe|frame|progress|meter)$/;
const ICON_PIXELS = 32;
const MOST_SHAPES = 300;

let shapes = 0;

const isText = (item) => item.words !== undefined;

function childrenOf(element) {
  const assigned = element.localName === 'slot' ? element.assignedNodes() : [];
  if (element.localName === 'details' && !element.open) return [...element.querySelectorAll(':scope > summary')];
  return assigned.length > 0 ? assigned : [...(element.shadowRoot ?? element).childNodes];
}

/** Joins each run of inline text into one node. */
function joined(items, style) {
  const nodes = [];
  let run = [];
  function endRun() {
    const texts = run.filter(({ node, words }) => node && words.trim()).map(({ node }) => node);
    const words = run.map((item) => item.words).join('');
    run = [];
    if (texts.length === 0) return;
    const boxes = texts.map((node) => {
      const range = document.createRange();
      range.selectNodeContents(node);
      return rectOf(range.getBoundingClientRect());
    });
    const rect = [0, 1, 2, 3].map((side) =>
      boxes.reduce((far, box) => (side < 2 ? Math.min : Math.max)(far, box[side]), boxes[0][side]),
    );
    const name = style.whiteSpace.startsWith('pre')
      ? words.trim()
      : words
          .replace(/ +/g, ' ')
          .replace(/ ?\n ?/g, '\n')
          .trim();
    nodes.push({ id: idOf(texts[0], texts.at(-1)), role: 'text', name, rect });
  }
  for (const item of items) {
    if (isText(item)) run.push(item);
    else {
      endRun();
      nodes.push(item);
    }
  }
  endRun();
  return nodes;
}

/** A checkbox that the page hides, to draw its own, is worked through its label. A hidden file input takes files. */
const standsIn = (element) =>
  element.localName === 'input' &&
  (element.type === 'file' ||
    (/checkbox|radio/.test(element.type) && labelsOf(element).some((label) => label.checkVisibility())));

/** Whether all that it says is already the name of a field. */
function isLabelOfField(element) {
  const names = (field) =>
    field && isField(field) && labelsOf(field).includes(element) && givenName(field) === tidy(element.textContent);
  const field = element.localName === 'label' && [element.control, element.nextElementSibling].find(names);
  return field && (field.checkVisibility() || standsIn(field));
}

function isGone(element, { display, overflowX, overflowY }, box) {
  if (display === 'none') return true;
  const isFolded = (box.width === 0 && overflowX !== 'visible') || (box.height === 0 && overflowY !== 'visible');
  const escapes = (child) => getComputedStyle(child).position === 'fixed';
  return isFolded && element !== document.body && display !== 'contents' && ![...element.children].some(escapes);
}

function textItems(node, { whiteSpace, fontSize, visibility }) {
  const words = whiteSpace.startsWith('pre') ? node.data : node.data.replace(/\s+/g, ' ');
  // Text of no size is hidden from people, unless it names an icon.
  const isTiny = fontSize === '0px' && words.trim() && !node.parentElement?.closest('a, button');
  return visibility === 'visible' && !isTiny ? [{ node, words }] : [];
}

/** What has no role of its own is listed if it can be worked, or is there to be looked at. */
function listedAs(element, { style, box, mouse, position }, inner) {
  if (isShape(element) && !element.hasAttribute('role')) return element.localName;
  const own = roleOf(element);
  const isSeen = box.width > 0 && box.height > 0;
  if (own || (element.localName === 'svg' && isSeen)) return own || 'img';
  const isEmpty = !inner.some((item) => !isText(item) || item.words.trim());
  const isWorked = position || (mouse[0] && (isSeen || !isEmpty));
  const isLookedAt = (isEmpty && isPainted(element, style, box)) || (isSeen && element.hasAttribute('aria-label'));
  return isWorked || isLookedAt ? 'generic' : '';
}

/** Gives nodes, and pieces of inline text that the block around them will join. */
function itemsOf(element, outer) {
  if (element.nodeType === Node.TEXT_NODE) return textItems(element, outer);
  if (element.nodeType !== Node.ELEMENT_NODE || UNSEEN.test(element.localName)) return [];
  if (element.localName === 'br') return [{ words: '\n' }];
  const [style, box] = [getComputedStyle(element), element.getBoundingClientRect()];
  if (isGone(element, style, box) && !standsIn(element)) return [];
  if (isShape(element) && (++shapes > MOST_SHAPES || box.width + box.height === 0)) return [];

  const isIcon = element.localName === 'svg' && Math.max(box.width, box.height) <= ICON_PIXELS;
  const isLeaf = LEAVES.test(element.localName) || isEditor(element) || isIcon || style.contentVisibility === 'hidden';
  const inner = isLeaf ? [] : childrenOf(element).flatMap((child) => itemsOf(child, style));
  if (style.visibility !== 'visible' && !standsIn(element)) return inner;

  const position = element === document.scrollingElement ? '' : positionOf(element, style);
  const facts = { style, box, position, mouse: mouseStates(element, style, outer) };
  const [role, isLabel] = [listedAs(element, facts, inner), isLabelOfField(element)];
  const isInline = /^(inline|contents)$/.test(style.display) && !(element instanceof SVGTextElement);
  if (!role && isInline && !isLabel) return inner;

  const node = { id: idOf(element), role, name: '', rect: rectOf(box), children: joined(inner, style) };
  if (isLabel) {
    for (const child of node.children) child.isLabel = child.role === 'text';
    return [{ ...node, role: '' }];
  }
  const described = role ? describe(node, element, facts) : describeBlock(node, element, style);
  if (!described) return [{ words: ' ' }];
  const states = [...new Set([...(described.states ?? []), ...classStates(element)])];
  return [{ ...described, states, ...(described.name && isLaidOver(style) && { isPlaced: true, rect: node.rect }) }];
}

/** As JSON, which Playwright carries far faster than it does objects. The root's value is the title. */
export function read() {
  shapes = 0;
  const { documentElement: root, scrollingElement, title } = document;
  const style = root && getComputedStyle(root);
  const items = root ? childrenOf(root).flatMap((child) => itemsOf(child, style)) : [];
  const states = [scrollingElement && positionOf(scrollingElement)].filter(Boolean);
  const rect = [0, 0, innerWidth, innerHeight];
  return JSON.stringify({ id: 0, role: '', name: '', value: title, rect, states, children: joined(items, style) });
}
