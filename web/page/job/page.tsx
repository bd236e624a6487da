// A job: live in the console, and as it stood in a report.
import { useMemo, useRef, useState } from 'preact/hooks';
import { safe } from '../../../common/text.ts';
import type { JobView, Note, Row } from '../../shapes.ts';
import { useLoaded, useStream, useTitle } from '../hooks.ts';
import { Refusal } from '../net.ts';
import { Awaited, Empty, Hints, NoteBox } from '../parts.tsx';
import { jobLink, jobPath, stayAt, useRoute } from '../route.ts';
import { useSaved } from '../saved.ts';
import { Actions } from './actions.tsx';
import { Asks } from './asks.tsx';
import { ChoiceContext, type Choice } from './choice.tsx';
import { Graph } from './graph.tsx';
import { Header } from './header.tsx';
import { TaskList } from './list.tsx';
import { Task } from './task.tsx';
import { Timeline } from './timeline.tsx';

/** In a larger job too much runs at once for any one task to be worth following. */
const FOLLOWED_UP_TO = 50;
const WORTH_FOLLOWING_MS = 700;

export function LiveJob({ id, mayFollowUp }: { id: string; mayFollowUp: boolean }) {
  const [version, setVersion] = useState(0);
  const { data: job, error } = useStream(`console/${jobPath(id)}/view`, (view: JobView) => view, version);
  // Notifications outlive their job, so its stream does not tell of them.
  const troubles = useLoaded<Note[]>(job?.hasNotified ? `console/${jobPath(id)}/undelivered` : undefined, {
    everyMs: 10_000,
  }).data;
  if (error instanceof Refusal && error.status === 404) {
    return (
      <Empty icon="search" title="There is no such job">
        <p>
          Temporal does not know <code>{safe(id)}</code>. It may have been pruned, or its retention may have passed.
        </p>
        <a class="button" href="#/">
          See the jobs
        </a>
      </Empty>
    );
  }
  if (!job) return <Awaited error={error} />;
  return (
    <JobPage
      job={troubles?.[0] ? { ...job, notes: [...job.notes, ...troubles] } : job}
      actions={<Actions job={job} mayFollowUp={mayFollowUp} onDone={() => setVersion(Date.now())} />}
    />
  );
}

/** Until a person chooses a task, the page shows the one that most needs looking at. */
function ofMostNote({ rows, ended }: JobView, before?: Row): Row | undefined {
  const work = rows.filter(({ kind }) => !kind);
  const isLasting = ({ look, started = 0 }: Row) => look === 'running' && Date.now() - started > WORTH_FOLLOWING_MS;
  const running =
    rows.length > FOLLOWED_UP_TO
      ? undefined
      : before && !before.kind && isLasting(before)
        ? before
        : work.find(isLasting);
  return (
    rows.find(({ look }) => look === 'waiting') ??
    work.find(({ look }) => look === 'failed') ??
    running ??
    before ??
    (ended ? work.findLast(({ stage, look }) => !stage && look === 'completed') : undefined) ??
    rows[0]
  );
}

export function JobPage({ job, actions }: { job: JobView; actions?: preact.VNode }) {
  const saved = useSaved();
  const asked = useRoute().query.get('task');
  const byId = useMemo(() => new Map(job.rows.map((row) => [row.id, row])), [job]);
  const [followed, tasks] = [useRef(''), useRef<HTMLElement>(null)];
  const row = byId.get(asked ?? '') ?? ofMostNote(job, byId.get(followed.current));
  followed.current = row?.id ?? '';
  useTitle(job.name);

  const choice: Choice = {
    job: job.id,
    byId,
    chosen: saved?.isStill ? undefined : row?.id,
    choose(task, { reveals = true } = {}) {
      stayAt(jobLink(job.id, task));
      if (reveals) {
        requestAnimationFrame(() => tasks.current?.querySelector('.task')?.scrollIntoView({ block: 'nearest' }));
      }
    },
  };

  return (
    <ChoiceContext.Provider value={choice}>
      <Header job={job}>{actions}</Header>
      <Asks job={job} />
      {job.notes.length > 0 && (
        <section class="notes" aria-label="Outcome">
          {job.notes.map((note) => (
            <NoteBox note={note} />
          ))}
        </section>
      )}
      <Graph job={job} />
      <section class={`card tasks ${job.rows.length > 1 ? 'several' : ''}`} aria-label="Tasks" ref={tasks}>
        {saved?.isStill ? (
          job.rows.map((each) => <Task row={each} />)
        ) : (
          <>
            {job.rows.length > 1 && <TaskList rows={job.rows} />}
            {row ? (
              <Task key={row.id} row={row} />
            ) : (
              <Empty icon="star" title={job.ended ? 'It has no tasks' : 'It is being planned'} />
            )}
          </>
        )}
      </section>
      <Timeline job={job} />
      <Hints keys={{ 'j k': 'next and previous task', '/': 'filter', e: 'open all steps', t: 'theme' }} />
    </ChoiceContext.Provider>
  );
}
