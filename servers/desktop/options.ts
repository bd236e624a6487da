// Chooses in a drop-down list, and reads the choice back.
import { setTimeout as sleep } from 'node:timers/promises';
import { centreOf } from '../../common/geometry.ts';
import { allNamed, hintFor, quoted } from '../../common/name-match.ts';
import { poll } from '../../common/poll.ts';
import { controlsIn, show, type Control } from './controls.ts';
import { frontWindow, type Desktop } from './desktop.ts';

const ITEMS = ['MenuItem', 'ListItem', 'DataItem', 'TreeItem'];
/** How far the wheel turns to bring the next options into view, and how often at most. */
const PAGE = { notches: 2, most: 100 };

const MAX_LOOKS = 20;

/** Where it is among the options. Undefined if it is none of them. */
function placeOf(wanted: string, options: string[]): number | undefined {
  const found = allNamed([...options.entries()], wanted, ([, option]) => [option]);
  const names = [...new Set(found.map(([, option]) => option))];
  if (names.length > 1) throw new Error(`"${wanted}" may be any of ${quoted(names)}. Nothing was chosen.`);
  return found[0]?.[0];
}

const noSuchOption = (wanted: string, options: string[], control: Control) =>
  new Error(`No option of ${show(control)} is "${wanted}", so nothing was chosen. ${hintFor(wanted, options)}`);

export async function chooseOption(control: Control, wanted: string, desktop: Desktop, signal: AbortSignal) {
  const { choices } = control;
  if (!choices) return `Chose "${await chooseByPointer(control, wanted, desktop, signal)}".`;
  const options = await choices.all();
  const index = placeOf(wanted, options);
  if (index === undefined) throw noSuchOption(wanted, options, control);
  const option = options[index] ?? '';
  if (!(await choices.choose(index))) await chooseByPointer(control, option, desktop, signal);
  // The choice may take the list away, as when it leads to another page.
  const look = () => choices.chosen().catch(() => option);
  const now = await poll(look, (chosen) => chosen === option, desktop.settings.screen.find_timeout, signal);
  if (now !== option) throw new Error(`${show(control)} did not take "${option}": it shows "${now}".`);
  return `Chose "${option}".`;
}

/** For a list that tells its options only while it is open, and then only those in view. */
async function chooseByPointer(control: Control, wanted: string, desktop: Desktop, signal: AbortSignal) {
  const { driver, settings } = desktop;
  if (control.type !== 'ComboBox' && !control.mayOpen) {
    throw new Error(
      `${show(control)} is not known to be a drop-down list. If it is one, click it, and then the option.`,
    );
  }
  const keyOf = ({ name, value, rect }: Control) => String([name, value, rect]);
  async function itemsInView(): Promise<Control[]> {
    const window = await frontWindow(desktop);
    return controlsIn(window ? await driver.elements(window) : []).filter(({ type }) => ITEMS.includes(type));
  }
  const others = new Set((await itemsInView()).map(keyOf));
  const options = async () => (await itemsInView()).filter((item) => !others.has(keyOf(item)));
  const isSame = (a: Control[], b: Control[]) => String(a.map(keyOf)) === String(b.map(keyOf));
  /** The options in view, once they have changed and come to rest. A click on one that moves would hit another. */
  async function nextAfter(last: Control[], seconds: number): Promise<Control[]> {
    let items = await poll(options, (now) => !isSame(now, last), seconds, signal);
    for (let looks = 0; looks < MAX_LOOKS; looks++) {
      await sleep(Math.max(settings.screen.settle.quiet * 1000, 100), undefined, { signal });
      const before = items;
      items = await options();
      if (isSame(items, before)) return items;
    }
    throw new Error(`The options of ${show(control)} do not keep still, so nothing was chosen.`);
  }
  const textOf = ({ name, value }: Control) => name || (value ?? '');

  await driver.click(centreOf(control.rect), 'left', 1);
  let items = await nextAfter([], settings.screen.find_timeout);
  if (items.length === 0) throw new Error(`Clicked ${show(control)}, but no list of options opened.`);
  const seen = new Set<string>();
  try {
    for (const notches of [-PAGE.notches, PAGE.notches]) {
      for (let page = 0; page < PAGE.most; page++) {
        const item = items[placeOf(wanted, items.map(textOf)) ?? -1];
        if (item?.states.includes('disabled')) throw new Error(`The option "${textOf(item)}" is disabled.`);
        if (item) return await driver.click(centreOf(item.rect), 'left', 1).then(() => textOf(item));
        for (const each of items) seen.add(textOf(each));
        const [last, middle] = [items, items[items.length >> 1]];
        if (middle) await driver.scroll(centreOf(middle.rect), notches);
        items = await nextAfter(last, settings.screen.settle.reaction);
        if (isSame(items, last)) break;
      }
    }
    throw noSuchOption(wanted, [...seen], control);
  } catch (error) {
    await driver.press('Escape', []);
    throw error;
  }
}
