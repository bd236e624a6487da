// A combo box keeps its options in a menu or list, which can be read while it is closed.
import type { Element } from '../driver.ts';
import { ifRefused, type Bus, type Ref } from './bus.ts';
import { decodeStates, ROLE, TYPES } from './constants.ts';

/** Each listing reads this many. Choosing reads them all. */
const LISTED_OPTIONS = 25;
const LISTS = [ROLE.menu, ROLE.popupMenu, ROLE.list, ROLE.listBox];

type Combo = Pick<Element, 'value' | 'options' | 'more_options' | 'choices'>;

export async function readCombo(bus: Bus, combo: Ref): Promise<Combo> {
  const childrenOf = (ref: Ref) => bus.call<Ref[]>(ref, 'Accessible.GetChildren');
  const roleOf = (ref: Ref) => bus.call<number>(ref, 'Accessible.GetRole');
  const nameOf = async (ref: Ref) => (await bus.get<string>(ref, 'Accessible', 'Name')).trim();
  const statesOf = async (ref: Ref) => decodeStates(await bus.call(ref, 'Accessible.GetState'));

  const parts = await childrenOf(combo);
  const list = parts[(await Promise.all(parts.map(roleOf))).findIndex((role) => LISTS.includes(role))];
  const entries = list ? await childrenOf(list) : [];
  if (!list || entries.length === 0) return {};

  /** An entry may be a separator, or a group of options. */
  async function optionsIn(refs: Ref[]): Promise<Ref[]> {
    const expand = async (ref: Ref) =>
      /Item$/.test(TYPES.get(await roleOf(ref)) ?? '') ? [ref] : optionsIn(await childrenOf(ref));
    return (await Promise.all(refs.map(expand))).flat();
  }
  const everyOption = async () => optionsIn(await childrenOf(list));

  // GTK keeps the selection on the box, and Chromium on the list.
  const faces = await bus.call<string[]>(combo, 'Accessible.GetInterfaces');
  const holder = faces.includes('org.a11y.atspi.Selection') ? combo : list;
  async function chosen(): Promise<string> {
    const item = await bus.call<Ref>(holder, 'Selection.GetSelectedChild', 'i', 0);
    if (!item[1].endsWith('/null')) return nameOf(item);
    if (holder === combo) return '';
    const options = await everyOption();
    const option = options[(await Promise.all(options.map(statesOf))).findIndex(({ selected }) => selected)];
    return option ? nameOf(option) : '';
  }

  async function choose(index: number): Promise<boolean> {
    const option = (await everyOption())[index];
    if (!option) return false;
    const { enabled, sensitive } = await statesOf(option);
    if (!enabled && !sensitive) throw new Error(`The option "${await nameOf(option)}" is disabled.`);
    return bus.call<boolean>(option, 'Action.DoAction', 'i', 0).catch(ifRefused(false));
  }

  const namesOf = (refs: Ref[]) => Promise.all(refs.map(nameOf));
  return {
    value: await chosen().catch(ifRefused(undefined)),
    options: await namesOf(await optionsIn(entries.slice(0, LISTED_OPTIONS))),
    more_options: Math.max(0, entries.length - LISTED_OPTIONS) || undefined,
    choices: { all: async () => namesOf(await everyOption()), chosen, choose },
  };
}
