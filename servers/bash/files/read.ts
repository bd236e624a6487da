// One page of a file of any size. Secrets are masked before the page is cut, so that no cut can split one.
import { isUtf8 } from 'node:buffer';
import { open, stat, type FileHandle } from 'node:fs/promises';
import { whyUnreadable } from '../../../common/files.ts';
import { openMasker } from '../../../common/masking.ts';
import { clip, plural } from '../../../common/text.ts';
import type { Call, DeviceContext } from '../../../toolbox/tool.ts';
import { namesIn } from '../sandbox/guarded.ts';
import { placeToRead, READ_FLAGS, requireFile, requireOpenedAt } from './places.ts';

/** With its footer, a page is no longer than what the model is shown of one result. */
const PAGE_BYTES = 5600;
const CHUNK_BYTES = 256 * 1024;
const SNIFFED_BYTES = 8192;
const NEWLINE = 10;

/** `offset` is a line and `column` a byte of it, both from 1. */
type Range = { offset: number; column: number; limit?: number };

export async function readPage(path: string, range: Range, context: DeviceContext, call: Call): Promise<string> {
  const place = placeToRead(path, context, call);
  const cannotRead = (error: unknown) => Promise.reject(new Error(`Cannot read ${path}: ${whyUnreadable(error)}.`));
  // Merely opening a device can set it going.
  const found = await stat(place).catch(cannotRead);
  if (found.isDirectory()) {
    const names = clip(context.secrets.hide(namesIn(place).join(', ')), 2000);
    throw new Error(`${path} is a folder, not a file. It holds: ${names || 'nothing'}`);
  }
  requireFile(found, path);

  const file = await open(place, READ_FLAGS).catch(cannotRead);
  try {
    requireOpenedAt(file.fd, place);
    const { bytes, lines } = await bytesFrom(maskedChunks(file, path, context, call), range);
    if (bytes.length > 0 || (range.offset === 1 && range.column === 1)) return pageOf(bytes, range, found.size);
    throw new Error(`${path} ends before that: it has ${plural(lines, 'line')}.`);
  } finally {
    await file.close();
  }
}

async function* maskedChunks(
  file: FileHandle,
  path: string,
  { secrets }: DeviceContext,
  call: Call,
): AsyncGenerator<Buffer, void, void> {
  const masker = openMasker(keepingLines(secrets.masks));
  for (let isFirst = true; ; isFirst = false) {
    call.signal.throwIfAborted();
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, null);
    if (bytesRead === 0) return yield masker.end();
    if (isFirst && buffer.subarray(0, Math.min(bytesRead, SNIFFED_BYTES)).includes(0)) {
      throw new Error(`${path} is binary, or UTF-16. Look at it with a command such as file, xxd or iconv.`);
    }
    yield masker.push(buffer.subarray(0, bytesRead));
  }
}

/** A secret of several lines is masked line by line where it can be, and in any case the lines keep their numbers. */
function keepingLines(masks: Map<string, string>): Map<string, string> {
  return new Map(
    [...masks].flatMap(([value, mask]): [string, string][] => {
      const lines = value.split('\n');
      if (lines.length > 1 && lines.every((line) => !line.trim() || masks.has(line.trim()))) return [];
      return [[value, mask + '\n'.repeat(lines.length - 1)]];
    }),
  );
}

/** More than a page from that place on, if there is that much. If there is nothing, `lines` is how many the file has. */
async function bytesFrom(chunks: AsyncIterable<Buffer>, { offset, column }: Range) {
  let [breaks, toSkip, isLineOpen, bytes] = [0, column - 1, false, Buffer.alloc(0)];
  for await (const chunk of chunks) {
    if (chunk.length > 0) isLineOpen = chunk.at(-1) !== NEWLINE;
    let at = 0;
    while (at < chunk.length && (breaks < offset - 1 || toSkip > 0)) {
      const end = chunk.indexOf(NEWLINE, at);
      if (breaks < offset - 1) [at, breaks] = end < 0 ? [chunk.length, breaks] : [end + 1, breaks + 1];
      else {
        const skipped = Math.min(toSkip, (end < 0 ? chunk.length : end) - at);
        [at, toSkip] = [at + skipped, end < 0 ? toSkip - skipped : 0];
      }
    }
    bytes = Buffer.concat([bytes, chunk.subarray(at)]);
    if (bytes.length > PAGE_BYTES) break;
  }
  return { bytes, lines: breaks + Number(isLineOpen) };
}

function pageOf(bytes: Buffer, { offset, column, limit = Infinity }: Range, size: number): string {
  let [end, lines] = [0, 0];
  while (lines < limit && end < bytes.length) {
    const next = bytes.indexOf(NEWLINE, end) + 1 || bytes.length;
    if (next > PAGE_BYTES) break;
    [end, lines] = [next, lines + 1];
  }
  if (lines === 0 && bytes.length > 0) end = startOfCharacter(bytes, PAGE_BYTES);

  const page = bytes.subarray(0, end);
  const onward =
    lines === 0
      ? `Line ${offset} goes on. Read on with offset ${offset} and column ${column + end}.`
      : `Lines ${offset} to ${offset + lines - 1}, of a file of ${size} bytes. Read on with offset ${offset + lines}.`;
  const notes = [!isUtf8(page) && 'Bytes that are not UTF-8 are shown as \ufffd.', end < bytes.length && onward];
  const [text, footer] = [page.toString(), notes.filter(Boolean).join(' ')];
  return footer ? `${text}${text.endsWith('\n') ? '' : '\n'}[${footer}]` : text;
}

function startOfCharacter(bytes: Buffer, at: number): number {
  return [at, at - 1, at - 2, at - 3].find((each) => ((bytes[each] ?? 0) & 0xc0) !== 0x80) ?? at;
}
