// A task's output for a page, which wants the end of it at once, however much came before.
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import type { OutputChunk } from '../client/output.ts';
import { safe, wellFormed } from '../common/text.ts';
import type { Printing } from '../web/shapes.ts';

const BATCH = { everyMs: 150, chars: 100_000 };

/** A carriage return stays, for the page to draw a progress bar as a terminal would. */
const shown = (text: string) =>
  stripVTControlCharacters(text).replaceAll('\r\n', '\n').split('\r').map(safe).join('\r');

/** Batches of what has been printed. Where more comes than a batch holds, the earlier part gives way to a note. */
export async function* tailOf(chunks: AsyncIterable<OutputChunk>, signal: AbortSignal): AsyncGenerator<Printing[]> {
  const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder(), note: new StringDecoder() };
  const batch: Printing[] = [];
  let [size, skipped] = [0, 0];

  async function gather(): Promise<void> {
    for await (const { stream, bytes } of chunks) {
      signal.throwIfAborted();
      const text = decoders[stream].write(bytes);
      batch.push({ stream, text });
      size += text.length;
      for (let first; size > BATCH.chars && (first = batch[0]);) {
        const cut = Math.min(first.text.length, size - BATCH.chars);
        first.text = first.text.slice(cut);
        if (!first.text) batch.shift();
        size -= cut;
        skipped += cut;
      }
    }
  }

  const ended = new AbortController();
  const gathering = gather().finally(() => ended.abort());
  // Its error is thrown below, unless the reader has gone by then.
  gathering.catch(() => {});
  for (let isOver = false; !isOver && !signal.aborted;) {
    await sleep(BATCH.everyMs, undefined, { signal: ended.signal }).catch(() => {});
    isOver = ended.signal.aborted;
    const gap: Printing[] = skipped
      ? [{ stream: 'note', text: `${skipped.toLocaleString('en-US')} characters left out\n` }]
      : [];
    const parts = [...gap, ...batch.splice(0).map(({ stream, text }) => ({ stream, text: shown(wellFormed(text)) }))];
    [size, skipped] = [0, 0];
    if (parts.length > 0) yield parts;
  }
  await gathering;
}
