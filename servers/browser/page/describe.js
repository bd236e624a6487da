// Says of one element what a snapshot's line will say, given the nodes that are in it.
import { secretIn } from './known.js';
import { cornersOf, isFigure, isShape, paintOf } from './looks.js';
import {
  CONTROLS,
  fallbackName,
  givenName,
  hintOf,
  isField,
  NAMED_BY_CONTENT,
  statesOf,
  tidy,
  valueOf,
} from './roles.js';

const holds = (nodes, test) => nodes.some((node) => test(node) || holds(node.children ?? [], test));
const isActive = ({ role, states }) => CONTROLS.test(role) || states?.includes('clickable');
const wordsOf = (nodes) => tidy(nodes.map((node) => node.name || wordsOf(node.children ?? [])).join(' '));

/** A block with no role. If it holds only text, it is that text. */
export function describeBlock(node, element, style) {
  const [only, another] = node.children;
  if (!only || another) return only && node;
  if (only.role !== 'text' || only.isLabel) return only;
  // The innermost block is the one that a click on the text would reach.
  if (!isFigure(element, style)) return only.isBlock ? only : { ...only, id: node.id, isBlock: true };
  const states = [...(only.states ?? []), ...paintOf(element, style)];
  return { ...only, id: node.id, rect: node.rect, states, isBlock: true, isDrawn: true };
}

/** Its name, and those of its children that the name has not already said. */
function named({ role, children }, element) {
  const [only, another] = children;
  const content = wordsOf(children);
  const isJustText = only?.role === 'text' && !another && !only.isLabel;
  const byContent = isJustText ? only.name : NAMED_BY_CONTENT.test(role) ? content : '';
  const name = givenName(element) || byContent || fallbackName(element);
  const isSaid = tidy(name) === content || !content;
  const isWhole = isSaid && (isJustText || (NAMED_BY_CONTENT.test(role) && !holds(children, isActive)));
  return { name, content, children: isWhole ? [] : children, inherited: (isJustText && only.states) || [] };
}

/** Undefined for one that says nothing. */
export function describe(node, element, { style, mouse, position }) {
  const { role, rect } = node;
  const { name, content, children, inherited } = named(node, element);
  const [isControl, value, mask] = [CONTROLS.test(role), valueOf(element), secretIn(element)];
  const isSeen = rect[2] > rect[0] && rect[3] > rect[1];
  const isBare = !name && role !== 'cell' && (children.length === 0 || (role === 'generic' && !content));
  const isPicture = isShape(element) || /^(canvas|video)$/.test(role) || (!name && role === 'img');
  if (!mouse[0] && !position) {
    if (role === 'paragraph' && !name && children.length === 1) return children[0];
    if (role === 'img' && (element.getAttribute('alt') === '' || !isSeen)) return undefined;
    if (isBare && !isControl && !isPicture && !value && role !== 'generic') return undefined;
  }

  const isFramed = role === 'iframe';
  const isLoose = mouse.includes('draggable') || role === 'slider' || isFigure(element, style);
  const isDrawn = isShape(element) || (isSeen && !isFramed && (isPicture || isLoose || (isBare && !isField(element))));
  const states = [
    ...mouse.filter((state) => !isControl || state !== 'clickable'),
    ...statesOf(element),
    ...inherited,
    ...(isDrawn ? [...paintOf(element, style), ...cornersOf(element)] : []),
    ...(position ? [position] : []),
  ];
  const needsHint = isBare || (!name && (position || (mouse[0] && !content)));
  return {
    ...{ ...node, name, children, states, isDrawn },
    ...(mask && value ? { value: mask, isSecret: true } : { value }),
    hint: needsHint ? (hintOf(element) ?? node.children[0]?.hint) : undefined,
    url: role === 'link' ? urlOf(element) : undefined,
    options: element.localName === 'select' ? [...element.options].map(({ label }) => tidy(label)) : undefined,
    origin: isFramed && isSeen ? originOf(element, rect, style) : undefined,
  };
}

const originOf = ({ clientLeft, clientTop }, [left, top], { paddingLeft, paddingTop }) => [
  left + clientLeft + parseFloat(paddingLeft),
  top + clientTop + parseFloat(paddingTop),
];

function urlOf(link) {
  const href = link.getAttribute('href');
  return href && !/^(#$|javascript:|data:)/i.test(href) ? href : undefined;
}
