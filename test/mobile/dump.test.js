// The shapes here follow Android's AccessibilityNodeInfoDumper, DumpCommand and KXmlSerializer.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { controlsIn, xmlIn } from '../../servers/mobile/dump.ts';
import { xmlAttribute } from '../support/phone-screens.js';

const PROLOG = "<?xml version='1.0' encoding='UTF-8' standalone='yes' ?>";
const screen = (...nodes) => `${PROLOG}<hierarchy rotation="0">${nodes.join('')}</hierarchy>`;

function node(given, ...children) {
  const attributes = { text: '', class: 'android.view.View', package: 'a.b', bounds: '[0,0][100,50]', ...given };
  const written = Object.entries(attributes).map(([name, value]) => xmlAttribute(name, String(value)));
  return `<node ${written.join(' ')}${children.length > 0 ? `>${children.join('')}</node>` : ' />'}`;
}
const read = (...nodes) => controlsIn(screen(...nodes));
const names = (...nodes) => read(...nodes).map(({ name }) => name);
const EDIT = 'android.widget.EditText';

describe('the document', () => {
  const xml = screen(node({ text: 'a </hierarchy> b' }));

  test('is found among what else the phone prints', () => {
    expect(xmlIn(`WARNING: linker: unused DT entry\nUI hierchary dumped to: /x.xml\r\n${xml}`)).toBe(xml);
    expect(xmlIn(`${xml}UI hierchary dumped to: /dev/tty\n`)).toBe(xml);
  });

  test('is missing after an error, and when it was cut short', () => {
    expect(xmlIn('ERROR: could not get idle state.\n')).toBeUndefined();
    expect(xmlIn(xml.slice(0, -20))).toBeUndefined();
  });

  test('may be hundreds of views deep, and hold thousands of entities', () => {
    const leaf = node({ text: '&'.repeat(5000), class: EDIT });
    const deep = Array.from({ length: 400 }).reduce((inner) => node({}, inner), leaf);
    expect(read(deep).map(({ field }) => field.text.length)).toEqual([5000]);
  });
});

describe('a control', () => {
  test("has TargetInfo's shape, and ids count in document order", () => {
    const button = { NAF: true, text: 'OK', class: 'android.widget.Button', bounds: '[-8,1200][540,1320]' };
    expect(read(node({}, node({ text: 'Title' }), node(button)))).toMatchObject([
      { id: '1', name: 'Title' },
      { kind: 'control', id: '2', name: 'OK', type: 'Button', rect: [-8, 1200, 540, 1320] },
    ]);
  });

  test('is listed if it acts, has words, or is a field or a button', () => {
    const wanted = [
      ...['clickable', 'long-clickable', 'checkable', 'scrollable'].map((state) => ({ [state]: true })),
      ...[{ text: '0' }, { 'content-desc': 'Back' }, { class: EDIT }, { class: 'android.widget.ImageButton' }],
    ];
    expect(read(...wanted.map((each) => node(each)))).toHaveLength(wanted.length);
    expect(read(node({ focusable: true }), node({ text: '  ' }))).toEqual([]);
  });

  test.each(['[0,0][0,0]', '[0,2400][1080,2337]', '[2147483647,2147483647][-2147483648,-2147483648]', ''])(
    'with the bounds "%s" is off the screen',
    (bounds) => expect(read(node({ text: 'x', bounds }))).toEqual([]),
  );

  test('with no words takes those inside it, or its resource id, or its class', () => {
    const row = node({ clickable: true }, node({}, node({ text: 'Wi-Fi' })), node({ text: 'On' }));
    expect(names(row)).toEqual(['Wi-Fi', 'Wi-Fi', 'On']);
    expect(names(node({ scrollable: true, 'resource-id': 'a.b:id/feed' }, node({ text: 'x' })))[0]).toBe('feed');
    expect(names(node({ clickable: true, class: 'a.b.Bar$Tab' }), node({ clickable: true, class: '' }))).toEqual([
      'Bar$Tab',
      'View',
    ]);
  });

  test('keeps text that looks like a number, a boolean or an entity', () => {
    const texts = ['007', '1e3', 'true', '&amp;', '&#10;', `say "it's" > 1`, '😀 東京'];
    expect(names(...texts.map((text) => node({ text })))).toEqual(texts);
  });

  test('that is a field holds any text exactly', () => {
    const piece = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom(...`"'<>&\n\r\t `, '&lt;', '/>', '="'));
    const text = fc.array(piece).map((pieces) => pieces.join(''));
    fc.assert(
      fc.property(text, (text) => {
        expect(controlsIn(xmlIn(screen(node({ class: EDIT, text }))))[0].field.text).toBe(text);
      }),
      { seed: 7, numRuns: 500 },
    );
  });

  test('that shows its hint is empty, where the dump tells', () => {
    const [empty, filled] = read(...['Email', 'a@b.c'].map((text) => node({ class: EDIT, text, hint: 'Email' })));
    expect(empty).toMatchObject({ name: 'Email', field: { label: 'Email', text: '' } });
    expect(filled).toMatchObject({ name: 'a@b.c', field: { label: 'Email', text: 'a@b.c' } });
  });

  test('never shows a password', () => {
    const controls = read(...['••••••q', 'hunterq'].map((text) => node({ class: EDIT, password: true, text })));
    expect(controls.map(({ name, field }) => [name, field.text])).toEqual([
      ['Password', '•••••••'],
      ['Password', ''],
    ]);
  });
});
