// Chromium, and the pages of any browser.
import { poll } from '../../../common/poll.ts';
import type { Element } from '../driver.ts';
import { ifRefused, type Bus, type Ref } from './bus.ts';
import { ROLE, TYPES } from './constants.ts';
import { textOf } from './text.ts';

/** In a page's text this stands for a part that has a node of its own, such as a link or a field. */
export const EMBEDDED = '\ufffc';
const WAKE_SECONDS = 2;
const MAX_PARTS = 5000;

/**
 * Chromium builds its tree once something asks what only a screen reader would. That does what the flag
 * --force-renderer-accessibility does, with no change to the command, and for a browser that is already open.
 */
export async function wakeChromium(bus: Bus, frame: Ref): Promise<void> {
  await Promise.all(['GetAttributes', 'GetRelationSet'].map((method) => bus.call(frame, `Accessible.${method}`)));
  await poll(() => bus.get<number>(frame, 'Accessible', 'ChildCount'), Boolean, WAKE_SECONDS);
}

/** What Chromium adds to the names of its own controls: a shortcut, and a figure that is never the same twice. */
const SUFFIXES: Record<string, RegExp> = {
  MenuItem: / ((Ctrl|Alt|Shift)\+)+\S+$/,
  TabItem: / - (High m|M)emory usage - .*/,
};

export function withPlainNames(element: Element): Element {
  const { type, name, children } = element;
  if (type === 'Document') return element;
  return { ...element, name: name.replace(SUFFIXES[type] ?? '', ''), children: children.map(withPlainNames) };
}

/** A page gives each text twice: whole, and as the runs inside it. The whole is kept, unless it has gaps. */
export function withoutRepeats(element: Element): Element {
  const children = element.children.map(withoutRepeats);
  const { type, value } = element;
  if (value?.includes(EMBEDDED)) {
    return { ...element, children, value: undefined, type: type === 'Text' ? 'Pane' : type };
  }
  return {
    ...element,
    reflows: element.states.includes('multiline'),
    children: value?.trim() ? children.filter((child) => child.type !== 'Text') : children,
  };
}

/** All of it, also what is scrolled out of view. */
export async function pageText(bus: Bus, page: Ref): Promise<string> {
  let count = 0;
  async function read(ref: Ref): Promise<string> {
    if (++count > MAX_PARTS) return '';
    const role = await bus.call<number>(ref, 'Accessible.GetRole');
    if (role === ROLE.password || role === ROLE.menu) return '';
    const [first = '', ...rest] = (await textOf(bus, ref)).split(EMBEDDED);
    const part = async (after: string, at: number) => {
      const link = await bus.call<Ref>(ref, 'Hypertext.GetLink', 'i', at);
      return (await read(await bus.call(link, 'Hyperlink.GetObject', 'i', 0)).catch(ifRefused(''))) + after;
    };
    const text = first + (await Promise.all(rest.map(part))).join('');
    const type = TYPES.get(role) ?? '';
    if (type === 'Hyperlink' || role === ROLE.static) return text;
    return ['DataItem', 'HeaderItem'].includes(type) ? `${text.trim()}\t` : `\n${text}\n`;
  }
  const text = (await read(page)).replace(/[ \t]*\n\s*/g, '\n').trim();
  return count > MAX_PARTS ? `${text}\n[The page is too large, and parts of it are left out.]` : text;
}
