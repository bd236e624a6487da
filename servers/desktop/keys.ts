// UFO's key syntax, which is pywinauto's: {ENTER}, {TAB 3}, {VK_CONTROL}s, {VK_SHIFT down}...{VK_SHIFT up}.
import { suggest } from '../../common/text.ts';

export type Stroke = { text: string } | { key: string; held: string[] };

const MAX_REPEATS = 200;
const MODIFIERS = ['Ctrl', 'Shift', 'Alt', 'Meta'];
/** Each key by the name that drivers know, with its other names. */
const ALIASES: Record<string, string> = {
  Ctrl: 'control lcontrol rcontrol ctrlleft ctrlright',
  Shift: 'lshift rshift shiftleft shiftright',
  Alt: 'menu lmenu rmenu option altleft altright',
  Meta: 'win lwin rwin super cmd command winleft',
  Enter: 'return',
  Escape: 'esc',
  Backspace: 'back bksp bs',
  Delete: 'del',
  Insert: 'ins',
  Tab: '',
  Space: '',
  Home: '',
  End: '',
  PageUp: 'pgup prior',
  PageDown: 'pgdn next',
  ArrowUp: 'up',
  ArrowDown: 'down',
  ArrowLeft: 'left',
  ArrowRight: 'right',
  ...Object.fromEntries(Array.from({ length: 12 }, (_, at) => [`F${at + 1}`, ''])),
};
const KEYS = new Map(
  Object.entries(ALIASES).flatMap(([key, others]) =>
    `${key} ${others}`
      .trim()
      .split(' ')
      .map((name) => [name.toUpperCase(), key]),
  ),
);
const TYPED_KEYS: Record<string, string> = { '\n': 'Enter', '\t': 'Tab' };

const isCharacter = (name: string) => [...name].length === 1;
const lookUp = (name: string) => KEYS.get(name.toUpperCase().replace(/^VK_|_/g, ''));

function keyNamed(name: string): string {
  const key = isCharacter(name) ? name : lookUp(name);
  if (key) return key;
  throw new Error(`No key is named "${name}". ${suggest(name, [...KEYS.keys()])}`);
}

/** The keys to hold during a click or a drag, such as `ctrl+shift` or `{VK_CONTROL}`. */
export const heldKeys = (keys = ''): string[] => (keys.match(/[^\s+,{}]+/g) ?? []).map(keyNamed);

/** Text as it is typed: a line break and a tab are keys. */
export const strokesOf = (text: string): Stroke[] =>
  (text.replace(/\r\n?/g, '\n').match(/[\n\t]|[^\n\t]+/g) ?? []).map((part) =>
    /^[\n\t]$/.test(part) ? { key: TYPED_KEYS[part] as string, held: [] } : { text: part },
  );

/** The whole of it is read before any of it is sent, so a misspelt key sends nothing. */
export function parseKeys(keys: string): Stroke[] {
  const chord = /^\{?((?:(?:ctrl|control|shift|alt|cmd|meta|win|super)\+)+)(\w+|.)\}?$/i.exec(keys.trim());
  // Models write `ctrl+s` and `enter` whatever they are told, and never mean the letters.
  if (chord) {
    const [, held = '', key = ''] = chord;
    return [{ key: keyNamed(key.toLowerCase()), held: held.split('+').filter(Boolean).map(keyNamed) }];
  }
  const bare = lookUp(keys.trim());
  if (bare) return [{ key: bare, held: [] }];

  const strokes: Stroke[] = [];
  const down = new Set<string>();
  let next: string[] = [];
  function add(key: string, count = 1): void {
    const held = [...new Set([...down, ...next])];
    const last = strokes.at(-1);
    next = [];
    if (isCharacter(key) && held.length === 0) {
      if (last && 'text' in last) last.text += key.repeat(count);
      else strokes.push({ text: key.repeat(count) });
    } else {
      // {VK_CONTROL}S is Ctrl+S, with no Shift.
      strokes.push(...Array.from({ length: count }, () => ({ key: isCharacter(key) ? key.toLowerCase() : key, held })));
    }
  }

  // Spaces beside a brace only set it off.
  for (const [token, name, option] of keys.matchAll(/ *\{(.[^\s{}]*)(?: +(\w+))?\} *|\r\n|./gsu)) {
    if (name === undefined) {
      if (token === '{') throw new Error('A "{" is never closed. Write {{} for the character itself.');
      add(/^[~\r\n]/.test(token) ? 'Enter' : (TYPED_KEYS[token] ?? token));
      continue;
    }
    const key = keyNamed(name);
    const isModifier = MODIFIERS.includes(key);
    const how = option?.toLowerCase();
    if (how === 'up') down.delete(key);
    else if (isModifier && how === 'down') down.add(key);
    else if (isModifier && !how) next.push(key);
    else if (!how || how === 'down') add(key);
    else if (Number(option) <= MAX_REPEATS) add(key, Number(option));
    else throw new Error(`After a key comes "down", "up" or a count up to ${MAX_REPEATS}, not "${option}".`);
  }
  const alone = next.pop();
  if (alone) add(alone);
  return strokes;
}

/**
 * The text for a field, and the keys that follow it. There only {ENTER}, {TAB} and {VK_...} are keys, so that
 * `~/notes`, `${HOME}` and JSON arrive as they were written.
 */
export function parseText(text: string): { literal: string; rest: Stroke[] } {
  const [literal = '', ...parts] = text.split(
    /((?:\{VK_(?:CONTROL|SHIFT|MENU)\})+(?:\{\w+\}|.)|\{(?:ENTER|TAB|VK_\w+)(?: \d+)?\})/u,
  );
  return { literal, rest: parts.flatMap((part, at) => (at % 2 ? strokesOf(part) : parseKeys(part))) };
}
