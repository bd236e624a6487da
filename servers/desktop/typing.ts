// Enters text in a control and reads it back, since a driver says "done" whether or not anything arrived.
import { centreOf } from '../../common/geometry.ts';
import { poll } from '../../common/poll.ts';
import { clip } from '../../common/text.ts';
import { show, TAKES_TEXT, type Control } from './controls.ts';
import type { Desktop } from './desktop.ts';
import type { Element } from './driver.ts';
import { parseText, strokesOf, type Stroke } from './keys.ts';

const SELECT_ALL = { key: 'a', held: [process.platform === 'darwin' ? 'Meta' : 'Ctrl'] };
const TO_THE_END =
  process.platform === 'darwin' ? { key: 'ArrowDown', held: ['Meta'] } : { key: 'End', held: ['Ctrl'] };
const DELETE = { key: 'Delete', held: [] };
const BACKSPACE = { key: 'Backspace', held: [] };
const ENTER = { key: 'Enter', held: [] };
const UNVERIFIED = 'The text was sent. It is unverified, since this control cannot be read back.';

export async function send(strokes: Stroke[], { driver }: Desktop, signal: AbortSignal): Promise<void> {
  for (const stroke of strokes) {
    signal.throwIfAborted();
    await ('text' in stroke ? driver.type(stroke.text, signal) : driver.press(stroke.key, stroke.held));
  }
}

export async function focus(control: Control, { driver }: Desktop): Promise<void> {
  if (!(await control.focus?.())) await driver.click(centreOf(control.rect), 'left', 1);
}

/** Returns what the model is told. Throws, with no later key sent, if the control did not take the text. */
export async function enterText(
  control: Control,
  text: string,
  replace: boolean,
  desktop: Desktop,
  signal: AbortSignal,
) {
  const { literal, rest } = parseText(text);
  // In a field of one line, a last line break means Enter.
  const isSubmitted = literal.endsWith('\n') && control.type !== 'Document' && !control.states.includes('multiline');
  const wanted = isSubmitted ? literal.slice(0, -1) : literal;
  const before = await control.read?.();

  if (!(await control.write?.(wanted, replace))) {
    // A new focus may put the caret at the start, or select all that is there.
    const isResumed = (control.type === 'Edit' || control.write) && before && !control.states.includes('focused');
    const clearing = replace ? keysToClear(control, wanted) : isResumed ? [TO_THE_END] : [];
    await focus(control, desktop);
    await send([...clearing, ...strokesOf(wanted)], desktop, signal);
  }
  const verdict = await readBack(control, { before, wanted, replace }, desktop, signal);
  const isUncommitted = control.type === 'Cell' && rest.length === 0;
  await send([...(isSubmitted || isUncommitted ? [ENTER] : []), ...rest], desktop, signal);
  return verdict;
}

const hasCells = ({ type, children }: Element): boolean => type === 'Cell' || children.some(hasCells);

/** Outside a text field, "select all" takes a whole sheet or every file of a folder, and Delete then removes it. */
function keysToClear(control: Control, wanted: string): Stroke[] {
  if (control.type === 'Cell') return wanted ? [] : [DELETE];
  if (hasCells(control)) throw new Error(`${show(control)} is a whole sheet. Name one of its cells.`);
  // What vision found may be a cell too. There Backspace clears only the one.
  if (TAKES_TEXT.includes(control.type) || control.source) return [SELECT_ALL, ...(wanted ? [] : [BACKSPACE])];
  if (!wanted) throw new Error(`${show(control)} is not a text field, so it cannot be cleared.`);
  return [];
}

type Entry = { before?: string; wanted: string; replace: boolean };

function hasTaken({ type, reflows }: Control, { before, wanted, replace }: Entry, now: string): boolean {
  // A part of a date reads 3 for 03.
  if (type === 'Spinner' && /^0\d+$/.test(wanted) && now === String(Number(wanted))) return true;
  const [shown = '', sent = ''] = [now, wanted].map((text) => (reflows ? text.replace(/\s+/g, ' ').trim() : text));
  return replace ? shown === sent : shown.includes(sent) && (now !== before || !sent);
}

async function readBack(control: Control, entry: Entry, { settings, secrets }: Desktop, signal: AbortSignal) {
  if (!control.read) return UNVERIFIED;
  const isRight = (now?: string) => now !== undefined && hasTaken(control, entry, now);
  const now = await poll(() => control.read?.(), isRight, settings.screen.find_timeout, signal);
  if (isRight(now)) return 'The text was entered, and read back.';
  if (now && /^[•●*]+$/.test(now)) return UNVERIFIED;
  const reads = JSON.stringify(clip(secrets.hide(now ?? ''), 300));
  throw new Error(
    now === entry.before
      ? `The control did not take the text: it still reads ${reads}.`
      : `The control changed the text: it now reads ${reads}.`,
  );
}
