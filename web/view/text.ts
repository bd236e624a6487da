import { toJson } from '../../common/numbers.ts';
import { headAndTail, oneLine, plural, safe } from '../../common/text.ts';
import { costText, type Usage } from '../../pipeline/usage.ts';
import type { Note, Tone } from '../shapes.ts';

const BLOCK_CHARS = 20_000;

export const line = (text: string, limit?: number): string => safe(oneLine(text, limit));

/** A value as it was printed, or as indented JSON. */
export const block = (value: unknown): string =>
  safe(headAndTail(typeof value === 'string' ? value : toJson(value, 2), BLOCK_CHARS));

export const note = (title: string, value: unknown, tone: Tone = 'plain'): Note => ({
  title: line(title),
  text: block(value),
  tone,
});

export const spentText = (usage: Usage): string | undefined =>
  usage.model_calls > 0
    ? [
        plural(usage.model_calls, 'model call'),
        `${(usage.prompt_tokens + usage.completion_tokens).toLocaleString('en-US')} tokens`,
        costText(usage),
      ].join(' · ')
    : undefined;

/** Those that are there, for a list whose items have conditions. */
export const present = <T>(items: (T | false | null | undefined | '' | 0)[]): T[] => items.filter(Boolean) as T[];
