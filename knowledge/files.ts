// Finds the files that can be learned, and reads each as passages.
import { readdirSync, statSync } from 'node:fs';
import { basename, extname, join, parse } from 'node:path';
import { InputError } from '../common/errors.ts';
import { readText } from '../common/files.ts';
import { readPdf } from '../common/pdf.ts';
import { own } from '../common/values.ts';
import { markdownPassages } from './formats/markdown.ts';
import { structuredPassages } from './formats/structured.ts';
import { xmlPassages } from './formats/xml.ts';
import { passagesOf, type Kind, type Passage } from './passage.ts';

type Reading = { kind: Kind; passages: Passage[] };
/** `name` is the file's, in words: the title of a page that has no other. */
type Reader = (file: string, name: string) => Reading | Promise<Reading>;

const documents = (passages: Passage[]): Reading => ({ kind: 'documents', passages });
const markdown: Reader = (file, name) => documents(markdownPassages(readText(file), name));
const plain: Reader = (file, name) => documents(passagesOf(name, readText(file)));
const pdf: Reader = async (file, name) =>
  documents((await readPdf(file)).flatMap((page, at) => passagesOf(`${name}, page ${at + 1}`, page)));

const READERS: Record<string, Reader> = {
  '.md': markdown,
  '.markdown': markdown,
  '.mdx': markdown,
  '.txt': plain,
  '.rst': plain,
  '.pdf': pdf,
  '.xml': (file, name) => documents(xmlPassages(file, name)),
  '.json': structuredPassages,
  '.yaml': structuredPassages,
  '.yml': structuredPassages,
};

export const EXTENSIONS = Object.keys(READERS).join(' ');

const readerOf = (file: string) => own(READERS, extname(file).toLowerCase());

/** The file itself, or the files of a known type in the folder and below it. Hidden ones are passed over. */
export function filesAt(path: string): string[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new InputError(`Cannot read ${path}: there is no such file or folder.`);
  if (!found.isDirectory()) return [path];
  return readdirSync(path, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .flatMap((entry) => {
      const inner = join(path, entry.name);
      // A link to a folder is not followed: it may lead in a circle.
      if (entry.isDirectory()) return filesAt(inner);
      return readerOf(inner) && (entry.isFile() || entry.isSymbolicLink()) ? inner : [];
    })
    .sort();
}

export async function readPassages(file: string): Promise<Reading> {
  const read = readerOf(file) ?? (extname(file) ? undefined : plain);
  if (!read) throw new InputError(`Cannot read ${file}: its type is not one of ${EXTENSIONS}.`);
  const { kind, passages } = await read(file, parse(file).name.replace(/[-_]+/g, ' '));
  if (passages.length === 0) throw new InputError(`Cannot read ${file}: it holds no text.`);
  return { kind, passages: passages.map((passage) => ({ ...passage, origin: basename(file) })) };
}
