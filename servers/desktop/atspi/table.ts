// The visible part of a table that is too large to be asked for its children. Calc's has two thousand million.
import { areaOf, type Rect } from '../../../common/geometry.ts';
import { extentsOf, type Bus, type Ref } from './bus.ts';

/** How far below the table's top to look for a cell: a header may be in the way. */
const PROBES = [3, 20, 36, 52];
/** Rows or columns asked for at once, and at most. Hidden ones count. */
const LINES = { batch: 16, most: 192 };

type Line = { index: number; rect: Rect };

export const cellAt = (bus: Bus, table: Ref, row: number, column: number) =>
  bus.call<Ref>(table, 'Table.GetAccessibleAt', 'ii', row, column);

async function firstVisible(bus: Bus, table: Ref, [left, top]: Rect, coordinates: number): Promise<[number, number]> {
  for (const down of PROBES) {
    const cell = await bus.call<Ref>(table, 'Component.GetAccessibleAtPoint', 'iiu', left + 3, top + down, coordinates);
    if (cell[1].endsWith('/null')) continue;
    const index = await bus.call<number>(cell, 'Accessible.GetIndexInParent');
    const place = (axis: string) => bus.call<number>(table, `Table.Get${axis}AtIndex`, 'i', index);
    const [row, column] = await Promise.all([place('Row'), place('Column')]);
    if (row >= 0 && column >= 0) return [row, column];
  }
  return [0, 0];
}

/** The rows and columns that are on show, each with the place of one of its cells, in the table's own coordinates. */
export async function visibleLines(bus: Bus, table: Ref, bounds: Rect, coordinates: number) {
  const [row, column] = await firstVisible(bus, table, bounds, coordinates);

  async function scan(first: number, total: string, axis: 0 | 1, cellOf: (index: number) => Promise<Ref>) {
    const end = Math.min(first + LINES.most, await bus.get<number>(table, 'Table', total));
    const [lines, edge] = [[] as Line[], bounds[axis + 2] as number];
    for (let from = first; from < end && !lines.some(({ rect }) => rect[axis] >= edge); from += LINES.batch) {
      const indices = Array.from({ length: Math.min(LINES.batch, end - from) }, (_, at) => from + at);
      const read = async (index: number) => ({ index, rect: await extentsOf(bus, await cellOf(index), coordinates) });
      const batch = (await Promise.all(indices.map(read))).filter(({ rect }) => areaOf(rect) > 0);
      if (batch.length === 0 && lines.some(({ rect }) => (rect[axis + 2] as number) >= edge - 1)) break;
      lines.push(...batch);
    }
    return lines.filter(({ rect }) => rect[axis] < edge && (rect[axis + 2] as number) > bounds[axis]);
  }
  const [rows, columns] = await Promise.all([
    scan(row, 'NRows', 1, (index) => cellAt(bus, table, index, column)),
    scan(column, 'NColumns', 0, (index) => cellAt(bus, table, row, index)),
  ]);
  return { rows, columns };
}

/** 0 is A, and 26 is AA. */
export const columnName = (index: number): string =>
  index < 0 ? '' : columnName(Math.floor(index / 26) - 1) + String.fromCharCode(65 + (index % 26));
