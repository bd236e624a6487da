import type { Look } from '../shapes.ts';

export const WORDS: Record<Look, string> = {
  queued: 'Not started',
  running: 'Running',
  waiting: 'Waiting for you',
  paused: 'Paused',
  completed: 'Completed',
  failed: 'Failed',
  cancelled: 'Cancelled',
  skipped: 'Skipped',
  undone: 'Undone',
};

export const count = (number: number): string => number.toLocaleString('en-US');

export const counted = (number: number, noun: string): string => `${count(number)} ${noun}${number === 1 ? '' : 's'}`;

export const moment = (ms: number): string =>
  new Date(ms).toLocaleString([], { dateStyle: 'medium', timeStyle: 'long' });

const UNITS = Object.entries({ day: 86_400_000, hour: 3_600_000, minute: 60_000 });

export function fromNow(ms: number, now: number): string {
  const [unit, size] = UNITS.find(([, each]) => Math.abs(ms - now) >= each) ?? [];
  // Two machines' clocks differ a little.
  if (!unit || !size) return ms > now + 5000 ? 'in under a minute' : 'just now';
  const span = counted(Math.round(Math.abs(ms - now) / size), unit);
  return ms > now ? `in ${span}` : `${span} ago`;
}

export function bytes(size: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, size)) / 3));
  return `${(size / 1000 ** power).toFixed(power && 1)} ${['B', 'KB', 'MB', 'GB'][power]}`;
}
