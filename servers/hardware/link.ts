// The conversation with a rig: one command at a time, each sent once and matched with its own reply.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LONGEST_TIMER_MS, unless } from '../../common/abort.ts';
import { oneAtATime } from '../../common/batches.ts';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { oneLine } from '../../common/text.ts';
import { NO_REPLY, type Rig, type RigCommand } from '../../config/rig.ts';
import { openPort, type Port } from './port.ts';

const ENDINGS = { lf: '\n', crlf: '\r\n', cr: '\r' };
const MAX_REPLY_LINES = 200;

/** `values` holds the named groups of the pattern that the reply matched. */
type Answer = { success: boolean; message: string; values?: Record<string, string> };

export type Link = ReturnType<typeof linkTo>;

export function linkTo(rig: Rig) {
  let port: Port | undefined;
  const inOrder = oneAtATime();
  /** Until then the rig is starting up, or may still answer a command that we gave up on. */
  let busyUntil = 0;

  /** Throws only what says that nothing was sent. */
  async function ready(signal: AbortSignal): Promise<Port> {
    signal.throwIfAborted();
    if (!port || !(await port.isThere())) {
      port = await openPort(rig);
      busyUntil = Math.max(busyUntil, performance.now() + (rig.boot_time ?? 0) * 1000);
    }
    const wait = busyUntil - performance.now();
    if (wait > 0) await sleep(wait, undefined, { signal });
    if (port.gone.aborted) throw new PassingTrouble(`The rig at ${rig.port} was disconnected. Nothing was sent.`);
    signal.throwIfAborted();
    return port;
  }

  function frame(line: string) {
    const tag = rig.tagged ? `${randomBytes(3).toString('hex')} ` : '';
    return { tag, line, bytes: tag + line + ENDINGS[rig.line_ending] };
  }

  async function exchange(command: RigCommand, sent: ReturnType<typeof frame>, signal: AbortSignal): Promise<Answer> {
    const { expect = rig.expect, error = rig.error, timeout = rig.timeout, effect } = command;
    const port = await ready(signal);
    const reply = listenFor(port, sent, expect, error);
    const late = new AbortController();
    const timeoutMs = Math.min(timeout * 1000, LONGEST_TIMER_MS);
    const timer = setTimeout(() => late.abort(), timeoutMs);
    try {
      const answered = port.write(sent.bytes).then(() => reply.answer);
      return await unless(AbortSignal.any([signal, port.gone, late.signal]), answered);
    } catch {
      if (port.gone.aborted) {
        const message = `the rig at ${rig.port} was disconnected before it answered`;
        throw effect === 'read_only' ? new PassingTrouble(message) : new OutcomeUnknown(message);
      }
      // With no tag, a late reply would pass for that of the next command.
      if (!rig.tagged) busyUntil = performance.now() + timeoutMs;
      if (signal.aborted && rig.stop) await port.write(frame(rig.stop).bytes);
      signal.throwIfAborted();
      const heard = oneLine(reply.heard());
      const message = `no reply from the rig matched ${expect} within ${timeout} s (it said ${heard ? JSON.stringify(heard) : 'nothing'})`;
      throw effect === 'read_only' ? new Error(message) : new OutcomeUnknown(message);
    } finally {
      clearTimeout(timer);
      reply.stop();
    }
  }

  return {
    send(command: RigCommand, line: string, signal: AbortSignal): Promise<Answer> {
      const sent = frame(line);
      const size = Buffer.byteLength(sent.bytes);
      if (size > rig.max_line) {
        throw new Error(
          `Not sent: the line has ${size} bytes, and the rig takes ${rig.max_line}. Send less at a time.`,
        );
      }
      return inOrder(() => exchange(command, sent, signal));
    },
    close: () => port?.close(),
  };
}

/** Gathers lines until one matches `error` or `expect`. */
function listenFor(port: Port, { tag, line }: { tag: string; line: string }, expect: string, error: string) {
  const lines: string[] = [];
  let last = '';
  let settle: (answer: Answer) => void;
  const answer = new Promise<Answer>((resolve) => (settle = resolve));

  function hear(whole: string): void {
    last = whole;
    const text = whole.slice(tag.length);
    // An echo is no reply, even where an argument makes it look like one.
    if (!whole.startsWith(tag) || text === line.trim()) return;
    if (lines.push(text) > MAX_REPLY_LINES) lines.shift();
    const refusal = new RegExp(error).exec(text);
    const match = refusal ?? new RegExp(expect).exec(text);
    if (match) {
      settle({ success: !refusal, message: lines.join('\n'), ...(match.groups && { values: { ...match.groups } }) });
    }
  }

  if (expect === NO_REPLY) settle!({ success: true, message: 'Sent. The rig does not confirm this command.' });
  else port.events.on('line', hear);
  return {
    answer,
    heard: () => `${lines.join(' ') || last} ${port.unended()}`,
    stop: () => port.events.off('line', hear),
  };
}
