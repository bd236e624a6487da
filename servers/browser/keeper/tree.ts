// A tab's accessibility tree, through all its frames, with secrets hidden before anything else sees it.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ElementHandle, Frame, JSHandle } from 'playwright-core';
import type { Point, Rect } from '../../../common/geometry.ts';
import { packageFile } from '../../../common/package.ts';
import type { Terms } from '../protocol.ts';
import { mayShow } from './guard.ts';
import type { Masks } from './masks.ts';

const FRAME_MS = 3000;
const TEXTS = ['name', 'value', 'hint', 'url'] as const;

/** What `page/walk.js` says of an element. One with no role only groups others. */
type Read = {
  id: number;
  role: string;
  name: string;
  value?: string;
  /** Of an element with no name: its id, classes or file. */
  hint?: string;
  url?: string;
  states?: string[];
  options?: string[];
  /** In the tab's viewport. */
  rect: Rect;
  /** Of a frame: where its content begins. */
  origin?: Point;
  /** It is best told by how it looks and where it is; or just by where. */
  isDrawn?: boolean;
  isPlaced?: boolean;
  /** Its text is the name of another. */
  isLabel?: boolean;
  /** It is to be covered in a picture. */
  isSecret?: boolean;
  children?: Read[];
};

export type Node = Omit<Read, 'children'> & { children: Node[]; parent?: Node; document: Document; ref?: string };

/** The functions of `page/main.js`. */
type Helpers = Record<string, (...args: unknown[]) => unknown>;

export type Document = { helpers: JSHandle<Helpers>; refs: Map<number, string> };

const scripts = new Map<string, string>();
const documents = new WeakMap<Frame, Document>();

export function pageScript(name: 'main' | 'listeners'): string {
  if (!scripts.has(name)) scripts.set(name, readFileSync(packageFile(`dist/browser-page/${name}.js`), 'utf8'));
  return `(() => { ${scripts.get(name)}; return exported; })()`;
}

export const inPage = <T>({ helpers }: Document, name: string, ...args: unknown[]): Promise<T> =>
  helpers.evaluate((own, [name, args]) => own[name]?.(...args), [name, args] as const) as Promise<T>;

/** The element of a node; or with `name`, the one that this helper gives for it. */
export async function elementOf({ document, id }: Node, name = 'elementOf'): Promise<ElementHandle> {
  const handle = await document.helpers.evaluateHandle((own, [name, id]) => own[name]?.(id), [name, id] as const);
  const element = handle.asElement() as ElementHandle | null;
  if (!element) throw new Error('It is no longer on the page.');
  return element;
}

/** Calls a helper in whatever document the frame has now. */
export async function inFrame<T>(frame: Frame, name: string): Promise<{ document: Document; said: T }> {
  const known = documents.get(frame);
  const said = known && (await inPage<T>(known, name).catch(() => undefined));
  if (known && said !== undefined) return { document: known, said };
  const document = { helpers: await frame.evaluateHandle<Helpers>(pageScript('main')), refs: new Map() };
  documents.set(frame, document);
  return { document, said: await inPage<T>(document, name) };
}

/** Gives up on a page that is busy or has not loaded, where Playwright would wait for ever. */
export async function inTime<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  const timer = new AbortController();
  work.catch(() => {});
  return Promise.race([work, sleep(ms, undefined, timer).catch(() => undefined)]).finally(() => timer.abort());
}

export function everyNode(root: Node, found: Node[] = []): Node[] {
  found.push(root);
  for (const child of root.children) everyNode(child, found);
  return found;
}

async function readFrame(frame: Frame, [x, y]: Point, terms: Terms): Promise<Node> {
  const { document, said } = await inFrame<string>(frame, 'read');
  function placed(read: Read, parent?: Node): Node {
    const rect = read.rect.map((side, at) => side + (at % 2 ? y : x)) as Rect;
    const node: Node = { ...read, rect, parent, document, children: [] };
    node.children = read.children?.map((child) => placed(child, node)) ?? [];
    return node;
  }
  const root = placed(JSON.parse(said) as Read);
  await Promise.all(
    everyNode(root).map(async (node) => {
      if (!node.origin) return;
      const content = readContent(node, [x + node.origin[0], y + node.origin[1]], terms).catch(() => undefined);
      const inner = await inTime(FRAME_MS, content);
      if (inner) node.children = [Object.assign(inner, { parent: node })];
      // What cannot be read may show a secret.
      else Object.assign(node, { states: ['not loaded'], isSecret: terms.secrets.length > 0 });
    }),
  );
  return root;
}

async function readContent(node: Node, origin: Point, terms: Terms): Promise<Node | undefined> {
  const element = await elementOf(node);
  const frame = await element.contentFrame().finally(() => element.dispose());
  return frame?.url() && mayShow(terms, frame.url()) ? readFrame(frame, origin, terms) : undefined;
}

function hideSecrets(nodes: Node[], masks: Masks): void {
  for (const node of nodes) {
    const before = JSON.stringify([node.name, node.value, node.options, node.states]);
    for (const key of TEXTS) if (node[key]) node[key] = masks.hide(node[key]);
    node.options &&= node.options.map(masks.hide);
    node.states &&= node.states.map(masks.hide);
    node.isSecret ||= before !== JSON.stringify([node.name, node.value, node.options, node.states]);
  }
  const leaves = nodes.filter(({ children }) => children.length === 0);
  for (const key of ['name', 'value'] as const) for (const gap of ['', ' ']) hideSpread(leaves, key, gap, masks);
}

/** A secret may be spread over neighbours, such as a field for each digit of a code. */
function hideSpread(nodes: Node[], key: 'name' | 'value', gap: string, masks: Masks): void {
  const holders = nodes.filter((node) => node[key]);
  const found = masks.find(holders.map((node) => node[key]).join(gap));
  let start = 0;
  for (const node of found.length > 0 ? holders : []) {
    const end = start + (node[key] ?? '').length;
    for (const { from, to, mask } of found.filter(({ from, to }) => from < end && to > start).reverse()) {
      const text = node[key] ?? '';
      node[key] = text.slice(0, Math.max(0, from - start)) + (from >= start ? mask : '') + text.slice(to - start);
      node.isSecret = true;
    }
    start = end + gap.length;
  }
}

export async function readTree(frame: Frame, terms: Terms, masks: Masks): Promise<Node> {
  const root = await readFrame(frame, [0, 0], terms);
  if (!masks.isEmpty) hideSecrets(everyNode(root), masks);
  return root;
}
