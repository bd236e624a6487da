import { readFileSync, statSync } from 'node:fs';
import { codeOf, InputError, messageOf } from './errors.ts';

const MAX_FILE_BYTES = 16 * 2 ** 20;

/** Reads a text file that a person saved, in whichever of the usual encodings. Lines end in \n. */
export function readText(file: string): string {
  try {
    const { size } = statSync(file);
    if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and the limit is ${MAX_FILE_BYTES / 2 ** 20} MB`);
    return decodeText(readFileSync(file));
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${whyUnreadable(error)}.`);
  }
}

export function whyUnreadable(error: unknown): string {
  const known = {
    ENOENT: 'there is no such file',
    EISDIR: 'it is a folder',
    ENOTDIR: 'it is not a folder',
    EACCES: 'permission denied',
  };
  return known[codeOf(error) as keyof typeof known] ?? messageOf(error);
}

export function decodeText(bytes: Uint8Array): string {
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
    const latin = Buffer.from(bytes).toString('latin1');
    // Western text has accents here and there. Whole words of such bytes are GBK, Shift JIS, Cyrillic or the like.
    if (latin.match(/[\x80-\xff]{6,}/g)?.some((run) => new Set(run).size >= 4)) {
      throw new Error('it is in a code page other than Windows-1252. Save it as UTF-8');
    }
    return latin.replace(/[\x80-\x9f]/g, (mark) => WINDOWS_1252.charAt(mark.charCodeAt(0) - 0x80));
  }
}
