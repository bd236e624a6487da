// Reading and writing a control's text with no keyboard.
import { poll } from '../../../common/poll.ts';
import type { Element } from '../driver.ts';
import { ifRefused, type Bus, type Ref } from './bus.ts';
import { decodeStates } from './constants.ts';

/** Some controls never say that they have the focus. */
const FOCUS_SECONDS = 1;

/** GTK 4 gives nothing at all for a range that reaches past the end, or that ends in -1. */
export async function textOf(bus: Bus, ref: Ref, limit = Infinity): Promise<string> {
  const length = await bus.get<number>(ref, 'Text', 'CharacterCount');
  return length > 0 ? bus.call(ref, 'Text.GetText', 'ii', 0, Math.min(length, limit)) : '';
}

const hasFocus = async (bus: Bus, ref: Ref) => decodeStates(await bus.call(ref, 'Accessible.GetState')).focused;

/** Grabbing it anew would select the whole of an entry. */
export const focuserOf = (bus: Bus, ref: Ref) => async () => {
  if (await hasFocus(bus, ref)) return true;
  const isGranted = await bus.call<boolean>(ref, 'Component.GrabFocus').catch(ifRefused(false));
  // A browser answers before its page has moved the focus, and keys would go to the field that had it.
  if (isGranted) await poll(() => hasFocus(bus, ref), Boolean, FOCUS_SECONDS).catch(ifRefused(false));
  return isGranted;
};

/** Does what typing would: the text replaces the selection, or goes in at the caret. A new focus starts at the end. */
export function writerOf(bus: Bus, ref: Ref): Element['write'] {
  async function rangeFor(replace: boolean): Promise<number[]> {
    const length = await bus.get<number>(ref, 'Text', 'CharacterCount');
    if (replace) return [0, length];
    if (!(await hasFocus(bus, ref))) return [length, length];
    if ((await bus.call<number>(ref, 'Text.GetNSelections')) > 0) {
      return bus.call(ref, 'Text.GetSelection', 'i', 0);
    }
    const caret = Math.max(0, await bus.get<number>(ref, 'Text', 'CaretOffset'));
    return [caret, caret];
  }

  async function write(text: string, replace: boolean): Promise<boolean> {
    const [start = 0, end = 0] = await rangeFor(replace);
    await focuserOf(bus, ref)();
    if (end > start) await bus.call(ref, 'EditableText.DeleteText', 'ii', start, end);
    // The length is in bytes, though every offset is in characters.
    if (!(await bus.call(ref, 'EditableText.InsertText', 'isi', start, text, Buffer.byteLength(text)))) return false;
    await bus.call(ref, 'Text.SetCaretOffset', 'i', start + [...text].length).catch(ifRefused(false));
    return true;
  }
  return (text, replace) => write(text, replace).catch(ifRefused(false));
}
