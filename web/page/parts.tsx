// The small things that every page is made of.
import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { formatMs, safe } from '../../common/text.ts';
import type { Look, Note, Tone } from '../shapes.ts';
import { count, fromNow, moment, WORDS } from './format.ts';
import { useNow } from './hooks.ts';
import { Icon, Mark, type IconName } from './icons.tsx';
import { useSaved } from './saved.ts';

export type Parent = { children?: ComponentChildren };

export const Badge = ({ look, children }: Parent & { look: Look }) => (
  <span class={`badge ${look}`}>
    <Mark look={look} isSaid />
    {children ?? WORDS[look]}
  </span>
);

export const Tags = ({ tags }: { tags: [string, Tone][] }) => (
  <>
    {tags.map(([text, tone]) => (
      <span class={`tag ${tone}`}>{text}</span>
    ))}
  </>
);

/** It may scroll, so the keyboard must be able to reach it. */
export const Block = ({ text, kind = '' }: { text: string; kind?: string }) => (
  <pre class={`block ${kind}`} tabIndex={text.length > 300 || text.split('\n', 10).length > 9 ? 0 : undefined}>
    {text}
  </pre>
);

export const NoteBox = ({ note: { title, text, tone } }: { note: Note }) => (
  <div class={`note ${tone}`}>
    <p class="label">{title}</p>
    <Block text={text} />
  </div>
);

export const Problem = ({ error }: { error?: Error }) =>
  error ? (
    <p class="problem" role="alert">
      <Icon name="warning" />
      <span>{safe(error.message)}</span>
    </p>
  ) : null;

export const Empty = ({ icon, title, children }: Parent & { icon: IconName; title: string }) => (
  <div class="empty">
    <span class="emblem">
      <Icon name={icon} />
    </span>
    <h2>{title}</h2>
    {children}
  </div>
);

/** In the place of what has not come. It shows only if that takes a moment. */
export const Awaited = ({ error }: { error?: Error }) =>
  error ? (
    <Empty icon="warning" title="This could not be loaded">
      <p role="alert">{safe(error.message)}</p>
      <p>It is tried again by itself.</p>
    </Empty>
  ) : (
    <div class="awaited" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );

/** A saved page may be read at any time, so it gives the time itself. */
export function When({ at }: { at: number }) {
  const saved = useSaved();
  const now = useNow(saved?.at);
  return (
    <time dateTime={new Date(at).toISOString()} title={moment(at)}>
      {saved ? moment(at) : fromNow(at, now)}
    </time>
  );
}

export function Lasted({ from, to }: { from?: number; to?: number }) {
  const saved = useSaved();
  const end = useNow(from === undefined ? 0 : (to ?? saved?.at));
  if (from === undefined) return null;
  const ms = Math.max(0, end - from);
  return <>{to === undefined && ms < 60_000 ? `${Math.floor(ms / 1000)}s` : formatMs(ms)}</>;
}

export const Meter = ({ part, of, look }: { part: number; of: number; look: Look }) => (
  <span class={`meter ${look}`} aria-hidden="true">
    <i style={{ width: `${(100 * part) / Math.max(1, of)}%` }} />
  </span>
);

type Searching = { label: string; value: string; onInput: (value: string) => void; onEnter: () => void };

export const focusSearch = () => document.querySelector<HTMLElement>('[type=search]')?.focus();

export const Search = ({ label, value, onInput, onEnter }: Searching) => (
  <label class="search">
    <Icon name="search" />
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={({ currentTarget }) => onInput(currentTarget.value)}
      onKeyDown={(event) => {
        if (event.key !== 'Enter' && event.key !== 'Escape') return;
        event.preventDefault();
        event.currentTarget.blur();
        if (event.key === 'Enter') onEnter();
      }}
    />
    <kbd aria-hidden="true">/</kbd>
  </label>
);

type Paged = { total: number; page: number; back?: () => void; forth?: () => void };

export const Pager = ({ list: { total, page, back, forth } }: { list: Paged }) =>
  back || forth ? (
    <div class="pager">
      <span>
        Page {page} · {count(total)} in all
      </span>
      <button disabled={!back} onClick={back}>
        Previous
      </button>
      <button disabled={!forth} onClick={forth}>
        Next
      </button>
    </div>
  ) : null;

/** Open for as long as it is drawn. */
export function Dialog({
  label,
  kind,
  onClose,
  children,
}: Parent & { label: string; kind?: string; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing it gives the focus back to where it was.
    return () => element?.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      class={kind}
      aria-label={label}
      onClose={onClose}
      onClick={({ target }) => target === dialog.current && onClose()}
    >
      <div>{children}</div>
    </dialog>
  );
}

export const Hints = ({ keys }: { keys: Record<string, string> }) => (
  <p class="hints">
    {Object.entries(keys).map(([names, what]) => (
      <span>
        {names.split(' ').map((name) => (
          <kbd>{name}</kbd>
        ))}
        {what}
      </span>
    ))}
  </p>
);
