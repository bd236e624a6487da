import { useState } from 'preact/hooks';
import type { JobView } from '../../shapes.ts';
import { useDeed } from '../hooks.ts';
import { Icon, type IconName } from '../icons.tsx';
import { download, post } from '../net.ts';
import { Dialog, Problem, type Parent } from '../parts.tsx';
import { jobPath, withQuery } from '../route.ts';

export function Actions({ job, mayFollowUp, onDone }: { job: JobView; mayFollowUp: boolean; onDone: () => void }) {
  const { id, ended, paused, look, ui, spent, cancelling } = job;
  const { isBusy, error, perform } = useDeed();
  const [isAsking, setAsking] = useState(false);
  const order = (what: string, body?: object) => () => post(`${jobPath(id)}/${what}`, body).then(onDone);
  const button = (icon: IconName, text: string, work: () => Promise<unknown>, kind?: string) => (
    <button class={kind} aria-disabled={isBusy} onClick={() => perform(work)}>
      <Icon name={icon} />
      {text}
    </button>
  );
  const mayRetry = ended && look !== 'completed';

  return (
    <>
      <div class="actions">
        {mayRetry && button('retry', 'Retry', order('retry'), 'primary')}
        {mayRetry && spent && button('retry', 'Retry afresh', order('retry', { fresh: true }))}
        {!ended &&
          !cancelling &&
          (paused ? button('play', 'Resume', order('resume'), 'primary') : button('pause', 'Pause', order('pause')))}
        {!ended && (
          <button onClick={() => setAsking(true)}>
            <Icon name="stop" />
            Cancel
          </button>
        )}
        {ended && mayFollowUp && (
          <a class="button" href={withQuery('#/new', { continues: id })}>
            <Icon name="reply" />
            Follow up
          </a>
        )}
        {button('download', 'Report', () => download(`${jobPath(id)}/report`, `${id}.html`), 'bare')}
        {ui && (
          <a class="button bare" href={ui} target="_blank" rel="noreferrer">
            Temporal
            <Icon name="away" />
          </a>
        )}
      </div>
      <Problem error={error} />
      {isAsking && (
        <Cancelling job={id} onClose={() => setAsking(false)}>
          Its running commands are stopped. Then it cleans up: what has an undo is undone, and its finally tasks run.
        </Cancelling>
      )}
    </>
  );
}

/** Of a whole job, or of one task. */
export function Cancelling({
  job,
  task,
  onClose,
  children,
}: Parent & { job: string; task?: string; onClose: () => void }) {
  const { isBusy, error, perform } = useDeed(onClose);
  const [force, setForce] = useState(false);
  const title = `Cancel ${task ?? job}?`;
  return (
    <Dialog label={title} kind="form" onClose={onClose}>
      <h2>{title}</h2>
      <p class="quiet">{children}</p>
      {!task && (
        <label class="check">
          <input type="checkbox" checked={force} onChange={() => setForce(!force)} />
          Skip the clean-up
        </label>
      )}
      <Problem error={error} />
      <div class="actions">
        <button onClick={onClose}>Keep it</button>
        <button
          class="danger"
          aria-disabled={isBusy}
          onClick={() => perform(() => post(`${jobPath(job)}/cancel`, { task, force }))}
        >
          Cancel the {task ? 'task' : 'job'}
        </button>
      </div>
    </Dialog>
  );
}
