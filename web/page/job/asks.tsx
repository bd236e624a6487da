// What waits for a person. Each answer names the id of the very item that is shown.
import { useEffect, useState } from 'preact/hooks';
import type { Ask, JobView } from '../../shapes.ts';
import { useDeed } from '../hooks.ts';
import { Mark } from '../icons.tsx';
import { post } from '../net.ts';
import { Problem, When } from '../parts.tsx';
import { jobPath } from '../route.ts';
import { TextBox } from '../text-box.tsx';
import { useSaved } from '../saved.ts';
import { TaskLink } from './choice.tsx';
import { Pairs } from './header.tsx';

const WANTS = {
  gate: 'needs your approval to start',
  action: 'needs your approval for this action',
  question: 'has a question',
};
const SHOWN_AT_FIRST = 3;
/** When one item takes another's place, a click that was meant for that one must not settle it. */
const SETTLING_MS = 600;

export function Asks({ job: { id, asks } }: { job: JobView }) {
  const isSaved = Boolean(useSaved());
  const [showsAll, setShowsAll] = useState(isSaved);
  if (asks.length === 0) return null;
  return (
    <section class="asks" aria-label="Waiting for you">
      {asks.slice(0, showsAll ? undefined : SHOWN_AT_FIRST).map((ask, place) => (
        <div class="card ask" key={ask.id}>
          <h2>
            <Mark look="waiting" isSaid />
            <span>
              <TaskLink task={ask.task}>{ask.task}</TaskLink> {WANTS[ask.kind]}
            </span>
            {ask.expires && (
              <small>
                Denied <When at={ask.expires} />
              </small>
            )}
          </h2>
          {ask.kind === 'action' ? <pre class="block whole">{ask.text}</pre> : <p class="words">{ask.text}</p>}
          <Pairs pairs={ask.facts} />
          {!isSaved && <Reply job={id} ask={ask} place={place} />}
        </div>
      ))}
      {!showsAll && asks.length > SHOWN_AT_FIRST && (
        <button onClick={() => setShowsAll(true)}>Show {asks.length - SHOWN_AT_FIRST} more</button>
      )}
    </section>
  );
}

function Reply({ job, ask: { id, kind }, place }: { job: string; ask: Ask; place: number }) {
  const [text, setText] = useState('');
  const [restedAt, setRestedAt] = useState<number>();
  const [isSettled, setSettled] = useState(false);
  const { isBusy, error, perform } = useDeed(() => setSettled(true));
  useEffect(() => {
    const timer = setTimeout(() => setRestedAt(place), SETTLING_MS);
    return () => clearTimeout(timer);
  }, [place]);

  const isHeld = restedAt !== place || isBusy || isSettled;
  const settle = (how: string, body?: object) =>
    isHeld || perform(() => post(`${jobPath(job)}/${how}`, { id, ...body }));
  const isQuestion = kind === 'question';
  const label = isQuestion ? 'Your answer' : 'A reason, if you deny';
  return (
    <form
      class="reply"
      onSubmit={(event) => {
        event.preventDefault();
        if (isQuestion) settle('answer', { text });
      }}
    >
      <TextBox
        aria-label={label}
        placeholder={label}
        required={isQuestion}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
      />
      <button type="button" aria-disabled={isHeld} onClick={() => settle('deny', { reason: text || undefined })}>
        Deny
      </button>
      <button
        class="primary"
        type={isQuestion ? 'submit' : 'button'}
        aria-disabled={isHeld}
        onClick={() => isQuestion || settle('approve')}
      >
        {isQuestion ? 'Answer' : 'Approve'}
      </button>
      <Problem error={error} />
    </form>
  );
}
