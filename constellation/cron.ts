// A cron line as the calendars of a Temporal Schedule. Temporal could read the line itself, but it wants both the day of
// the month and the day of the week to match, where cron wants either.
import { createRequire } from 'node:module';
import type * as CronParser from 'cron-parser';

type Calendar = Record<'second' | 'minute' | 'hour' | 'dayOfMonth' | 'month' | 'dayOfWeek', number[]>;

const upTo = (last: number, first: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);

const NICKNAMES = /^@(yearly|annually|monthly|weekly|daily|midnight|hourly)$/;

/** Throws an Error that says what is wrong with the line. */
export function calendarsOf(given: string): Calendar[] {
  const line = given.trim().toLowerCase();
  const words = line.split(/\s+/);
  if (!NICKNAMES.test(line) && words.length !== 5) {
    throw new Error('it needs five fields: minute, hour, day of the month, month and day of the week');
  }
  if (words.length > 1 && /[#hlw]/.test(line.replace(/jul|wed|thu/g, ''))) {
    throw new Error('L, W, H and # are not supported');
  }
  const { CronExpressionParser } = createRequire(import.meta.url)('cron-parser') as typeof CronParser;
  const { fields } = CronExpressionParser.parse(line.replace('@midnight', '@daily'));
  const numbers = (name: keyof Calendar) => [...fields[name].values].map(Number);
  const calendar: Calendar = {
    second: [0],
    minute: numbers('minute'),
    hour: numbers('hour'),
    dayOfMonth: numbers('dayOfMonth'),
    month: numbers('month'),
    dayOfWeek: [...new Set(numbers('dayOfWeek').map((day) => day % 7))],
  };
  const isEither = [words[2], words[4]].every((field) => field !== undefined && !/^[*?]/.test(field));
  const calendars = isEither
    ? [
        { ...calendar, dayOfWeek: upTo(6, 0) },
        { ...calendar, dayOfMonth: upTo(31, 1) },
      ]
    : [calendar];
  if (!calendars.some(hasAnyDay)) throw new Error('no month that it names has that day');
  return calendars;
}

const LEAP_YEAR = 2024;

const hasAnyDay = ({ month, dayOfMonth }: Calendar) =>
  month.some((each) => dayOfMonth.some((day) => day <= new Date(Date.UTC(LEAP_YEAR, each, 0)).getUTCDate()));
