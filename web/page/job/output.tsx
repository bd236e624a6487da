// What a task prints, as it comes.
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Printing, Row } from '../../shapes.ts';
import { useDeed, useStream } from '../hooks.ts';
import { Icon } from '../icons.tsx';
import { download, Refusal } from '../net.ts';
import { Problem } from '../parts.tsx';
import { jobPath, withQuery } from '../route.ts';
import { useSaved } from '../saved.ts';
import { useChoice } from './choice.tsx';

const KEPT = { chars: 150_000, parts: 1000 };
const CUT: Printing = { stream: 'note', text: 'Earlier output is left out. A download has all of it.\n' };
/** The task's heading says as much. */
const ENDING = /^(completed|failed|cancelled)(:|\n)/;

/** As on a terminal, what follows a carriage return takes the line's place. */
const overwritten = (text: string) =>
  text.includes('\r')
    ? text.replace(/[^\n]+/g, (line) => line.slice(line.lastIndexOf('\r', line.length - 2) + 1))
    : text;

function joined(batch: Printing[], before: Printing[] = []): Printing[] {
  const parts: Printing[] = [];
  for (const { stream, text } of [...before, ...batch]) {
    if (stream === 'note' && ENDING.test(text)) continue;
    const earlier = stream !== 'note' && parts.at(-1)?.stream === stream ? parts.pop()?.text : undefined;
    parts.push({ stream, text: overwritten((earlier ?? '') + text) });
  }
  let room = KEPT.chars;
  const last = parts.findLastIndex(({ text }, at) => (room -= text.length) < 0 || parts.length - at > KEPT.parts);
  const cut = parts[last];
  return cut ? [CUT, { ...cut, text: cut.text.slice(Math.max(0, -room)) }, ...parts.slice(last + 1)] : parts;
}

/** `printed` is what the job's history has of it, for a report, or where the output itself is out of reach. */
export function Output({ row: { id: task, attempt, look, started }, printed }: { row: Row; printed?: string }) {
  const [{ job }, saved] = [useChoice(), useSaved()];
  const heard = useStream(saved ? undefined : withQuery(`console/${jobPath(job)}/tail`, { task }), joined);
  const saving = useDeed();
  const [box, isAtEnd] = [useRef<HTMLPreElement>(null), useRef(true)];
  const refusal = heard.error instanceof Refusal ? heard.error : undefined;
  const parts = heard.data ?? ((saved ?? refusal) && printed ? [{ stream: 'stdout', text: printed }] : []);
  useLayoutEffect(() => {
    if (isAtEnd.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [heard.data]);
  if (saved && !printed) return null;

  const streams = saved
    ? []
    : ['stdout', 'stderr'].filter((stream) => parts.some((part) => part.stream === stream || part.stream === 'note'));
  const save = (stream: string) =>
    download(withQuery(`${jobPath(job)}/output`, { task, stream }), `${task.replaceAll('/', '-')}.${stream}.txt`);
  return (
    <div>
      <p class="label">
        {started ? 'Output' : `Output of attempt ${attempt}`}
        {streams.map((stream) => (
          <button
            class="bare small"
            aria-label={`Download ${stream}`}
            onClick={() => saving.perform(() => save(stream))}
          >
            <Icon name="download" />
            {stream}
          </button>
        ))}
      </p>
      <pre
        class="block output"
        ref={box}
        tabIndex={0}
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) =>
          (isAtEnd.current = scrollHeight - scrollTop - clientHeight < 24)
        }
      >
        {parts.map(({ stream, text }) => (
          <span class={`from-${stream}`}>{text}</span>
        ))}
        {parts.length === 0 && (
          <span class="from-note">
            {look === 'running' ? 'Nothing yet.' : heard.isOver || heard.data ? 'It printed nothing.' : '…'}
          </span>
        )}
      </pre>
      <Problem error={saving.error ?? refusal} />
    </div>
  );
}
