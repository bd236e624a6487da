import type { Look } from '../shapes.ts';
import { WORDS } from './format.ts';

const PATHS = {
  plus: 'M8 3v10M3 8h10',
  search: 'M7 12A5 5 0 1 0 7 2a5 5 0 0 0 0 10Zm3.7-1.3L14 14',
  theme: 'M13.5 9.5a5.75 5.75 0 0 1-7-7 5.75 5.75 0 1 0 7 7Z',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M5 3.2v9.6L12.5 8Z',
  stop: 'M4 4l8 8M12 4l-8 8',
  retry: 'M13 8a5 5 0 1 1-1.6-3.7M12 2v2.8H9.2',
  download: 'M8 2.5v7.5M5 7.2l3 3 3-3M3 13h10',
  away: 'M5 11l6-6M6 5h5v5',
  chevron: 'M6 4l4 4-4 4',
  reply: 'M6 4 2.5 7.5 6 11M2.5 7.5H10a3.5 3.5 0 0 1 3.5 3.5v1',
  file: 'M4 2h5l3.5 3.5V14H4ZM9 2v3.5h3.5',
  device: 'M2.5 3h11v7.5h-11ZM6 13.5h4M8 10.5v3',
  clock: 'M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12ZM8 5v3.2l2 1.3',
  warning: 'M8 2.5 14 13H2ZM8 6.5v3M8 11.2v.1',
  star: 'M8 1.5q.8 5.7 6.5 6.5-5.7.8-6.5 6.5Q7.2 8.8 1.5 8 7.2 7.2 8 1.5Z',
};

export type IconName = keyof typeof PATHS;

export const Icon = ({ name }: { name: IconName }) => (
  <svg class={`icon ${name}-icon`} viewBox="0 0 16 16" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);

/** Each has a shape of its own, so none is told by its colour alone. */
const SIGNS: Record<Look, string> = {
  queued: '',
  running: 'M8 1.75A6.25 6.25 0 0 1 14.25 8',
  waiting: 'M8 4.8v3.7M8 11.1v.1',
  paused: 'M6.4 5.7v4.6M9.6 5.7v4.6',
  completed: 'M5.2 8.2l1.9 1.9 3.7-4',
  failed: 'M5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4',
  cancelled: 'M5.4 8h5.2',
  skipped: 'M5.8 10.2l4.4-4.4',
  undone: 'M7 5.7 4.8 8 7 10.3M5 8h6.2',
};

/** With `isSaid`, the words for it stand beside it already. */
export const Mark = ({ look, isSaid }: { look: Look; isSaid?: boolean }) => (
  <svg
    class={`mark ${look}`}
    viewBox="0 0 16 16"
    {...(isSaid ? { 'aria-hidden': true } : { role: 'img', 'aria-label': WORDS[look] })}
  >
    <circle cx="8" cy="8" r="6.25" />
    <path d={SIGNS[look]} />
  </svg>
);
