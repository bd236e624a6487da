import { useMemo, useState } from 'preact/hooks';
import type { Row, TaskDetail } from '../../shapes.ts';
import { bytes, WORDS } from '../format.ts';
import { useDeed, useLoaded } from '../hooks.ts';
import { Icon, Mark } from '../icons.tsx';
import { download } from '../net.ts';
import { Awaited, Block, Lasted, NoteBox, Problem, Tags } from '../parts.tsx';
import { jobLink, jobPath, withQuery } from '../route.ts';
import { useSaved } from '../saved.ts';
import { Cancelling } from './actions.tsx';
import { useChoice } from './choice.tsx';
import { Output } from './output.tsx';
import { Steps } from './steps.tsx';

const STEPS_AT_FIRST = 50;

export function Task({ row }: { row: Row }) {
  const { id, look, label, device, attempt = 0, started, ended, note, kind } = row;
  const [{ job }, saved] = [useChoice(), useSaved()];
  const [steps, setSteps] = useState(STEPS_AT_FIRST);
  const [isAsking, setAsking] = useState(false);
  const isAtWork = look === 'running' || look === 'waiting';
  const live = useLoaded<TaskDetail>(
    saved ? undefined : withQuery(`console/${jobPath(job)}/task`, { task: id, steps }),
    {
      everyMs: isAtWork ? 1500 : undefined,
      version: `${look} ${attempt}`,
      keeps: true,
    },
  );
  const detail = useMemo(() => saved?.tasks.find((task) => task.id === id), [saved, id]) ?? live.data;

  return (
    // With no scripts, a link to a task leads here.
    <article class="task" id={saved?.isStill ? jobLink(job, id).slice(1) : undefined}>
      <div class="heading">
        <Mark look={look} isSaid />
        <h2>{id}</h2>
        {label && <span class="quiet">{label}</span>}
        <Tags tags={detail?.tags ?? []} />
        {!saved && kind !== 'aside' && (isAtWork || look === 'queued') && (
          <button class="bare small" onClick={() => setAsking(true)}>
            Cancel task
          </button>
        )}
      </div>
      <p class="facts">
        <span>{WORDS[look]}</span>
        {device && <span>On {device}</span>}
        {started && (
          <span>
            <Lasted from={started} to={ended} />
          </span>
        )}
        {attempt > 1 && !kind && <span>Attempt {attempt}</span>}
        {detail?.spent && <span>{detail.spent}</span>}
        {note && (kind ?? (look === 'running' || look === 'queued')) && look !== 'waiting' && (
          <span class="doing">{note}</span>
        )}
      </p>
      {detail ? (
        <Detail row={row} detail={detail} onMore={() => setSteps(steps * 4)} />
      ) : (
        <Awaited error={live.error} />
      )}
      {isAsking && (
        <Cancelling job={job} task={id} onClose={() => setAsking(false)}>
          The tasks that need it will not run. The others go on.
        </Cancelling>
      )}
    </article>
  );
}

function Detail({ row, detail, onMore }: { row: Row; detail: TaskDetail; onMore: () => void }) {
  const { description, command, notes, prints, printed, files, rounds } = detail;
  // What the job's only task came to stands at the top of the page.
  const isAlone = useChoice().byId.size === 1;
  const output = prints && <Output key={row.attempt} row={row} printed={printed} />;
  return (
    <>
      {description && <p class="words">{description}</p>}
      {notes
        .filter(({ title }) => !isAlone || title !== 'Result')
        .map((note) => (
          <NoteBox note={note} />
        ))}
      {command && output}
      {command && (
        <div>
          <p class="label">Command</p>
          <Block text={command.trimEnd()} />
        </div>
      )}
      {files.length > 0 && <Files task={row.id} files={files} />}
      {rounds.length > 0 && <Steps task={row.id} rounds={rounds} opensLast={!command} onMore={onMore} />}
      {!command && output}
    </>
  );
}

function Files({ task, files }: { task: string; files: TaskDetail['files'] }) {
  const [{ job }, saved] = [useChoice(), useSaved()];
  const { error, perform } = useDeed();
  const fetchFile = (sha256: string, name: string) =>
    perform(() =>
      download(withQuery(`console/${jobPath(job)}/artifact`, { task, sha256 }), name.slice(name.lastIndexOf('/') + 1)),
    );
  return (
    <div>
      <p class="label">Files</p>
      <div class="files">
        {files.map(({ name, sha256, size }) => (
          <button disabled={Boolean(saved)} onClick={() => fetchFile(sha256, name)}>
            <Icon name={saved ? 'file' : 'download'} />
            <span>{name}</span>
            <small>{bytes(size)}</small>
          </button>
        ))}
      </div>
      <Problem error={error} />
    </div>
  );
}
