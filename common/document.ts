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
  type Scalar,
  type YAMLError,
} from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from './errors.ts';
import { MAX_FILE_BYTES, readText } from './files.ts';
import { check, showPath, type Fault, type Path } from './schema.ts';
import { expandedSize, sketchOf } from './size.ts';
import { parseJson } from './values.ts';

const MAX_DEPTH = 64;
const MAX_ALIAS_COUNT = 20_000;
const MAX_FAULTS_SHOWN = 20;
/** What stands under these keys has no schema of ours, so it keeps YAML's types. */
export const FREE_FORM = ['extra_body', 'arguments', 'task_data', 'metadata', 'target', 'answer', 'equals', 'contains'];

/** Data, and a way to say where a part of it came from. */
export type Source = {
  data: unknown;
  where(path: Path): string;
  /** Where some numbers were kept as typed: which ones, and the data as YAML alone would have read it. */
  retyped?: { numbers: TypedNumber[]; asYaml: unknown };
};

/** A number that YAML would read as another, or write in another way. `keys` are those that it stands under. */
export type TypedNumber = { where: string; keys: string[]; typed: string; value: number };

export type Reading = {
  /** Values under these keys stay as they were typed: the id `007` is not 7, and the command `true` is no boolean. */
  textKeys?: readonly string[];
  /** In place of the usual keys under which no schema of ours applies. */
  freeForm?: readonly string[];
  /** Under which keys a boolean that is spelt another way, such as `True`, stays text. */
  keepsSpelling?: (keys: string[]) => boolean;
  /** Whether a key may be given twice, as Python's readers allow. */
  lastWins?: boolean;
  /** What stands for a number such as 1.10 or 007. `isFreeForm` says that no schema of ours will read it. */
  asTyped?: (typed: string, isFreeForm: boolean, keys: string[]) => unknown;
  /** Given a sketch of the data, what is too large in it. */
  oversize?: (data: unknown) => string | undefined;
};

export const readSource = (file: string, reading?: Reading): Source => parseSource(readText(file), file, reading);

/** Data that came from no file. */
export const sourceOf = (data: unknown, name: string): Source => ({ data, where: () => name });

export const beyondAnyFile = (data: unknown) =>
  expandedSize(data, MAX_FILE_BYTES) > MAX_FILE_BYTES
    ? `this is too large: with its aliases written out it has more than ${MAX_FILE_BYTES / 2 ** 20} MB`
    : undefined;

export function parseSource(text: string, name: string, reading: Reading = {}): Source {
  const { textKeys = [], freeForm = FREE_FORM, lastWins, asTyped, oversize = beyondAnyFile } = reading;
  const isFreeForm = (keys: string[]) => keys.some((key) => freeForm.includes(key));
  // A raw tab in valid JSON is only ever spacing, but YAML does not take it as such everywhere.
  const yaml = text.includes('\t') && isTabbedJson(text) ? text.replaceAll('\t', ' ') : text;
  const excess = oversize(sketchOf(yaml, name));
  if (excess) throw new InputError(`${name}: ${excess}`);

  const lines = new LineCounter();
  const at = (offset = 0) => `${name}:${Math.max(1, lines.linePos(offset).line)}`;
  const document = parseDocument(yaml, {
    lineCounter: lines,
    merge: true,
    prettyErrors: false,
    stringKeys: true,
    uniqueKeys: !lastWins,
  });
  const [error] = [...document.errors, ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
  if (error) throw new InputError(`${at(error.pos[0])}: ${explain(error)}`);

  const odd = new Map<Scalar, TypedNumber>();
  visit(document, {
    Collection(_, node, parents) {
      if (parents.filter(isNode).length <= MAX_DEPTH) return;
      throw new InputError(`${at(node.range?.[0])}: this is nested more than ${MAX_DEPTH} levels deep.`);
    },
    Pair(_, { key, value }, parents) {
      if (!textKeys.includes(String(key)) || isFreeForm(keysOf(parents))) return;
      const items = isMap(value) ? value.items.map((pair) => pair.value) : isSeq(value) ? value.items : [value];
      for (const item of items) {
        if (isScalar(item) && item.value !== null && item.source !== undefined) item.value = item.source;
      }
    },
    Scalar(_, node, parents) {
      const { value, source: typed = '', range } = node;
      if (typeof value === 'boolean' && typed !== String(value) && reading.keepsSpelling?.(keysOf(parents))) {
        node.value = typed;
      }
      if (typeof value !== 'number' || !isOddlyTyped(typed, value)) return;
      odd.set(node, { where: at(range?.[0]), keys: keysOf(parents), typed, value });
    },
  });

  function toData(): unknown {
    try {
      return document.toJS({ maxAliasCount: MAX_ALIAS_COUNT });
    } catch (cause) {
      throw new InputError(`${name}: ${messageOf(cause)}`);
    }
  }
  const [asYaml, where] = [toData(), (path: Path) => at(offsetOf(document, path))];
  if (!asTyped || odd.size === 0) return { data: asYaml, where };
  for (const [node, { typed, keys }] of odd) node.value = asTyped(typed, isFreeForm(keys), keys);
  return { data: toData(), where, retyped: { numbers: [...odd.values()], asYaml } };
}

/** Only a small text is parsed to find out. */
const isTabbedJson = (text: string) =>
  text.length > 2 ** 20 ? /^\s*\{\s*"/.test(text) : parseJson(text) !== undefined;

const keysOf = (parents: readonly unknown[]) => parents.filter(isPair).map(({ key }) => String(key));

/** `.5` and `5.` lose nothing. Nor do the spellings that only YAML 1.1 has, for a file that asks for that. */
const isOddlyTyped = (typed: string, value: number) =>
  typed !== String(value) && !/^-?\.\d|\.$/.test(typed) && (Number(typed) === value || !Number.isFinite(value));

function explain({ code, message }: YAMLError): string {
  if (code === 'TAB_AS_INDENT') return 'this line is indented with a tab. YAML takes only spaces.';
  if (code === 'DUPLICATE_KEY') return 'duplicate key: it appears earlier at the same level.';
  if (code === 'MULTILINE_IMPLICIT_KEY') {
    return 'expected "key: value". Look for a missing colon, a no-break space after one, a code fence or a // comment.';
  }
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here. Keep one to a file.';
  if (code === 'RESOURCE_EXHAUSTION') return `this is nested more than ${MAX_DEPTH} levels deep.`;
  const needsQuotes =
    ['BLOCK_AS_IMPLICIT_KEY', 'BAD_SCALAR_START', 'TAG_RESOLVE_FAILED'].includes(code) ||
    /^Unexpected flow-map-start/.test(message);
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
