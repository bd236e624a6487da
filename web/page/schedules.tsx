import { useState } from 'preact/hooks';
import { safe } from '../../common/text.ts';
import type { ListedJob, Schedule } from '../answers.ts';
import { lookOfJob } from '../listing.ts';
import { counted } from './format.ts';
import { useDeed, useLoaded, usePaged, useTitle } from './hooks.ts';
import { Icon, Mark } from './icons.tsx';
import { post } from './net.ts';
import { Awaited, Block, Empty, Pager, Problem, Tags, When } from './parts.tsx';
import { jobLink, withQuery } from './route.ts';

export function Schedules() {
  useTitle('Schedules');
  const [version, setVersion] = useState(0);
  const schedules = usePaged<Schedule>('schedules', {}, { everyMs: 5000, version });
  const { data } = schedules;
  return (
    <>
      <div class="title">
        <h1>Schedules</h1>
      </div>
      <section class="card" aria-label="Schedules">
        {!data && <Awaited error={schedules.error} />}
        {data?.length === 0 && (
          <Empty icon="clock" title="No schedules yet">
            <p>Give a job file a schedule, and then add it.</p>
            <Block text={"schedule: { cron: '0 3 * * *' }"} />
            <Block text="sidereal schedule add job.yaml" />
          </Empty>
        )}
        {data?.map((schedule) => (
          <Line key={schedule.schedule_id} schedule={schedule} onChange={() => setVersion(Date.now())} />
        ))}
      </section>
      <Pager list={schedules} />
    </>
  );
}

function Line({ schedule, onChange }: { schedule: Schedule; onChange: () => void }) {
  const { schedule_id: id, name, in_words, cron, timezone, paused, next_run, last_run: last, running, runs } = schedule;
  const { isBusy, error, perform } = useDeed(onChange);
  const listed = useLoaded<ListedJob[]>(last ? withQuery('jobs', { q: last.job_id }) : undefined, {
    version: running.join(),
  }).data;
  const lastJob = listed?.find(({ job_id }) => job_id === last?.job_id);
  const order = (what: string) => post<Schedule>(`schedules/${encodeURIComponent(id)}/${what}`);
  async function trigger(): Promise<void> {
    const { job_id } = await order('trigger');
    if (!job_id) {
      throw new Error('Its last job is still running, so this run was skipped or queued, as its overlap says.');
    }
    location.hash = jobLink(job_id);
  }
  return (
    <div class="schedule">
      <div class="name">
        <b>{safe(name)}</b>
        <code>{id}</code>
      </div>
      <div>
        <small>{timezone ?? 'When'}</small>
        <span title={cron}>{in_words}</span>
      </div>
      <div>
        <small>Next run</small>
        {paused ? <Tags tags={[['paused', 'warn']]} /> : next_run ? <When at={Date.parse(next_run)} /> : 'Never'}
      </div>
      <div>
        <small>Last{runs > 1 ? ` of ${counted(runs, 'run')}` : ' run'}</small>
        {last ? (
          <a href={jobLink(last.job_id)}>
            {lastJob && <Mark look={lookOfJob(lastJob)} />}
            <When at={Date.parse(last.started_at)} />
          </a>
        ) : (
          'None yet'
        )}
      </div>
      <div class="actions">
        <button aria-disabled={isBusy} onClick={() => perform(trigger)}>
          Run now
        </button>
        <button aria-disabled={isBusy} onClick={() => perform(() => order(paused ? 'resume' : 'pause'))}>
          <Icon name={paused ? 'play' : 'pause'} />
          {paused ? 'Resume' : 'Pause'}
        </button>
      </div>
      <Problem error={error} />
    </div>
  );
}
