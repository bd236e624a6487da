// Places on a sheet.
import { z } from 'zod';
import type { Area, Move } from './protocol.ts';

export const LAST = { row: 1_048_576, column: 16_384 };

export const columnName = (column: number): string =>
  column > 0 ? columnName(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26)) : '';

export function showArea([top, left, bottom, right]: Area): string {
  const [first, last] = [columnName(left) + top, columnName(right) + bottom];
  return first === last ? first : `${first}:${last}`;
}

/** The smallest area that holds both. */
export const spanning = (a: Area, b: Area): Area => [
  Math.min(a[0], b[0]),
  Math.min(a[1], b[1]),
  Math.max(a[2], b[2]),
  Math.max(a[3], b[3]),
];

export const isOnSheet = ([, , bottom, right]: Area): boolean => bottom <= LAST.row && right <= LAST.column;

function parseCell(text: string): Area | undefined {
  const [, letters, digits] = /^\s*\$?([A-Z]{1,3})\$?([1-9]\d*)\s*$/.exec(text.toUpperCase()) ?? [];
  if (!letters) return undefined;
  const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return [Number(digits), column, Number(digits), column];
}

export function parseArea(text: string): Area | undefined {
  const [from = '', to = from, ...more] = text.split(':');
  const [first, last] = [parseCell(from), parseCell(to)];
  const area = first && last && more.length === 0 ? spanning(first, last) : undefined;
  return area && isOnSheet(area) ? area : undefined;
}

export const a1 = z.string().transform((text, context) => {
  const area = parseArea(text);
  if (!area) context.addIssue(`expected a cell or a range such as B2 or A1:C9, but found "${text}"`);
  return area ?? z.NEVER;
});

/** LibreOffice closes open brackets by itself, and so would give a result for a formula that was cut short. */
export function isBalanced(formula: string): boolean {
  const bare = formula.replace(/"[^"]*"|'[^']*'/g, '');
  return !bare.includes('"') && bare.split('(').length === bare.split(')').length;
}

/**
 * The moves that bring the columns `wanted` to the front, in that order. Neighbours that stay neighbours move as one,
 * since a formula's range follows its cells only when they all move together.
 */
export function movesFor(wanted: number[], width: number): Move[] {
  const order = Array.from({ length: width }, (_, at) => at + 1);
  const goal = [...wanted, ...order.filter((column) => !wanted.includes(column))];
  const moves: Move[] = [];
  for (const [target, column] of goal.entries()) {
    const source = order.indexOf(column);
    if (source === target) continue;
    let count = 1;
    while (source + count < width && order[source + count] === goal[target + count]) count++;
    order.splice(target, 0, ...order.splice(source, count));
    moves.push([source + 1, count, target + 1]);
  }
  return moves;
}
