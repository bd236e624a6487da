import { readFile, stat } from 'node:fs/promises';
import { setImmediate as breathe } from 'node:timers/promises';
import { InputError, messageOf } from './errors.ts';
import { whyUnreadable } from './files.ts';

const MAX_PDF_BYTES = 256 * 2 ** 20;

/**
 * The text of each page; a page that is only a picture gives ''. Throws an InputError that names the cause when
 * the file is missing, encrypted, broken, or scanned throughout.
 */
export async function readPdf(file: string, signal?: AbortSignal): Promise<string[]> {
  try {
    const { size } = await stat(file);
    if (size > MAX_PDF_BYTES) throw new Error(`it has ${size} bytes, and the limit is ${MAX_PDF_BYTES / 2 ** 20} MB`);
    const bytes = await readFile(file);
    if (!bytes.subarray(0, 1024).includes('%PDF-')) throw new Error(size ? 'it is not a PDF' : 'it is empty');
    const pages = await pagesOf(bytes, signal);
    if (pages.some(Boolean)) return pages;
    throw new Error('it holds no text, so it is scanned or blank. A scan needs OCR first');
  } catch (error) {
    signal?.throwIfAborted();
    throw new InputError(`Cannot read ${file}: ${whyUnreadable(error)}.`);
  }
}

async function pagesOf(bytes: Buffer, signal?: AbortSignal): Promise<string[]> {
  const { getDocumentProxy } = await import('unpdf');
  let pdf;
  try {
    // Its warnings would go to standard output, which may be an MCP channel.
    pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
    const pages = [];
    for (let number = 1; number <= pdf.numPages; number++) {
      const { items } = await (await pdf.getPage(number)).getTextContent();
      const runs = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : ''));
      pages.push(runs.join('').trim());
      // The parser never leaves the microtask queue, and a long file would hold up a worker's heartbeats.
      await breathe(undefined, { signal });
    }
    return pages;
  } catch (cause) {
    const isLocked = cause instanceof Error && cause.name === 'PasswordException';
    const why = isLocked ? 'it is encrypted, and needs a password' : `it is broken (${messageOf(cause)})`;
    throw new Error(why, { cause });
  } finally {
    await pdf?.loadingTask.destroy();
  }
}
