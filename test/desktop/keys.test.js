import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseKeys, parseText } from '../../servers/desktop/keys.ts';

const shown = (strokes) =>
  strokes.map(({ text, key, held }) => (key ? `<${[...held, key].join('+')}>` : text)).join('');

test.each([
  ['{VK_CONTROL}s', '<Ctrl+s>'],
  ['{VK_CONTROL}{VK_SHIFT}S', '<Ctrl+Shift+s>'],
  ['{VK_MENU}{F4}x', '<Alt+F4>x'],
  ['{VK_SHIFT down}{LEFT 2}{VK_SHIFT up}{LEFT}', '<Shift+ArrowLeft><Shift+ArrowLeft><ArrowLeft>'],
  ['{VK_CONTROL}a {DEL} two words', '<Ctrl+a><Delete>two words'],
  ['^s+(1)%', '^s+(1)%'],
  ['a~b\nc\td', 'a<Enter>b<Enter>c<Tab>d'],
  ['{{}{~}{}}{x 3}', '{~}xxx'],
  ['{VK_MENU}', '<Alt>'],
  ['Ctrl+Shift+S', '<Ctrl+Shift+s>'],
  ...['return', 'ENTER', '{enter}', '{VK_RETURN}'].map((alias) => [alias, '<Enter>']),
])('%j is %s', (keys, strokes) => expect(shown(parseKeys(keys))).toBe(strokes));

test.each([
  ['abc{entr}', 'No key is named "entr". Did you mean "ENTER"?'],
  ['ctrl+entr', 'No key is named "entr"'],
  ['{TAB', 'never closed'],
  ['{TAB 9999}', 'a count up to 200'],
  ['{TAB twice}', 'not "twice"'],
])('%j is refused', (keys, fault) => expect(() => parseKeys(keys)).toThrow(fault));

test('any text comes through when its special characters are in braces', () => {
  const texts = fc.string({ unit: 'grapheme' }).filter((text) => !/\s/.test(text));
  const property = fc.property(
    texts,
    (text) => shown(parseKeys(`.${text.replace(/[{}~]/g, '{$&}')}.`)) === `.${text}.`,
  );
  fc.assert(property, { seed: 6 });
});

test('the text for a field is literal, up to its first key', () => {
  const literal = 'cd ~/x; echo ${HOME} {"a": 1} ^c {END}\n';
  expect(parseText(literal)).toEqual({ literal, rest: [] });
  const { literal: first, rest } = parseText('Ann{TAB}~Bo{VK_CONTROL}s{ENTER}');
  expect([first, shown(rest)]).toEqual(['Ann', '<Tab>~Bo<Ctrl+s><Enter>']);
});
