import { oneLine, safe } from '../../common/text.ts';
import type { ListedJob } from '../answers.ts';
import { lookOfJob } from '../listing.ts';
import type { Ask } from '../shapes.ts';
import { count, WORDS } from './format.ts';
import { useKeys, useLoaded, usePaged, useTitle } from './hooks.ts';
import { Icon, Mark } from './icons.tsx';
import { Awaited, Empty, focusSearch, Hints, Lasted, Meter, Pager, Search, When } from './parts.tsx';
import { jobLink, jobPath, stayAt, useRoute, withQuery } from './route.ts';

const FILTERS = {
  '': 'All',
  running: 'Running',
  waiting: 'Waiting',
  failed: 'Failed',
  completed: 'Completed',
  cancelled: 'Cancelled',
};
const WAITING_SHOWN = 4;
const REFRESH = { everyMs: 2000 };

function moveFocus(by: number): void {
  const links = [...document.querySelectorAll<HTMLElement>('a.line')];
  links[Math.max(0, links.indexOf(document.activeElement as HTMLElement) + by)]?.focus();
}

export function Jobs() {
  const { query } = useRoute();
  const [q, state] = [query.get('q') ?? '', query.get('state') ?? ''];
  const jobs = usePaged<ListedJob>('jobs', { q, state }, REFRESH);
  const waiting = usePaged<ListedJob>('jobs', { state: 'waiting', limit: String(WAITING_SHOWN) }, REFRESH);
  const show = (change: object) => stayAt(withQuery('#/jobs', { q, state, ...change }));
  const isFiltered = Boolean(q || state);
  useTitle(waiting.total > 0 ? `(${waiting.total}) Jobs` : 'Jobs');
  useKeys({ '/': focusSearch, j: () => moveFocus(1), k: () => moveFocus(-1) });

  return (
    <>
      <div class="title">
        <h1>Jobs</h1>
      </div>
      {waiting.total > 0 && (
        <section class="card awaiting" aria-label="Waiting for you">
          <h2>
            Waiting for you
            {waiting.total > WAITING_SHOWN && <a href="#/jobs?state=waiting">See all {count(waiting.total)}</a>}
          </h2>
          {waiting.data?.map((job) => (
            <Waiting key={job.job_id} job={job} />
          ))}
        </section>
      )}
      <div class="tools">
        <div class="segments" role="group" aria-label="Which jobs">
          {Object.entries(FILTERS).map(([name, title]) => (
            <button aria-pressed={name === state} onClick={() => show({ state: name })}>
              {title}
            </button>
          ))}
        </div>
        <Search
          label="Search jobs"
          value={q}
          onInput={(q) => show({ q })}
          onEnter={() => document.querySelector<HTMLElement>('.jobs a')?.focus()}
        />
      </div>
      <section class="card jobs" aria-label="Jobs">
        {jobs.data?.map((job) => (
          <Line key={job.job_id} job={job} />
        ))}
        {!jobs.data && <Awaited error={jobs.error} />}
        {jobs.data?.length === 0 && (isFiltered ? <NoMatch /> : <NoJobs />)}
      </section>
      <Pager list={jobs} />
      <Hints keys={{ 'j k': 'move', '/': 'search', n: 'new job', t: 'theme' }} />
    </>
  );
}

const Name = ({ job }: { job: ListedJob }) => (
  <span class="name">
    <b>{safe(job.name)}</b>
    <code>{job.job_id}</code>
  </span>
);

function Line({ job }: { job: ListedJob }) {
  const [look, started] = [lookOfJob(job), Date.parse(job.created_at)];
  return (
    <a class="line" href={jobLink(job.job_id)}>
      <Mark look={look} isSaid />
      <Name job={job} />
      <span class={`state ${look}`}>{WORDS[look]}</span>
      <span class="progress" title="Tasks that have ended">
        {job.running && <Meter part={job.ended} of={job.tasks} look={look} />}
        {job.running
          ? `${count(job.ended)}/${count(job.tasks)}`
          : `${count(job.tasks)} task${job.tasks === 1 ? '' : 's'}`}
      </span>
      <span class="figure lasted">
        <Lasted from={started} to={job.ended_at ? Date.parse(job.ended_at) : undefined} />
      </span>
      <span class="figure began">
        <When at={started} />
      </span>
    </a>
  );
}

/** It is settled on the job's own page, where all of it is shown. */
function Waiting({ job }: { job: ListedJob }) {
  const version = `${job.pending} ${job.ended}`;
  const asks = useLoaded<Ask[]>(`console/${jobPath(job.job_id)}/asks`, { everyMs: 30_000, version }).data;
  const [ask] = asks ?? [];
  return (
    <a class="line" href={jobLink(job.job_id)}>
      <Mark look="waiting" isSaid />
      <Name job={job} />
      <span class="asked">
        {ask ? oneLine(ask.text) : asks && 'Answered. No worker has picked up the answer yet.'}
        {job.pending > 1 && ` (and ${job.pending - 1} more)`}
      </span>
      <span class="button">
        {ask?.kind === 'question' ? 'Answer' : 'Review'}
        <Icon name="chevron" />
      </span>
    </a>
  );
}

const NoMatch = () => (
  <Empty icon="search" title="No job matches">
    <p>The search covers the names and ids of all jobs.</p>
    <a class="button" href="#/jobs">
      Show all jobs
    </a>
  </Empty>
);

const NoJobs = () => (
  <Empty icon="star" title="No jobs yet">
    <p>
      Start one here, or in a terminal with <code>sidereal run job.yaml</code>. Both show in this list.
    </p>
    <a class="button primary" href="#/new">
      Start a job
    </a>
  </Empty>
);
