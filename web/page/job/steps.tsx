// A task's rounds, step by step. A step is drawn only once it is opened, so its pictures are fetched only then.
import { createContext } from 'preact';
import { useContext, useLayoutEffect, useState } from 'preact/hooks';
import { formatMs } from '../../../common/text.ts';
import type { Call, RoundView, StepView } from '../../shapes.ts';
import { counted } from '../format.ts';
import { useKeys } from '../hooks.ts';
import { Icon, Mark } from '../icons.tsx';
import { Block, NoteBox, Tags } from '../parts.tsx';
import { useSaved } from '../saved.ts';
import { Picture } from './picture.tsx';

/** `all` is what was last asked of every step at once. */
const StepsContext = createContext<{ task: string; all?: boolean; onMore: () => void }>({ task: '', onMore() {} });

type Showing = { task: string; rounds: RoundView[]; opensLast: boolean; onMore: () => void };

export function Steps({ task, rounds, opensLast, onMore }: Showing) {
  const [all, setAll] = useState<boolean>();
  useKeys({ e: () => setAll(!all) });
  // The latest is opened when the task is first shown, and then stays as the reader has it.
  const [first] = useState(() => (opensLast ? rounds.at(-1)?.steps.at(-1) : undefined));
  return (
    <StepsContext.Provider value={{ task, all, onMore }}>
      <div>
        <p class="label">
          Steps
          <button class="bare small" onClick={() => setAll(!all)}>
            {all ? 'Close all' : 'Open all'}
          </button>
        </p>
        {rounds.map((round) => (
          <Round round={round} isTitled={rounds.length > 1} opened={first} />
        ))}
      </div>
    </StepsContext.Provider>
  );
}

function Round({
  round: { title, steps, omitted, error },
  isTitled,
  opened,
}: {
  round: RoundView;
  isTitled: boolean;
  opened?: StepView;
}) {
  const { onMore } = useContext(StepsContext);
  return (
    <div class="round">
      {isTitled && <h3>{title}</h3>}
      {omitted > 0 && (
        <button class="bare small" onClick={onMore}>
          Show more of {counted(omitted, 'earlier step')}
        </button>
      )}
      {steps.map((step) => (
        <div key={step.number}>
          <Step step={step} startsOpen={step === opened} />
          {step.rounds.map((child) => (
            <Round round={child} isTitled />
          ))}
        </div>
      ))}
      {steps.length === 0 && !error && <p class="quiet">No step has been taken.</p>}
      {error && <NoteBox note={{ title: 'It ended with', text: error, tone: 'bad' }} />}
    </div>
  );
}

function Step({ step, startsOpen }: { step: StepView; startsOpen: boolean }) {
  const { number, title, isCode, tags, cost, ms } = step;
  const [{ all }, isStill] = [useContext(StepsContext), useSaved()?.isStill];
  const [isOpen, setOpen] = useState(all ?? startsOpen);
  useLayoutEffect(() => setOpen(all ?? isOpen), [all]);
  return (
    <details class="step" open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        <span class="number">{number}</span>
        <span class={`what ${isCode ? 'code' : ''}`}>{title}</span>
        <Tags tags={tags} />
        {cost && <span class="figure cost">{cost}</span>}
        <span class="figure">{ms > 0 && formatMs(ms)}</span>
      </summary>
      {(isOpen || isStill) && <Body step={step} />}
    </details>
  );
}

const Said = ({ pairs }: { pairs: StepView['before'] }) => (
  <>
    {pairs.map(([label, text]) => (
      <>
        <dt>{label}</dt>
        <dd class="words">{text}</dd>
      </>
    ))}
  </>
);

function Body({ step: { number, before, calls, after, troubles, phases, pictures } }: { step: StepView }) {
  const { task } = useContext(StepsContext);
  return (
    <div class="body">
      <dl>
        <Said pairs={before} />
        {calls.length > 0 && <dt>{calls.some(({ look }) => look !== 'queued') ? 'Did' : 'To do'}</dt>}
        {calls.map((call) => (
          <Did call={call} />
        ))}
        <Said pairs={after} />
        {troubles.length > 0 && <dt>Trouble</dt>}
        {troubles.map((text) => (
          <dd class="words trouble">{text}</dd>
        ))}
        <dt>Time</dt>
        <dd class="legend">
          {phases.map(({ kind, text }) => (
            <span>
              <i class={kind} />
              {text}
            </span>
          ))}
        </dd>
      </dl>
      {pictures.length > 0 && (
        <div class="pictures">
          {pictures.map((hash) => (
            <Picture key={hash} task={task} hash={hash} alt={`The screen at step ${number}`} />
          ))}
        </div>
      )}
    </div>
  );
}

const Did = ({ call: { name, look, target, details, command, text } }: { call: Call }) => (
  <dd class="call">
    <p>
      <Mark look={look} /> <code>{name}</code> {target && <>on {target} </>}
      {details && <code class="quiet">{details}</code>}
    </p>
    {command && <Block text={command} />}
    {text && <Block text={text} kind="answer" />}
  </dd>
);
