// A job in a list, and how it stands. The API filters by the same words that the page shows.
import type { Look } from './shapes.ts';

export const JOB_LOOKS = ['waiting', 'running', 'paused', 'completed', 'failed', 'cancelled'] as const satisfies Look[];

export type Standing = { state: string; running: boolean; paused: boolean; pending: number };

export function lookOfJob({ state, running, paused, pending }: Standing): (typeof JOB_LOOKS)[number] {
  if (running) return pending > 0 ? 'waiting' : paused ? 'paused' : 'running';
  return state === 'completed' || state === 'cancelled' ? state : 'failed';
}
