import type { JobView } from '../../shapes.ts';
import { count, counted } from '../format.ts';
import { Badge, Lasted, When, type Parent } from '../parts.tsx';
import { jobLink } from '../route.ts';
import { useSaved } from '../saved.ts';

export const Pairs = ({ pairs }: { pairs: [string, string][] }) =>
  pairs.length > 0 ? (
    <dl class="pairs">
      {pairs.map(([name, value]) => (
        <div>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  ) : null;

export function Header({ job, children }: Parent & { job: JobView }) {
  const { id, name, look, started, ended, progress, spent, continues, schedule, request, inputs } = job;
  const isLive = !useSaved();
  return (
    <div class="job-header">
      <div class="title">
        <h1>{name}</h1>
        <span role="status">
          <Badge look={look}>{job.cancelling ? 'Cancelling' : undefined}</Badge>
        </span>
        {children}
      </div>
      <p class="facts">
        <code>{id}</code>
        <span>
          Started <When at={started} />
        </span>
        <span>
          {ended ? 'Took ' : 'So far '}
          <Lasted from={started} to={ended} />
        </span>
        {progress.of > 1 && (
          <span>
            {count(progress.completed)} of {counted(progress.of, 'task')} completed
          </span>
        )}
        {spent && <span>{spent}</span>}
        {continues && <span>Follows {isLive ? <a href={jobLink(continues)}>{continues}</a> : continues}</span>}
        {schedule && <span>Scheduled by {isLive ? <a href="#/schedules">{schedule}</a> : schedule}</span>}
      </p>
      {request && <p class="request">{request}</p>}
      <Pairs pairs={inputs} />
    </div>
  );
}
