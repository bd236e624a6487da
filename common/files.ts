import { closeSync, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import { codeOf, InputError, messageOf } from './errors.ts';

export const MAX_FILE_BYTES = 16 * 2 ** 20;

/** Reads a text file that a person saved, in whichever of the usual encodings. Lines end in \n. */
export function readText(file: string): string {
  try {
    const { size } = statSync(file);
    if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and the limit is ${MAX_FILE_BYTES / 2 ** 20} MB`);
    return decodeText(size > 0 ? readFileSync(file) : readStream(file));
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${whyUnreadable(error)}.`);
  }
}

/** A pipe or a device has no size, and may have no end. */
function readStream(file: string): Buffer {
  const [descriptor, bytes] = [openSync(file, 'r'), Buffer.allocUnsafe(MAX_FILE_BYTES + 1)];
  try {
    for (let length = 0; length < bytes.length;) {
      const more = readSync(descriptor, bytes, length, bytes.length - length, null);
      if (more === 0) return bytes.subarray(0, length);
      length += more;
    }
    throw new Error(`it has more than ${MAX_FILE_BYTES / 2 ** 20} MB, which is the limit`);
  } finally {
    closeSync(descriptor);
  }
}

export const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

export function whyUnreadable(error: unknown): string {
  const known = {
    ENOENT: 'there is no such file',
    EISDIR: 'it is a folder',
    ENOTDIR: 'it is not a folder',
    EACCES: 'permission denied',
  };
  return known[codeOf(error) as keyof typeof known] ?? messageOf(error);
}

function decodeText(bytes: Uint8Array): string {
  const text = decodeByMarks(bytes);
  if (text.includes('\0')) throw new Error('it is not text in UTF-8, UTF-16 or Windows-1252');
  return text.replace(/^\ufeff+/, '').replace(/\r+\n|\r/g, '\n');
}

// Node 20 decodes "windows-1252" as Latin-1, which differs in these 32 places.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function decodeByMarks(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return decodeLegacy(Buffer.from(bytes));
  }
}

/** Western text has an accent here and there. Whole words of such bytes are GBK, Shift JIS, Cyrillic or the like. */
const FOREIGN_WORDS = /[\x80-\xff]{6,}|(?:[\x81-\x9f][\x40-\xfc]){4,}/g;
/** What the accents and dashes of UTF-8 look like in a file that one stray byte has spoilt. */
const UTF_8_CHARACTER = /[\xc2\xc3][\xa1-\xbf]|\xe2\x80[\x80-\xbf]/;

function decodeLegacy(bytes: Buffer): string {
  const latin = bytes.toString('latin1');
  const declared = /^<\?xml [^>]*encoding=["']((?!utf|iso-8859-1\b|windows-1252)[\w-]+)/i.exec(latin)?.[1];
  if (declared) return new TextDecoder(declared, { fatal: true }).decode(bytes);
  if (latin.match(FOREIGN_WORDS)?.some((run) => new Set(run).size >= 4) || UTF_8_CHARACTER.test(latin)) {
    const line = bytes.toString('utf8').split('\ufffd', 1)[0]?.split('\n').length;
    throw new Error(`line ${line} is not UTF-8, and the file is not Windows-1252 either. Save it as UTF-8`);
  }
  return latin.replace(/[\x80-\x9f]/g, (mark) => WINDOWS_1252.charAt(mark.charCodeAt(0) - 0x80));
}

/** Whether the path is that folder, or lies in it. Both are absolute, and no link is followed. */
export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}
