// Gets text into a field unchanged, or says why not, and reads it back.
import { messageOf } from '../../common/errors.ts';
import { clip } from '../../common/text.ts';
import type { Command } from './adb.ts';
import { isAlike, type Control } from './dump.ts';
import { pointToTap, type Found } from './lookup.ts';
import type { Phone } from './phone.ts';

/** An input method that types what a broadcast gives it, whatever the text. */
const ADB_KEYBOARD = 'com.android.adbkeyboard/.AdbIME';
/** What `input text` has keys for. It has one for a line break too, but that is Enter, which submits a form. */
const NOT_ON_KEYS = /[^ -~]/gu;
/** The keys of one `input text` share a time stamp, and Android drops those that it is slow to reach. */
const RUN_OF_KEYS = /.{1,100}/g;
const KEY = { MOVE_END: 123, DEL: 67, FORWARD_DEL: 112, CTRL_LEFT: 113, A: 29 };
/** A password's length is not always shown. Ctrl-A can be pressed from Android 13 on. */
const CLEARING = { password: 64, selectAbove: 100, selectFromSdk: 33, mostKeys: 4000 };

type Entry = { text: string; clear: boolean };

/** Says how the text was found afterwards. Throws if it is not there. */
export async function typeInto(phone: Phone, found: Found, entry: Entry, signal: AbortSignal): Promise<string> {
  // First, so that a refusal leaves the screen as it was.
  const { typing, restore } = await commandsToType(phone, entry.text);
  const field = found.control.focused ? found.control : await focus(phone, found, signal);
  // The tap may have left the cursor in the middle of what is there.
  const first = entry.clear ? await commandsToClear(phone, field) : [['input', 'keyevent', KEY.MOVE_END]];
  await phone.act([...first, ...typing, ...restore], signal).catch(async (error: unknown) => {
    // ADBKeyBoard shows no keys, so the phone's owner could not type until it is put away.
    if (restore.length > 0) await phone.read(...restore).catch(() => {});
    throw error;
  });

  if (field.field?.password) return 'It is unverified, because a password cannot be read back.';
  const { controls = [] } = await phone.screen.get().catch(() => ({ controls: undefined }));
  const alike = controls.filter((other) => isAlike(other, field));
  const after = alike.length === 1 ? alike[0] : controls.find(({ focused }) => focused);
  if (!after?.field) return 'It is unverified, because the field could not be read back.';
  return compare(entry, field.field?.text, after.field.text);
}

async function commandsToType(phone: Phone, text: string): Promise<{ typing: Command[]; restore: Command[] }> {
  const foreign = [...new Set(text.match(NOT_ON_KEYS))];
  if (foreign.length === 0) {
    // `input text` reads %s as a space and has no escape for it, so a real one is typed in two halves.
    const runs = text.split(/(?<=%)(?=s)/).flatMap((part) => part.match(RUN_OF_KEYS) ?? []);
    return { typing: runs.map((run) => ['input', 'text', run.replaceAll(' ', '%s')]), restore: [] };
  }
  if (!(await phone.read(['ime', 'list', '-s'])).includes(ADB_KEYBOARD)) {
    throw new Error(
      `Nothing was typed: adb has no keys for ${clip(JSON.stringify(foreign.join('')), 40)}. ` +
        'To type such text, install the ADBKeyBoard input method on the phone and enable it.',
    );
  }
  const send = ['am', 'broadcast', '-a', 'ADB_INPUT_B64', '--es', 'msg', Buffer.from(text).toString('base64')];
  const usual = await phone.read(['settings', 'get', 'secure', 'default_input_method']);
  if (usual === ADB_KEYBOARD) return { typing: [send], restore: [] };
  return {
    typing: [['ime', 'set', ADB_KEYBOARD], ['sleep', 1], send],
    restore: usual.includes('/') ? [['ime', 'set', usual]] : [],
  };
}

/** Taps the control, and gives what takes the keys then: a search bar, for one, opens a field on another screen. */
async function focus(phone: Phone, found: Found, signal: AbortSignal): Promise<Control> {
  const { control } = found;
  const before = found.controls.find(({ focused }) => focused);
  await phone.act([['input', 'tap', ...pointToTap(found)]], signal);
  const notTyped = (why: string) => new Error(`"${control.name}" was tapped, but nothing was typed. ${why}`);
  const { controls } = await phone.screen.get().catch((error) => Promise.reject(notTyped(messageOf(error))));
  const now = controls.find(({ focused }) => focused);
  if (!now && !control.field) throw notTyped('It is not a text field, and it opened none.');
  if (now && before && isAlike(now, before) && now.id === before.id) {
    throw notTyped(`The keys would have gone to "${now.name}", which kept the focus.`);
  }
  return now ?? control;
}

async function commandsToClear(phone: Phone, { field, name }: Control): Promise<Command[]> {
  const length = Math.max((field?.text ?? name).length, field?.password ? CLEARING.password : 0);
  if (length > CLEARING.selectAbove && Number((await phone.info.get()).sdk_version) >= CLEARING.selectFromSdk) {
    return [
      ['input', 'keycombination', KEY.CTRL_LEFT, KEY.A],
      ['input', 'keyevent', KEY.DEL],
    ];
  }
  if (length > CLEARING.mostKeys) {
    throw new Error(`Nothing was typed: before Android 13, at most ${CLEARING.mostKeys} characters can be cleared.`);
  }
  // End reaches only the end of a line, so there may be text on both sides of the cursor.
  const deletions = [KEY.DEL, KEY.FORWARD_DEL].flatMap((key) => Array<number>(length).fill(key));
  return [['input', 'keyevent', KEY.MOVE_END, ...deletions]];
}

const lettersOf = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

function compare({ text, clear }: Entry, before: string | undefined, after: string): string {
  const holds = (content: string, typed: string) =>
    clear ? content === typed : content.includes(typed) && (after !== before || text === '');
  if (holds(after, text)) return 'It was read back from the field.';
  const shown = JSON.stringify(clip(after, 200));
  if (text === '') return `It is unverified: the field shows ${shown}, which may be its hint.`;
  // A field for a phone or card number sets it out in its own way.
  if (lettersOf(text) && holds(lettersOf(after), lettersOf(text))) return `The field shows it as ${shown}.`;
  throw new Error(`The keys were sent, but the field now reads ${shown}.`);
}
