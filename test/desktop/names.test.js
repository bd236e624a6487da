// Choosing by a name that is not quite the one on the screen.
import { expect, test } from 'vitest';
import { chosenTarget, findTarget, targetOf } from '../../agents/screen/identity.ts';
import { windowsNamed } from '../../common/name-match.ts';

const column = (...given) =>
  given.map((each, at) => ({
    ...{ id: `${at + 1}`, type: 'Button', rect: [0, 40 * at, 100, 40 * at + 30] },
    ...(typeof each === 'string' ? { name: each } : each),
  }));
function found(name, controls, types) {
  const control = findTarget({ name }, column(...controls), types);
  return control.miss ?? Number(control.id);
}

test.each([
  ['save as', ['Save', 'Save As...'], 2],
  ['Save As…', ['Save', 'Save As...'], 2],
  ['email', ['Email *', 'Email again *'], 1],
  ["don't  save", ['Save', 'Don’t Save'], 2],
  ['Excel 2007-365', ['Excel 97–2003', 'Excel 2007–365'], 2],
  ['Ko\u0308ln', ['Köln'], 1],
  ['Open', ['Open…', 'Open'], 2],
  ['name', [{ name: 'Name:', type: 'Text', passive: true }, 'Name:'], 2],
  ['Sort', ['Sort', { name: 'Sort...', floating: true }], 2],
])('%j among %j is number %i', (name, controls, id) => expect(found(name, controls)).toBe(id));

test.each([
  ['Save', ["Don't Save", 'Save As…'], `Did you mean one of "Don't Save", "Save As…"?`],
  ['Delete', ['Delete all'], 'Did you mean "Delete all"?'],
  ['readme', ['README', 'Readme'], 'the screen has "README", "Readme"'],
  ['15', ['1.5', '-15'], 'is not on the screen'],
  ['C', ['C++', 'c'], 'is not on the screen'],
  ['2', ['2*', '2:'], 'is not on the screen'],
  ['...', ['', ':'], 'is not on the screen'],
])('%j among %j is none of them', (name, controls, miss) => expect(found(name, controls)).toContain(miss));

test('text goes to a field before a column of that name, and to the field inside a combo box', () => {
  const types = ['Edit', 'ComboBox'];
  expect(
    found(
      'Name',
      [
        { name: 'Name', type: 'HeaderItem' },
        { name: 'Name:', type: 'Edit' },
      ],
      types,
    ),
  ).toBe(2);
  const [box, field] = [
    { type: 'ComboBox', name: 'Find' },
    { type: 'Edit', name: 'Find' },
  ];
  expect(found('find', [box, { ...field, rect: [0, 0, 80, 30] }], types)).toBe(2);
  expect(found('find', [box, field], types)).toContain('cannot be picked out');
});

test('a recorded target is exact, and may know a list by the value that it had', () => {
  expect(findTarget({ name: 'Save', type: 'Button' }, column('Save…')).miss).toContain('is not on the screen');
  const controls = column({ name: 'Colour', alias: 'Red', type: 'ComboBox' }, 'Add', 'Size', 'Add');
  expect(findTarget({ name: 'Red', type: 'ComboBox' }, controls).id).toBe('1');
  expect(findTarget({ name: 'Add', type: 'Button', after: 'Red', place: [1, 1] }, controls).id).toBe('2');
  expect(targetOf(controls[0], controls).name).toBe('Colour');
});

test('an id is not followed where its name plainly means something else', () => {
  const controls = column('Cancel', 'OK', '=', 'Export Directly as PDF');
  expect(chosenTarget('1', 'ok', controls).miss).toContain('1 is "Cancel", and "ok" is 2');
  expect(chosenTarget('1', 'Archive', controls).miss).toContain('nothing is "Archive"');
  expect(chosenTarget('3', 'Equals', controls).name).toBe('=');
  expect(chosenTarget('4', 'PDF export', controls).name).toBe('Export Directly as PDF');
});

test.each([
  ['notes.txt', [0]],
  ['MOUSEPAD', [0]],
  ['calc', [1, 2]],
  ['report copy.ods', [2]],
  ['report', []],
  ['notepad', [3]],
  ['Untitled - Notepad', [3]],
])('the window %j is %j', (name, places) => {
  const windows = [
    ['*notes.txt - Mousepad', 'mousepad'],
    ['report.ods - LibreOffice Calc', 'libreoffice-calc'],
    ['report copy.ods — LibreOffice Calc', 'libreoffice-calc'],
    ['Untitled - Notepad', 'NOTEPAD.EXE'],
  ];
  expect(windowsNamed(windows, name, (each) => each).map((each) => windows.indexOf(each))).toEqual(places);
});
