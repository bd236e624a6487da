// The tools of fields and of the keyboard.
import { basename } from 'node:path';
import { z } from 'zod';
import { messageOf } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { flag, list, text } from '../../../common/schema.ts';
import { clip, suggest } from '../../../common/text.ts';
import { usableTab } from '../keeper/look.ts';
import { ASKS_FOR_FILE } from '../keeper/setbacks.ts';
import { showTarget } from '../keeper/targets.ts';
import { elementOf, everyNode, inFrame, inPage, type Node } from '../keeper/tree.ts';
import { ELEMENT, find, namesElement } from './aim.ts';
import { clickOn, times } from './pointer.ts';
import { browserTool, Refusal, type Step } from './tool.ts';

const KEY_MS = 15;
const FORMATS: Record<string, string> = {
  ...{ date: '2031-12-31', time: '23:59', 'datetime-local': '2031-12-31T23:59', month: '2031-12', week: '2031-W52' },
  ...{ color: '#ff8800', number: '12.5', range: 'a number that it can be set to' },
};
/** Names that models give keys, beside Playwright's. */
const KEYS: Record<string, string> = {
  ...{ ctrl: 'Control', cmd: 'Meta', command: 'Meta', esc: 'Escape', return: 'Enter', del: 'Delete' },
  ...{ up: 'ArrowUp', down: 'ArrowDown', left: 'ArrowLeft', right: 'ArrowRight' },
};
const NAMED_KEYS = [
  ...'Control Shift Alt Meta ControlOrMeta Enter Tab Escape Backspace Delete Insert Space Home End'.split(' '),
  ...'PageUp PageDown ArrowUp ArrowDown ArrowLeft ArrowRight ContextMenu'.split(' '),
  ...Array.from({ length: 12 }, (_, at) => `F${at + 1}`),
];

type Field = { type: string; value: string; isEditable: boolean; isChecked: boolean; takesMany: boolean };

const fieldOf = (node: Node) => inPage<Field>(node.document, 'fieldOf', node.id);
const holdsSecret = (typed: string, { session }: Step) => session.masks.hide(typed) !== typed;
const timeOf = ({ session, signal }: Step) => ({ timeout: session.terms.load_timeout * 1000, signal });

/** A page may tidy what it is given, as with the spaces of a card's number, but a part of it must not be lost. */
function hasLost(given: string, held: string): boolean {
  const [, sign, whole, fraction = ''] = /^(-?)0*(\d+)(?:\.(\d*?)0*)?$/.exec(given.trim()) ?? [];
  const bare = (text: string) => text.replace(/[^\p{L}\p{N}]/gu, '').toLowerCase();
  // Of a number, the sign and the point count too.
  if (whole === undefined || !/[-.]/.test(given)) return !bare(held).includes(bare(given));
  const digits = `${sign}\\D*0*${[...whole].join('\\D?')}${fraction ? `[.,]${fraction}0*` : '([.,]0*)?'}`;
  return !new RegExp(`^\\D*${digits}\\D*$`).test(held);
}

const fill = browserTool({
  name: 'fill',
  description:
    'Replace all that a field holds. Also sets a date (2031-12-31), time (23:59), colour (#ff8800) or range input.',
  input: z.object({ ...ELEMENT, text }),
  async run({ text, ...aim }, step) {
    const node = await find(aim, step);
    const { type, isEditable } = await fieldOf(node);
    if (!isEditable) {
      const advice = node.options ? 'Use select' : 'Click it, and then choose or type';
      throw new Error(`The ${showTarget(node)} is not a field that can be filled. ${advice}.`);
    }
    const wanted = type === 'color' ? text.toLowerCase() : text;
    if (!(await inPage(node.document, 'accepts', node.id, wanted))) {
      throw new Error(
        `The ${showTarget(node)} does not take that text. It takes ${type} values, such as ${FORMATS[type]}.`,
      );
    }
    const isSecret = holdsSecret(text, step);
    const element = await elementOf(node);
    await inPage(node.document, 'markSecret', node.id, isSecret ? step.session.masks.hide(text) : undefined);
    step.act();
    await element.fill(wanted, timeOf(step));
    const { value = wanted } = await fieldOf(node).catch(() => ({ value: undefined }));
    const holds =
      isSecret || type === 'password' ? 'something else' : JSON.stringify(clip(step.session.masks.hide(value), 200));
    if (value && hasLost(wanted, value)) {
      throw new Refusal(`The ${showTarget(node)} took only a part of the text, and holds ${holds}.`);
    }
    return {
      text: `Filled the ${showTarget(node)}.${value.trim() === wanted.trim() ? '' : ` It now holds ${holds}.`}`,
    };
  },
});

/** A field that is hidden behind a widget of the page's own gets the focus from a click. */
async function focusOn(node: Node, step: Step): Promise<void> {
  step.act(false);
  if (!(await inPage(node.document, 'focus', node.id))) await clickOn(node, step, {}, false);
}

const type = browserTool({
  name: 'type',
  description:
    'Type key by key, after what the element holds, or wherever the focus is. For suggestions, editors and terminals.',
  input: z.object({ ...ELEMENT, text: text.refine(({ length }) => length <= 5000, 'is too long to type: use fill') }),
  async run({ text, ...aim }, step) {
    const { page } = usableTab(step.session);
    const node = namesElement(aim) ? await find(aim, step) : undefined;
    if (node) await focusOn(node, step);
    if (holdsSecret(text, step)) {
      const mask = step.session.masks.hide(text);
      for (const frame of page.frames().filter((each) => each.url())) {
        await inPage((await inFrame(frame, 'stillFor')).document, 'markSecret', undefined, mask);
      }
    }
    const letters = [...text];
    for (const [at, letter] of letters.entries()) {
      step.act(at === letters.length - 1);
      await page.keyboard.type(letter, { delay: KEY_MS });
    }
    return { text: node ? `Typed into the ${showTarget(node)}.` : 'Typed.' };
  },
});

function keyOf(written: string): string {
  const parts = written === ' ' ? ['Space'] : written.split(/\+(?=.)/);
  const keys = parts.map((part) => {
    const lower = part.trim().toLowerCase();
    const named = NAMED_KEYS.find((key) => key.toLowerCase() === lower) ?? (Object.hasOwn(KEYS, lower) && KEYS[lower]);
    if (named || /^([ -~]|Key[A-Z]|Digit\d)$/.test(part)) {
      return named || (parts[1] && part.length === 1 ? lower : part);
    }
    throw new Error(`No key is named "${part}". ${suggest(part, NAMED_KEYS)}`);
  });
  return keys.join('+');
}

const press = browserTool({
  name: 'press',
  description: 'Press a key, such as Enter, Tab, ArrowRight or Control+a, on an element or wherever the focus is.',
  input: z.object({ ...ELEMENT, key: text, times }),
  async run({ key, times, ...aim }, step) {
    const [keys, { keyboard }] = [keyOf(key), usableTab(step.session).page];
    if (namesElement(aim)) await focusOn(await find(aim, step), step);
    for (let left = times; left > 0; left--) {
      step.act(left === 1);
      await keyboard.press(keys);
    }
    return { text: `Pressed ${keys}.` };
  },
});

const select = browserTool({
  name: 'select',
  description: 'Choose in an element that lists its options. Give a list to choose several.',
  input: z.object({ ...ELEMENT, option: list(text) }),
  async run({ option: wanted, ...aim }, step) {
    const { session, signal } = step;
    const node = await find(aim, step);
    if (!node.options) throw new Error(`The ${showTarget(node)} lists no options. Click it, and then the option.`);
    if (wanted.length !== 1 && !(await fieldOf(node)).takesMany) {
      throw new Error(`The ${showTarget(node)} takes one option.`);
    }

    type Option = { label: string; value: string; isDisabled: boolean };
    async function choose(): Promise<number[] | string> {
      const options = await inPage<Option[]>(node.document, 'optionsOf', node.id);
      const places: number[] = [];
      for (const name of wanted) {
        const ways = [(each: Option) => each.label === name.trim(), (each: Option) => each.value === name];
        ways.push(({ label }) => label.toLowerCase() === name.trim().toLowerCase());
        const [found, ...twins] = ways.map((way) => options.filter(way)).find(({ length }) => length) ?? [];
        const labels = options.map(({ label }) => session.masks.hide(label));
        if (!found) return `It has no option "${name}". ${suggest(name, labels)}`;
        if (twins.some(({ value }) => value !== found.value)) {
          return `Several options are "${name}". Give one of their values: ${[found, ...twins].map(({ value }) => value).join(', ')}.`;
        }
        if (found.isDisabled) return `The option "${name}" is disabled.`;
        places.push(options.indexOf(found));
      }
      return places;
    }
    // One list often fills another.
    const places = await poll(choose, Array.isArray, session.terms.find_timeout, signal);
    if (typeof places === 'string') throw new Error(places);
    const element = await elementOf(node);
    step.act();
    await element.selectOption(
      places.map((index) => ({ index })),
      { ...timeOf(step), force: true },
    );
    return { text: `Chose ${JSON.stringify(wanted)} in the ${showTarget(node)}.` };
  },
});

const check = browserTool({
  name: 'check',
  description: 'Tick or untick a checkbox, radio button or switch, unless it is so already.',
  input: z.object({ ...ELEMENT, checked: flag.default(true) }),
  async run({ checked, ...aim }, step) {
    const node = await find(aim, step);
    if (!/checkbox|radio|switch/.test(node.role)) {
      throw new Error(`The ${showTarget(node)} cannot be ticked. Use click.`);
    }
    // One that has gone with the click has done its work.
    const isSo = () =>
      fieldOf(node).then(
        ({ isChecked }) => isChecked === checked,
        () => Boolean(step.progress),
      );
    if (!(await isSo())) await clickOn(node, step);
    const state = checked ? 'ticked' : 'unticked';
    if (!(await poll(isSo, Boolean, 2, step.signal))) {
      throw new Refusal(`The ${showTarget(node)} was clicked, and is not ${state}.`);
    }
    return { text: `The ${showTarget(node)} is ${state}.`, value: 'Done.' };
  },
});

const select_text = browserTool({
  name: 'select_text',
  description: "Highlight an element's text, or a part of it. Control+c and Control+v then copy and paste.",
  input: z.object({ ...ELEMENT, text: text.optional() }),
  async run({ text, ...aim }, step) {
    const node = await find(aim, step, { mayBeDisabled: true });
    // A secret could be learnt by trying its parts.
    if (text && everyNode(node).some(({ isSecret }) => isSecret)) {
      throw new Error(`The ${showTarget(node)} holds a secret. It can only be highlighted whole.`);
    }
    step.act();
    const count = await inPage<number>(node.document, 'selectText', node.id, text);
    if (count === 1) return { text: `Highlighted text in the ${showTarget(node)}.` };
    step.progress = undefined;
    throw new Error(`The ${showTarget(node)} has that text ${count} times, and it must have it once.`);
  },
});

const upload = browserTool({
  name: 'upload',
  description: 'Give files to a file input, or to a button that asks for one.',
  input: z.object({
    ...ELEMENT,
    files: list(text).describe('paths in the working folder, or $SIDEREAL_INPUTS/<task id>/<file>'),
  }),
  async run({ files, ...aim }, step) {
    const { session } = step;
    const node = await find(aim, step);
    const { type, takesMany } = await fieldOf(node);
    const said = { text: `Gave ${files.map((file) => basename(file)).join(', ')} to the ${showTarget(node)}.` };
    if (type === 'file') {
      if (files.length > 1 && !takesMany) throw new Error(`The ${showTarget(node)} takes one file.`);
      const element = await elementOf(node);
      step.act();
      return element.setInputFiles(files, timeOf(step)).then(() => said);
    }
    const asked = usableTab(session).page.waitForEvent('filechooser', { timeout: session.terms.load_timeout * 500 });
    asked.catch(() => {});
    await clickOn(node, step, {}, false);
    const chooser = await asked.catch((error: unknown) => {
      throw /Timeout/.test(messageOf(error))
        ? new Refusal(`The ${showTarget(node)} was clicked, and asked for no file.`)
        : error;
    });
    session.news = session.news.filter((news) => news !== ASKS_FOR_FILE);
    if (files.length > 1 && !chooser.isMultiple()) throw new Refusal(`The ${showTarget(node)} takes one file.`);
    step.act();
    return chooser.setFiles(files).then(() => said);
  },
});

export const FORM_TOOLS = [fill, type, press, select, check, select_text, upload];
