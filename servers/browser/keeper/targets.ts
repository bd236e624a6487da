// Says which element is meant in terms that outlast a run, and finds it again. It never guesses between two.
import { clip, plural, suggest } from '../../../common/text.ts';
import { remembered } from '../../../common/values.ts';
import { everyNode, type Node } from './tree.ts';

/** More text than this does not tell one row from another. */
const ROW_CHARS = 300;
const NAME_CHARS = 300;
const ROWS = ['row', 'listitem', 'article'];

export type Target = {
  role: string;
  name: string;
  /** All the text of its row. For an element that had twins, this may be of a card or a form. */
  within?: string;
  /** Where that did not tell them apart: it was the nth, from 1, of so many. */
  place?: [nth: number, of: number];
};

/** An element as a person or a model names it. */
export type Naming = { role?: string; name?: string; near?: string; nth?: number };

export type Finding = Node | { miss: string };

export const isListed = ({ role, isLabel }: Node): boolean => role !== '' && !isLabel;

const tidy = (text: string) => text.replace(/\s+/g, ' ').trim();
const nameOf = ({ name }: Pick<Node, 'name'>) => clip(tidy(name), NAME_CHARS);
const loosely = (text: string) =>
  tidy(text)
    .toLowerCase()
    .replace(/\s*[:*]+$/, '');

/** What it reads as. The values of fields are left out, since filling in a form does not make it another. */
export const textOf: (node: Node) => string = remembered((node: Node) => {
  const inner = tidy(node.children.map(textOf).join(' '));
  return inner.includes(tidy(node.name)) ? inner : tidy(`${node.name} ${inner}`);
});

/** The texts of the element and of what it is in, from the inside out, as far as its row. */
const surroundingsOf = remembered((node: Node): string[] => {
  const texts = new Set<string>();
  for (let at: Node | undefined = node; at; at = ROWS.includes(at.role) ? undefined : at.parent) {
    const text = textOf(at);
    if (text && text !== tidy(node.name)) texts.add(clip(text, ROW_CHARS));
    if (text.length > ROW_CHARS) break;
  }
  return [...texts];
});

const rootOf = (node: Node): Node => (node.parent ? rootOf(node.parent) : node);
const listedIn = remembered((root: Node) => everyNode(root).filter(isListed));
const twinsIn = (root: Node, { role, name }: Target) =>
  listedIn(root).filter((node) => node.role === role && nameOf(node) === name);
const isWithin = (node: Node, text?: string) => text === undefined || surroundingsOf(node).includes(text);

function targetOf(node: Node): Target {
  const target: Target = { role: node.role, name: nameOf(node) };
  let peers = twinsIn(rootOf(node), target);
  // One with no name is known by what is in it, even where it has no twin.
  if (!target.name && node.children.length > 0 && node.role === 'generic') target.within = surroundingsOf(node)[0];
  for (const text of surroundingsOf(node)) {
    const fewer = peers.filter((peer) => isWithin(peer, text));
    if (fewer.length < peers.length) [peers, target.within] = [fewer, text];
  }
  return peers.length > 1 ? { ...target, place: [peers.indexOf(node) + 1, peers.length] } : target;
}

/** Its row counts even while it is the only one, since the next run may find another row in its place. */
export function lastingTargetOf(node: Node, near?: string): Target {
  const target = targetOf(node);
  const isInRow = (at?: Node): boolean => at !== undefined && (ROWS.includes(at.role) || isInRow(at.parent));
  const around = near ? surroundingsOf(node).find((text) => hasWords(text, near)) : undefined;
  const within = target.within ?? around ?? (isInRow(node) ? surroundingsOf(node).at(-1) : undefined);
  return within === undefined ? target : { ...target, within };
}

/** "Invoice 1" is not in "Invoice 12". Scripts that are written without spaces have no such edges. */
function hasWords(text: string, words: string): boolean {
  const [whole, part] = [loosely(text), loosely(words)];
  const isJoined = (at: number) => at > 0 && /^[\p{N}\p{Cased}]{2}$/u.test(whole.slice(at - 1, at + 1));
  for (let at = whole.indexOf(part); at >= 0 && part; at = whole.indexOf(part, at + 1)) {
    if (!isJoined(at) && !isJoined(at + part.length)) return true;
  }
  return false;
}

export function showTarget({ role, name, within }: Partial<Target>): string {
  const named = name ? ` ${JSON.stringify(clip(name, 80))}` : '';
  return `${role ?? 'element'}${named}${within ? ` in ${JSON.stringify(clip(within, 80))}` : ''}`;
}

/** As a recording names it. */
export function findRecorded(target: Target, root: Node): Finding {
  const peers = twinsIn(root, target).filter((node) => isWithin(node, target.within));
  const [nth, of] = target.place ?? [1, 1];
  if (peers.length === 0) return { miss: `The page has no ${showTarget(target)}.` };
  const miss = `The ${showTarget(target)} cannot be picked out for certain: the page has ${peers.length}, not ${of}.`;
  return (peers.length === of && peers[nth - 1]) || { miss };
}

/** The very element that was shown, if it still is what it was. A page may use one element for one row after another. */
export function findShown(shown: Node, root: Node): Finding {
  const was = targetOf(shown);
  const node = everyNode(root).find(({ id, document }) => id === shown.id && document === shown.document);
  if (node && node.role === was.role && nameOf(node) === was.name && isWithin(node, was.within)) return node;
  const now = node ? `has changed, to ${showTarget(targetOf(node))}` : 'is no longer on the page';
  return { miss: `The ref ${shown.ref} is stale: the ${showTarget(was)} ${now}.` };
}

/** Those that have the text around them, but for any that has it only by way of another's row. */
function nearest(nodes: Node[], text: string): Node[] {
  const around = (node: Node) => surroundingsOf(node).find((each) => hasWords(each, text));
  const holders = nodes.filter(around);
  const wider = new Set(
    holders.flatMap((node) => surroundingsOf(node).slice(surroundingsOf(node).indexOf(around(node) ?? '') + 1)),
  );
  return holders.filter((node) => !wider.has(around(node) ?? ''));
}

export function findNamed({ role, name, near, nth }: Naming, root: Node): Finding {
  const ofRole = listedIn(root).filter((node) => !role || node.role === role.toLowerCase());
  const exact = ofRole.filter((node) => name === undefined || nameOf(node) === nameOf({ name }));
  const named = exact.length > 0 ? exact : ofRole.filter((node) => loosely(node.name) === loosely(name ?? ''));
  // With no role, a tab and the link in it are one thing.
  const distinct = named.filter(
    (node) =>
      role ||
      !everyNode(node)
        .slice(1)
        .some((inner) => named.includes(inner)),
  );
  const twins = near ? nearest(distinct, near) : distinct;
  const sought = `${showTarget({ role, name })}${near ? ` near ${JSON.stringify(near)}` : ''}`;
  const found = nth ? twins[nth - 1] : twins.length === 1 ? twins[0] : undefined;
  if (found) return found;
  if (twins.length === 0) {
    return { miss: `The page has no ${sought}. ${near && named[0] ? '' : adviceOn(name, ofRole, root)}`.trim() };
  }
  const listed = twins.slice(0, 5).map((node) => showTarget(targetOf(node)));
  return {
    miss: `The page has ${plural(twins.length, 'element')} like ${sought}: ${listed.join('; ')}. Give its ref, or "near" or "nth".`,
  };
}

function adviceOn(name: string | undefined, ofRole: Node[], root: Node): string {
  const other = name && listedIn(root).find((node) => loosely(node.name) === loosely(name));
  if (other) return `It has a ${showTarget({ role: other.role, name: other.name })}.`;
  const names = [...new Set(ofRole.map(nameOf))].filter(Boolean);
  return name && names.length > 0 ? suggest(name, names.slice(0, 500)) : '';
}
