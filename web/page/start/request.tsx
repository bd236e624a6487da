import { useLayoutEffect, useRef } from 'preact/hooks';
import { Empty } from '../parts.tsx';
import { jobLink } from '../route.ts';
import { Field, StartForm } from './form.tsx';

export function FromRequest({ thinkers, continues }: { thinkers: string[]; continues?: string }) {
  const request = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => request.current?.focus(), []);
  if (thinkers.length === 0) {
    return (
      <div class="card">
        <Empty icon="star" title="A request needs a model">
          <p>
            Set <code>SIDEREAL_MODEL</code> and its key, or <code>models.default</code> in sidereal.yaml. Then start the
            console again.
          </p>
        </Empty>
      </div>
    );
  }
  return (
    <div class="card form">
      {/* The id says nothing of the request, since Temporal shows ids even where all else is encrypted. */}
      <StartForm
        stem={continues ? 'follow-up' : 'request'}
        workOf={(read) => ({ request: read('request'), device: read('device'), continues })}
      >
        {continues && (
          <p class="quiet">
            The model will know what <a href={jobLink(continues)}>{continues}</a> did.
          </p>
        )}
        <Field
          name="What should be done?"
          help="A command that may change something waits for your approval, unless its device says otherwise."
        >
          <textarea ref={request} name="request" required rows={5} placeholder="Find what is filling the disk" />
        </Field>
        {thinkers.length > 1 && (
          <Field name="Device">
            <select name="device">
              <option value="">{continues ? 'As before' : 'Let the planner choose'}</option>
              {thinkers.map((id) => (
                <option value={id}>{id}</option>
              ))}
            </select>
          </Field>
        )}
      </StartForm>
    </div>
  );
}
