// The tree as text: a line for each element. All that the page says is in quotes, so it can pass for nothing else.
import { sizeOf } from '../../../common/geometry.ts';
import { clip, oneLine } from '../../../common/text.ts';
import { isListed } from './targets.ts';
import type { Node } from './tree.ts';

/** A longer text goes on in further lines, so that any part of it can be read. */
const LINE_CHARS = 1500;
const OPTIONS_LISTED = 60;
const DEEPEST = 12;

/** `rest` is a further part of its node's text. */
export type Line = { node: Node; depth: number; rest?: string };

const quoted = (text: string) => JSON.stringify(text);
const partsOf = (text = ''): string[] => text.match(new RegExp(`.{1,${LINE_CHARS}}`, 'gsu')) ?? [];

export function linesOf(node: Node, depth = 0, lines: Line[] = []): Line[] {
  const isShown = isListed(node);
  if (isShown) {
    const rests = [node.name, node.value].flatMap((text) => partsOf(text).slice(1));
    lines.push({ node, depth }, ...rests.map((rest) => ({ node, depth: depth + 1, rest })));
  }
  for (const child of node.children) linesOf(child, isShown ? depth + 1 : depth, lines);
  return lines;
}

type Style = { refs?: boolean; boxes?: boolean };

export function showLine({ node, depth, rest }: Line, { refs = true, boxes }: Style = {}): string {
  const indent = '  '.repeat(Math.min(depth, DEEPEST));
  if (rest) return `${indent}… ${quoted(rest)}`;
  const { role, name, value, ref, states = [], hint, url, options, rect, isDrawn } = node;
  const more = (options?.length ?? 0) - OPTIONS_LISTED;
  const notes = [
    ...states.filter((state) => refs || !/^(focused|scrolled)/.test(state)),
    refs && hint && `html=${quoted(clip(hint, 60))}`,
    refs && url && `url=${quoted(clip(url, 100))}`,
    options && `options=${JSON.stringify(options.slice(0, OPTIONS_LISTED))}${more > 0 ? ` and ${more} more` : ''}`,
    refs &&
      (boxes || isDrawn || node.isPlaced) &&
      `box=${[rect[0], rect[1], ...sizeOf(rect)].map((side) => +side.toFixed(1)).join(',')}`,
  ];
  return [
    `${indent}- ${oneLine(role, 30)}`,
    name && quoted(partsOf(name)[0] ?? ''),
    refs && `[ref=${ref ?? 'e0000'}]`,
    ...notes.map((note) => note && `[${note.replace(/\s/g, ' ')}]`),
    value && `= ${quoted(partsOf(value)[0] ?? '')}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** As many of the lines as there is room for, taken in this order, and given in their own. */
export function fitting(lines: Line[], order: number[], room: number, style: Style): number[] {
  const taken: number[] = [];
  for (const at of order) {
    room -= showLine(lines[at] as Line, style).length + 1;
    if (room < 0 && taken.length > 0) break;
    taken.push(at);
  }
  return taken.sort((a, b) => a - b);
}

/** What is in view, and then what is nearest to that, the part below first. */
export function nearestFirst(lines: Line[], height: number): number[] {
  const distances = lines.map(({ node: { rect } }) => Math.max(0, rect[1] - height, -4 * rect[3]));
  return [...lines.keys()].sort((a, b) => (distances[a] ?? 0) - (distances[b] ?? 0));
}

/** Each gap says how to read it. */
export function showLines(lines: Line[], taken: number[], style: Style): string[] {
  const gap = (from: number, to: number) =>
    from < to ? [`(${to - from} of ${lines.length} lines are left out here: snapshot with from=${from + 1})`] : [];
  return [
    ...taken.flatMap((at, place) => [...gap((taken[place - 1] ?? -1) + 1, at), showLine(lines[at] as Line, style)]),
    ...gap((taken.at(-1) ?? lines.length) + 1, lines.length),
  ];
}
