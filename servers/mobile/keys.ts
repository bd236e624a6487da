// `input keyevent` takes a name that it does not know for a key that does nothing, so names are checked here.
import { suggest } from '../../common/text.ts';
import { own } from '../../common/values.ts';

const numbered = (prefix: string, first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `${prefix}${first + index}`);
const family = (prefix: string, names: string) => names.split(/\s+/).map((name) => prefix + name);

/** Android's KeyEvent names, without their KEYCODE_. Any other key goes by its number. */
const KEYS = [
  ...family(
    '',
    `HOME BACK ENTER MENU POWER APP_SWITCH ALL_APPS SEARCH NOTIFICATION SETTINGS SLEEP WAKEUP ASSIST VOICE_ASSIST CALL
     ENDCALL CAMERA FOCUS HEADSETHOOK MUTE CLEAR DEL FORWARD_DEL TAB SPACE ESCAPE INSERT PAGE_UP PAGE_DOWN MOVE_HOME
     MOVE_END FORWARD REFRESH CUT COPY PASTE SYSRQ BREAK FUNCTION SYM NUM CAPS_LOCK NUM_LOCK SCROLL_LOCK LANGUAGE_SWITCH
     STAR POUND COMMA PERIOD GRAVE MINUS PLUS EQUALS LEFT_BRACKET RIGHT_BRACKET BACKSLASH SEMICOLON APOSTROPHE SLASH AT
     ZOOM_IN ZOOM_OUT BRIGHTNESS_UP BRIGHTNESS_DOWN CHANNEL_UP CHANNEL_DOWN EXPLORER ENVELOPE CONTACTS CALENDAR MUSIC
     CALCULATOR BOOKMARK HELP INFO GUIDE CAPTIONS WINDOW TV TV_POWER TV_INPUT`,
  ),
  ...family('VOLUME_', 'UP DOWN MUTE'),
  ...family('DPAD_', 'UP DOWN LEFT RIGHT CENTER'),
  ...family('MEDIA_', 'PLAY PAUSE PLAY_PAUSE STOP NEXT PREVIOUS REWIND FAST_FORWARD RECORD'),
  ...family('BUTTON_', 'A B C X Y Z L1 L2 R1 R2 START SELECT MODE'),
  ...family('NUMPAD_', 'ENTER ADD SUBTRACT MULTIPLY DIVIDE DOT COMMA EQUALS'),
  ...['SHIFT_', 'CTRL_', 'ALT_', 'META_', 'SOFT_'].flatMap((prefix) => family(prefix, 'LEFT RIGHT')),
  ...[...'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789', ...numbered('F', 1, 12), ...numbered('NUMPAD_', 0, 9)],
];

const ALIASES = {
  RETURN: 'ENTER',
  ESC: 'ESCAPE',
  BACKSPACE: 'DEL',
  DELETE: 'FORWARD_DEL',
  END: 'MOVE_END',
  UP: 'DPAD_UP',
  DOWN: 'DPAD_DOWN',
  LEFT: 'DPAD_LEFT',
  RIGHT: 'DPAD_RIGHT',
  RECENTS: 'APP_SWITCH',
};

/** A key as `input keyevent` takes it, from a name in any spelling, or from Android's number for it. */
export function keyCode(given: string): string {
  if (/^[1-9]\d{0,2}$/.test(given)) return given;
  const name = given
    .trim()
    .toUpperCase()
    .replace(/[ -]/g, '_')
    .replace(/^KEYCODE_/, '');
  const key = own(ALIASES, name) ?? name;
  if (KEYS.includes(key)) return `KEYCODE_${key}`;
  throw new Error(`No key is named "${given}". ${suggest(name, KEYS)}`);
}
