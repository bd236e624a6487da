// Where a time lies on the timeline. Hours at a gate would squeeze all the work into a line, so long lulls are cut short.
import { formatMs } from '../../../common/text.ts';
import type { Bar } from '../../shapes.ts';

const TICKS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];
/** A lull is cut if it is longer than this, and than all the work. It then takes this share of the work's width. */
const LULL = { leastMs: 30_000, share: 0.08 };
const TICK_ROOM = 12;

type Stretch = { from: number; to: number };

/** In hundredths of the width. No time is the end. */
export type Place = (time?: number) => number;

export type Scale = { at: Place; ticks: { left: number; label: string }[]; cuts: { left: number; label: string }[] };

/** The bars are in the order in which they began. */
export function scaleOf(bars: Bar[], started: number, now: number): Scale {
  const busy: Stretch[] = [{ from: started, to: started }];
  for (const { from, to = now } of bars) {
    const last = busy.at(-1) as Stretch;
    if (from > last.to) busy.push({ from, to: Math.max(from, to) });
    else last.to = Math.max(last.to, to);
  }
  const work = busy.reduce((sum, { from, to }) => sum + to - from, 0);
  const lulls = busy
    .slice(1)
    .map(({ from }, at) => ({ from: (busy[at] as Stretch).to, to: from }))
    .filter(({ from, to }) => to - from > Math.max(LULL.leastMs, work));

  const cutFrom = ({ from, to }: Stretch, time: number) =>
    Math.min(1, Math.max(0, (time - from) / (to - from))) * (to - from - LULL.share * work);
  const along = (time: number) => lulls.reduce((left, lull) => left - cutFrom(lull, time), time - started);
  const end = (busy.at(-1) as Stretch).to;
  const length = Math.max(1, along(end));
  const at: Place = (time = end) => Math.min(100, Math.max(0, (100 * along(time)) / length));

  const times =
    lulls.length > 0 ? [started, ...lulls.map(({ to }) => to), end] : ticksOver(length).map((ms) => started + ms);
  const ticks: Scale['ticks'] = [];
  for (const time of times) {
    const label = time === started ? '0s' : formatMs(time - started).replace(/\.0(?=s)| 0[ms]$/, '');
    if (at(time) - (ticks.at(-1)?.left ?? -Infinity) >= TICK_ROOM) ticks.push({ left: at(time), label });
  }
  const cuts = lulls.map(({ from, to }) => ({
    left: at((from + to) / 2),
    label: `Nothing ran for ${formatMs(to - from)}`,
  }));
  return { at, ticks, cuts };
}

function ticksOver(ms: number): number[] {
  const gap = 1000 * (TICKS_S.find((each) => ms / each <= 6000) ?? 86_400 * Math.ceil(ms / 86_400_000 / 6));
  return Array.from({ length: Math.floor(ms / gap) + 1 }, (_, place) => place * gap);
}
