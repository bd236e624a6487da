// The nodes that have been read, by number. A number is never given twice in one document.
const [ids, nodes, ends, secrets] = [new WeakMap(), new Map(), new WeakMap(), new WeakMap()];

/** A run of text is known by its first node, and reaches to its `last`. */
export function idOf(node, last) {
  if (!ids.has(node)) {
    ids.set(node, nodes.size + 1);
    nodes.set(nodes.size + 1, new WeakRef(node));
  }
  if (last) ends.set(node, last);
  return ids.get(node);
}

export function nodeOf(id) {
  const node = nodes.get(id)?.deref();
  if (!node?.isConnected) throw new Error('It is no longer on the page.');
  return node;
}

export function elementOf(id) {
  const node = nodeOf(id);
  return node.nodeType === Node.TEXT_NODE ? (node.parentElement ?? node.getRootNode().host) : node;
}

export function rangeOf(id) {
  const [node, range] = [nodeOf(id), document.createRange()];
  range.selectNodeContents(node);
  if (ends.get(node)?.isConnected) range.setEnd(ends.get(node), ends.get(node).length);
  return range;
}

export function focused() {
  let element = document.activeElement;
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return element;
}

/** A field that was given a secret shows only `mask`, however the page then cuts or spaces what it holds. */
export function markSecret(id, mask) {
  const element = id ? elementOf(id) : focused();
  if (element) secrets.set(element, mask);
}

export const secretIn = (element) => secrets.get(element);
