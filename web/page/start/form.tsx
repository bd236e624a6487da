import { useState } from 'preact/hooks';
import { useDeed } from '../hooks.ts';
import { send } from '../net.ts';
import { Problem, type Parent } from '../parts.tsx';
import { jobLink } from '../route.ts';

export const Field = ({ name, remark, help, children }: Parent & { name: string; remark?: string; help?: string }) => (
  <label class="field">
    <span>
      <b>{name}</b> {remark && <small>{remark}</small>}
    </span>
    {children}
    {help && <small>{help}</small>}
  </label>
);

const randomEnding = () =>
  [...crypto.getRandomValues(new Uint8Array(3))].map((byte) => byte.toString(16).padStart(2, '0')).join('');

type Starting = Parent & {
  /** What the job's id begins with, unless one is typed. */
  stem: string;
  /** Given a way to read each field by its name. An empty one is undefined. */
  workOf: (read: (name: string) => string | undefined) => object;
};

/** The id is chosen here, so that to send the form again after a lost answer starts no second job. */
export function StartForm({ stem, workOf, children }: Starting) {
  const [ending] = useState(randomEnding);
  const { isBusy, error, perform } = useDeed();
  const words = stem.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['job'];
  const usualId = `${[...words.slice(0, 3).join('-')].slice(0, 24).join('')}-${ending}`;

  async function start(form: HTMLFormElement): Promise<void> {
    const data = new FormData(form);
    const read = (name: string) => (data.get(name) as string | null) || undefined;
    const id = read('job-id')?.trim() ?? usualId;
    const answer = await send('jobs', { method: 'POST', body: JSON.stringify({ ...workOf(read), id }) });
    if (answer.status === 200 && id !== usualId) {
      throw new Error(
        `Nothing was started, because the same job already exists as "${id}". To run it again, choose another id.`,
      );
    }
    location.hash = jobLink(((await answer.json()) as { job_id: string }).job_id);
  }
  return (
    <form
      class="form"
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        perform(() => start(form));
      }}
      onKeyDown={({ key, ctrlKey, metaKey, currentTarget }) =>
        key === 'Enter' && (ctrlKey || metaKey) && currentTarget.requestSubmit()
      }
    >
      {children}
      <Field name="Job id" remark="optional">
        <input name="job-id" placeholder={usualId} autoComplete="off" spellcheck={false} />
      </Field>
      <Problem error={error} />
      <div class="actions">
        <button class="primary" aria-disabled={isBusy}>
          {isBusy ? 'Starting…' : 'Start job'}
        </button>
      </div>
    </form>
  );
}
