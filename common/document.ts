// YAML and JSON that people write, and messages that point at the line at fault.
import {
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
  type Document,
  type YAMLError,
} from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from './errors.ts';
import { readText } from './files.ts';
import { check, showPath, type Fault, type Path } from './schema.ts';
import { parseJson } from './values.ts';

const MAX_DEPTH = 64;
const MAX_ALIAS_COUNT = 20_000;
const MAX_FAULTS_SHOWN = 20;
/** What stands under these keys has no schema of ours, so it keeps YAML's types. */
const FREE_FORM = ['arguments', 'task_data', 'metadata', 'target', 'answer', 'equals', 'contains'];

/** Data, and a way to say where a part of it came from. */
export type Source = { data: unknown; where(path: Path): string };

/** With `lastWins` a key may be given twice, as Python's readers allow. */
type Leniency = { lastWins?: boolean };

export const readSource = (file: string, textKeys?: readonly string[], leniency?: Leniency): Source =>
  parseSource(readText(file), file, textKeys, leniency);

/** Data that came from no file. */
export const sourceOf = (data: unknown, name: string): Source => ({ data, where: () => name });

/** Values under `textKeys` stay as they were typed: the id `007` is not 7, and the command `true` is no boolean. */
function parseSource(
  text: string,
  name: string,
  textKeys: readonly string[] = [],
  { lastWins }: Leniency = {},
): Source {
  const lines = new LineCounter();
  const at = (offset = 0) => `${name}:${Math.max(1, lines.linePos(offset).line)}`;
  // A raw tab in valid JSON is only ever spacing, but YAML does not take it as such everywhere.
  const yaml = text.includes('\t') && parseJson(text) !== undefined ? text.replaceAll('\t', ' ') : text;
  const document = parseDocument(yaml, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    stringKeys: true,
    uniqueKeys: !lastWins,
  });
  const [error] = [...document.errors, ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
  if (error) throw new InputError(`${at(error.pos[0])}: ${explain(error)}`);

  visit(document, {
    Collection(_, node, parents) {
      if (parents.filter(isNode).length <= MAX_DEPTH) return;
      throw new InputError(`${at(node.range?.[0])}: this is nested more than ${MAX_DEPTH} levels deep.`);
    },
    Pair(_, { key, value }, parents) {
      const isUsersOwn = parents.some((parent) => isPair(parent) && FREE_FORM.includes(String(parent.key)));
      if (isUsersOwn || !textKeys.includes(String(key))) return;
      const items = isMap(value) ? value.items.map((pair) => pair.value) : isSeq(value) ? value.items : [value];
      for (const item of items) {
        if (isScalar(item) && item.value !== null && item.source !== undefined) item.value = item.source;
      }
    },
  });
  try {
    return { data: document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }), where: (path) => at(offsetOf(document, path)) };
  } catch (cause) {
    throw new InputError(`${name}: ${messageOf(cause)}`);
  }
}

function explain({ code, message }: YAMLError): string {
  if (code === 'TAB_AS_INDENT') return 'this line is indented with a tab. YAML takes only spaces.';
  if (code === 'DUPLICATE_KEY') return 'duplicate key: it appears earlier at the same level.';
  if (code === 'MULTILINE_IMPLICIT_KEY') {
    return 'expected "key: value". Look for a missing colon, a no-break space after one, a code fence or a // comment.';
  }
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here. Keep one to a file.';
  if (code === 'RESOURCE_EXHAUSTION') return `this is nested more than ${MAX_DEPTH} levels deep.`;
  const needsQuotes = ['BLOCK_AS_IMPLICIT_KEY', 'BAD_SCALAR_START', 'TAG_RESOLVE_FAILED'].includes(code);
  return `${message}.${needsQuotes ? ' If this value is plain text, put it in quotes.' : ''}`;
}

/** Where the path leads, or as far along it as the document goes. */
function offsetOf(document: Document, path: Path): number | undefined {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0];
  for (const step of path) {
    const pair = isMap(node) ? node.items.findLast(({ key }) => isScalar(key) && key.value === step) : undefined;
    const marker = pair?.key ?? (isSeq(node) ? node.items[Number(step)] : undefined);
    if (!isNode(marker)) break;
    offset = marker.range?.[0];
    node = pair ? pair.value : marker;
  }
  return offset;
}

export function refuse(source: Source, faults: Fault[]): never {
  const lines = faults
    .slice(0, MAX_FAULTS_SHOWN)
    .map(({ path, message }) => [source.where(path), showPath(path), message].filter(Boolean).join(': '));
  if (faults.length > lines.length) lines.push(`… and ${faults.length - lines.length} more.`);
  throw new InputError(lines.join('\n'));
}

/** The source's data as the schema reads it, or an error that lists each fault with its file and line. */
export function conform<S extends z.ZodType>(source: Source, schema: S): z.output<S> {
  const outcome = check(schema, source.data);
  return outcome.faults ? refuse(source, outcome.faults) : outcome.value;
}
