// Reads a document as a tree: what has a role, what takes the mouse, what is drawn, and the text between them.
import { idOf, secretIn } from './known.js';
import { CONTROLS, fallbackName, givenName, hintOf, isEditor, isField, labelsOf, NAMED_BY_CONTENT } from './roles.js';
import { classStates, roleOf, statesOf, tidy, valueOf } from './roles.js';
import { positionOf } from './scrolling.js';

const UNSEEN = /^(script|style|noscript|template|head|defs|title|desc|metadata|datalist)$/;
const LEAVES = /^(input|textarea|select|img|canvas|video|audio|iframe|frame|progress|meter)$/;
const SHAPES = /^(circle|ellipse|rect|line|polyline|polygon|path|image|use)$/;
const HANDLERS = ['onclick', 'ondblclick', 'onmousedown', 'onmouseup', 'onmouseover', 'oncontextmenu'];
const ICON_PIXELS = 32;
const MOST_SHAPES = 300;
const CLEAR = 'rgba(0, 0, 0, 0)';

let shapes = 0;

const rectOf = ({ left, top, right, bottom }) => [left, top, right, bottom];
const isTurned = ({ transform }) => transform.startsWith('matrix3d');
const isText = (item) => item.words !== undefined;
const holds = (nodes, test) => nodes.some((node) => test(node) || holds(node.children ?? [], test));
const isActive = ({ role, states }) => CONTROLS.test(role) || states?.includes('clickable');
const wordsOf = (nodes) => tidy(nodes.map((node) => node.name || wordsOf(node.children ?? [])).join(' '));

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

function mouseStates(element, style, outer) {
  const cursor = style.cursor === outer.cursor ? '' : style.cursor;
  const listens = window[Symbol.for('sidereal.listening')]?.has(element) || HANDLERS.some((name) => element[name]);
  const isWhole = element === document.body || element === document.documentElement;
  const takesFocus = element.getAttribute('tabindex') !== null && element.tabIndex >= 0;
  return [
    !isWhole && (cursor === 'pointer' || listens || takesFocus) && 'clickable',
    (element.getAttribute('draggable') === 'true' || /move|grab|resize/.test(cursor)) && 'draggable',
  ].filter(Boolean);
}

const hex = (colour) =>
  colour.replace(
    /^rgb\((\d+), (\d+), (\d+)\)$/,
    (_, ...parts) =>
      `#${parts
        .slice(0, 3)
        .map((part) => Number(part).toString(16).padStart(2, '0'))
        .join('')}`,
  );

function paintOf(element, style) {
  if (!(element instanceof SVGElement)) {
    return style.backgroundColor === CLEAR ? [] : [`colour=${hex(style.backgroundColor)}`];
  }
  if (['svg', 'g'].includes(element.localName)) return [];
  const isHollow = style.fill === 'none' || style.fillOpacity === '0' || element.localName === 'line';
  const paint = isHollow ? style.stroke : style.fill;
  return paint.startsWith('rgb') ? [`${isHollow ? 'outline' : 'colour'}=${hex(paint)}`] : [];
}

/** The corners of a line or a polygon, which its box does not give. */
function cornersOf(element) {
  const ends =
    element.localName === 'line' &&
    [1, 2].map((end) => ({ x: element[`x${end}`].baseVal.value, y: element[`y${end}`].baseVal.value }));
  const points = ends || [...(element.points ?? [])];
  const matrix = element.getScreenCTM?.();
  if (!matrix || points.length === 0 || points.length > 12 || window !== window.top) return [];
  const placed = points.map(({ x, y }) => new DOMPoint(x, y).matrixTransform(matrix));
  return [`points=${placed.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`).join(' ')}`];
}

function isPainted(element, style, box) {
  const hasSign = ['::before', '::after'].some(
    (part) => !/^(none|normal|"\s*")$/.test(getComputedStyle(element, part).content),
  );
  const hasPaint = style.backgroundColor !== CLEAR || style.backgroundImage !== 'none' || style.content !== 'normal';
  const hasOutline = parseFloat(style.borderTopWidth) > 0 && parseFloat(style.borderLeftWidth) > 0;
  return Math.min(box.width, box.height) >= 5 && (hasSign || hasPaint || hasOutline);
}

/** A checkbox that the page hides, to draw its own, is worked through its label. A hidden file input takes files. */
const standsIn = (element) =>
  element.localName === 'input' &&
  (element.type === 'file' ||
    (/checkbox|radio/.test(element.type) && labelsOf(element).some((label) => label.checkVisibility())));

/** Gives nodes, and pieces of inline text that the block around them will join. */
function itemsOf(element, outer) {
  if (element.nodeType === Node.TEXT_NODE) {
    const words = outer.whiteSpace.startsWith('pre') ? element.data : element.data.replace(/\s+/g, ' ');
    // Text of no size is hidden from people, unless it names an icon.
    const isTiny = outer.fontSize === '0px' && words.trim() && !element.parentElement?.closest('a, button');
    return outer.visibility === 'visible' && !isTiny ? [{ node: element, words }] : [];
  }
  if (element.nodeType !== Node.ELEMENT_NODE || UNSEEN.test(element.localName)) return [];
  if (element.localName === 'br') return [{ words: '\n' }];
  const style = getComputedStyle(element);
  const box = element.getBoundingClientRect();
  const isFolded =
    (box.width === 0 && style.overflowX !== 'visible') || (box.height === 0 && style.overflowY !== 'visible');
  const isGone = style.display === 'none' || (isFolded && element !== document.body && style.display !== 'contents');
  if (isGone && !standsIn(element)) return [];

  const isIcon = element.localName === 'svg' && Math.max(box.width, box.height) <= ICON_PIXELS;
  const isLeaf = LEAVES.test(element.localName) || isEditor(element) || isIcon || style.contentVisibility === 'hidden';
  const inner = isLeaf ? [] : childrenOf(element).flatMap((child) => itemsOf(child, style));
  if (style.visibility !== 'visible' && !standsIn(element)) return inner;
  const isShape = element instanceof SVGElement && SHAPES.test(element.localName);
  if (isShape && (++shapes > MOST_SHAPES || box.width + box.height === 0)) return [];

  const mouse = mouseStates(element, style, outer);
  const position = element === document.scrollingElement ? '' : positionOf(element, style);
  const isEmpty = !inner.some((item) => !isText(item) || item.words.trim());
  const isSeen = box.width > 0 && box.height > 0;
  const role =
    (isShape && !element.hasAttribute('role') ? element.localName : roleOf(element)) ||
    (element.localName === 'svg' && isSeen && 'img') ||
    (((mouse[0] && (isSeen || !isEmpty)) ||
      position ||
      (isEmpty && isPainted(element, style, box)) ||
      (isSeen && element.hasAttribute('aria-label'))) &&
      'generic') ||
    '';
  const isLabel =
    element.localName === 'label' &&
    [element.control, element.nextElementSibling].some(
      (field) =>
        field &&
        isField(field) &&
        labelsOf(field).includes(element) &&
        givenName(field) === tidy(element.textContent) &&
        (field.checkVisibility() || standsIn(field)),
    );
  const isInline =
    /^(inline|contents)$/.test(style.display) && !(element instanceof SVGElement && element.localName === 'text');
  if (!role && isInline && !isLabel) return inner;

  const node = { id: idOf(element), role, name: '', rect: rectOf(box), children: joined(inner, style) };
  if (isLabel) {
    for (const child of node.children) child.isLabel = child.role === 'text';
    return [{ ...node, role: '' }];
  }
  const described = role ? describe(node, element, { style, mouse, position, isShape }) : plain(node, element, style);
  if (!described) return [{ words: ' ' }];
  // What is laid over the page, such as an entry in a calendar, says by its place what it belongs to.
  const isLaidOver = style.position === 'absolute' && style.backgroundColor !== CLEAR && described.name;
  const states = [...new Set([...(described.states ?? []), ...classStates(element)])];
  return [{ ...described, states, ...(isLaidOver && { isPlaced: true, rect: node.rect }) }];
}

/** A block with no role. If it holds only text, it is that text. */
function plain(node, element, style) {
  const [only, another] = node.children;
  if (!only || another) return only && node;
  if (only.role !== 'text' || only.isLabel) return only;
  const isDrawn = element instanceof SVGElement || isTurned(style);
  const { rect } = node;
  // The innermost block is the one that a click on the text would reach.
  if (only.isBlock && !isDrawn) return only;
  return {
    ...only,
    id: node.id,
    isBlock: true,
    ...(isDrawn && { rect, isDrawn, states: [...(only.states ?? []), ...paintOf(element, style)] }),
  };
}

function describe(node, element, { style, mouse, position, isShape }) {
  const { role, children } = node;
  const [only, another] = children;
  const content = wordsOf(children);
  const isJustText = only?.role === 'text' && !another && !only.isLabel;
  const isNamedByContent = NAMED_BY_CONTENT.test(role);
  const name =
    givenName(element) || (isJustText ? only.name : isNamedByContent ? content : '') || fallbackName(element);
  const isSaid = tidy(name) === content || !content;
  if (isSaid && (isJustText || (isNamedByContent && !holds(children, isActive)))) node.children = [];

  if (role === 'paragraph' && only && !another && !name && !mouse[0] && !position) return only;

  const isBare = !name && (node.children.length === 0 || (role === 'generic' && !content));
  const isSeen = node.rect[2] > node.rect[0] && node.rect[3] > node.rect[1];
  const isControl = CONTROLS.test(role);
  const isPicture = isShape || /^(canvas|video)$/.test(role) || (!name && role === 'img');
  if (isBare && !isControl && !isPicture && role !== 'generic' && role !== 'cell' && !mouse[0] && !valueOf(element)) {
    return undefined;
  }
  if (role === 'img' && (element.getAttribute('alt') === '' || !isSeen) && !mouse[0]) return undefined;

  const isFramed = role === 'iframe';
  const mask = secretIn(element);
  const value = valueOf(element);
  // A sheet that only waits for a click on one of its parts is not itself to be clicked.
  const ownMouse = isControl ? mouse.filter((state) => state !== 'clickable') : mouse;
  const isLoose =
    ownMouse.includes('draggable') || role === 'slider' || element instanceof SVGElement || isTurned(style);
  const isDrawn = isSeen && !isFramed && (isPicture || (isBare && !isField(element) && role !== 'cell') || isLoose);
  return {
    ...node,
    ...{ name, isDrawn: isDrawn || isShape, value: mask && value ? mask : value, isSecret: Boolean(mask && value) },
    hint:
      !name && ((isBare && role !== 'cell') || (ownMouse[0] && !content) || position)
        ? (hintOf(element) ?? only?.hint)
        : undefined,
    url: role === 'link' ? urlOf(element) : undefined,
    options: element.localName === 'select' ? [...element.options].map(({ label }) => tidy(label)) : undefined,
    states: [
      ...ownMouse,
      ...statesOf(element),
      ...(isJustText ? (only.states ?? []) : []),
      ...(isDrawn || isShape ? [...paintOf(element, style), ...cornersOf(element)] : []),
      position,
    ].filter(Boolean),
    origin:
      isFramed && isSeen
        ? [
            node.rect[0] + element.clientLeft + parseFloat(style.paddingLeft),
            node.rect[1] + element.clientTop + parseFloat(style.paddingTop),
          ]
        : undefined,
  };
}

function urlOf(link) {
  const href = link.getAttribute('href');
  return href && !/^(#$|javascript:|data:)/i.test(href) ? href : undefined;
}

export function read() {
  shapes = 0;
  const root = document.documentElement;
  const style = root && getComputedStyle(root);
  const children = root
    ? joined(
        childrenOf(root).flatMap((child) => itemsOf(child, style)),
        style,
      )
    : [];
  const position = document.scrollingElement && positionOf(document.scrollingElement);
  const rect = [0, 0, innerWidth, innerHeight];
  return JSON.stringify({
    id: 0,
    role: '',
    name: '',
    value: document.title,
    rect,
    states: position ? [position] : [],
    children,
  });
}
