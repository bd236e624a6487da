import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { LAST, movesFor, parseArea, showArea, spanning } from '../../servers/office/cells.ts';
import { markdownTable } from '../../servers/office/values.ts';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 8 });

test('an area is read back as it was written', () => {
  const cell = fc
    .tuple(fc.integer({ min: 1, max: LAST.row }), fc.integer({ min: 1, max: LAST.column }))
    .map(([row, column]) => [row, column, row, column]);
  check(cell, cell, (a, b) => {
    expect(parseArea(showArea(spanning(a, b)))).toEqual(spanning(a, b));
  });
  expect(parseArea('$aa$10:b2')).toEqual([2, 2, 10, 27]);
  expect(['', 'A0', 'XFE1', 'A1048577', 'A1:B2:C3', 'A:A', 'Sheet1!A1'].filter(parseArea)).toEqual([]);
});

test('the moves give the order asked for, and keep every other column behind it', () => {
  const all = [1, 2, 3, 4, 5, 6, 7, 8];
  check(fc.shuffledSubarray(all), (wanted) => {
    const columns = [...all];
    for (const [source, count, target] of movesFor(wanted, all.length)) {
      expect(target).toBeLessThan(source);
      columns.splice(target - 1, 0, ...columns.splice(source - 1, count));
    }
    expect(columns).toEqual([...new Set([...wanted, ...all])]);
  });
});

test('no text breaks out of its cell in a Markdown table', () => {
  const cell = fc.string({ unit: fc.constantFrom('|', '\\', '\n', '\r', 'a') });
  check(fc.array(fc.tuple(cell, cell), { minLength: 1 }), (rows) => {
    const bars = markdownTable(rows)
      .split(/[\r\n]/)
      .map((line) => line.replace(/\\.|[^|]/g, ''));
    expect(bars).toEqual(Array(rows.length + 1).fill('|||'));
  });
});

// The bridge to Microsoft Office cannot run here, but it can be kept from falling behind.
test('the COM bridge has a function for each operation of the protocol', () => {
  const read = (path) => readFileSync(packageFile(`servers/office/${path}`), 'utf8');
  const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name).sort();
  const scripts = readdirSync(packageFile('servers/office/microsoft')).map((name) => read(`microsoft/${name}`));
  const operations = names(read('protocol.ts'), /^ {2}(\w+)\(/gm);
  expect(operations).toContain('format_cells');
  expect(names(scripts.join('\n'), /^function Op-(\w+)/gm)).toEqual(operations);
});
