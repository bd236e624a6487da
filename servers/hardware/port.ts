// An open serial port, as lines of text.
import { EventEmitter } from 'node:events';
import { StringDecoder } from 'node:string_decoder';
import type { SerialPort } from 'serialport';
import { messageOf, PassingTrouble } from '../../common/errors.ts';
import type { Rig } from '../../config/rig.ts';

export const JOIN_ITS_GROUP = 'Join the group that owns it, often dialout';
const PROBE_MS = 500;
/** A rig at the wrong baud rate may never end a line. */
const LONGEST_LINE = 16_384;

export type Port = {
  events: EventEmitter<{ line: [string] }>;
  /** Aborts once the port is unplugged or closed. */
  gone: AbortSignal;
  /** What has arrived since the last line ending. */
  unended(): string;
  isThere(): Promise<boolean>;
  /** If it cannot be written whole, the port is gone. */
  write(text: string): Promise<void>;
  close(): Promise<void>;
};

export async function openPort(rig: Rig): Promise<Port> {
  const binding = await openBinding(rig);
  const events = new EventEmitter<{ line: [string] }>();
  const gone = new AbortController();
  let closing: Promise<void> | undefined;
  let unended = '';

  function close(): Promise<void> {
    clearInterval(watch);
    gone.abort();
    return (closing ??= binding.close().catch(() => {}));
  }

  // An unplugged port may read as empty for ever, with no error. Draining it does fail.
  const probe = () => binding.drain().catch(close);
  const watch = setInterval(() => void probe(), PROBE_MS).unref();

  async function listen(): Promise<never> {
    const [buffer, decoder] = [Buffer.alloc(4096), new StringDecoder()];
    for (;;) {
      const { bytesRead } = await binding.read(buffer, 0, buffer.length);
      const lines = (unended + decoder.write(buffer.subarray(0, bytesRead))).split(/[\r\n]/);
      unended = (lines.pop() ?? '').slice(-LONGEST_LINE);
      for (const line of lines) if (line.trim()) events.emit('line', line.trim());
    }
  }
  listen().catch(close);

  return {
    events,
    gone: gone.signal,
    unended: () => unended,
    async isThere() {
      await probe();
      return !gone.signal.aborted;
    },
    write(text) {
      unended = '';
      return binding.write(Buffer.from(text)).catch(close);
    },
    close,
  };
}

export async function loadBinding(): Promise<typeof SerialPort.binding> {
  const loaded = await import('serialport').catch((error: unknown) => {
    throw new Error(`A rig needs the optional package serialport, which did not load: ${messageOf(error)}`);
  });
  return loaded.SerialPort.binding;
}

async function openBinding({ port: path, baud_rate: baudRate, data_bits: dataBits, parity, stop_bits: stopBits }: Rig) {
  const binding = await loadBinding();
  try {
    return await binding.open({ path, baudRate, dataBits, parity, stopBits });
  } catch (error) {
    // The binding gives no error codes. The last wording in each pattern is that of Windows.
    const reason = messageOf(error);
    const cannot = `Cannot open the rig's port ${path}`;
    if (/no such (file|device)|input\/output error|file not found/i.test(reason)) {
      throw new PassingTrouble(`${cannot}: it is not there. Is the rig plugged in?`);
    }
    if (/cannot lock|busy|access denied/i.test(reason)) {
      throw new PassingTrouble(`${cannot}: something else has it open.`);
    }
    const advice = /permission denied/i.test(reason) ? `. ${JOIN_ITS_GROUP}` : '';
    throw new Error(`${cannot}: ${reason}${advice}.`, { cause: error });
  }
}
