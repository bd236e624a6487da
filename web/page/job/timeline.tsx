// What each device was doing when. The job's own state gives a bar for each task; its rounds add phases and earlier attempts.
import { formatMs } from '../../../common/text.ts';
import type { Bar, JobView, SpanKind } from '../../shapes.ts';
import { WORDS } from '../format.ts';
import { useLoaded, useNow } from '../hooks.ts';
import { jobPath } from '../route.ts';
import { useSaved } from '../saved.ts';
import { TaskLink } from './choice.tsx';
import { scaleOf, type Place } from './scale.ts';

const KINDS: Record<SpanKind, string> = {
  observe: 'observing',
  model: 'asking the model',
  act: 'acting',
  other: 'other phases',
  wait: 'waiting',
  retry: 'until a retry',
  crash: 'until a lost worker was replaced',
};
/** Past these, a device's bars are thin lines with no labels, in one drawing. */
const ROOMY = { bars: 150, lanes: 6 };
const DENSE = { lanes: 24, lanePx: 4 };

function barsOf({ rows }: JobView, read: Bar[]): Bar[] {
  const bars = new Map(read.map((bar) => [`${bar.attempt} ${bar.task}`, bar]));
  for (const { id: task, attempt = 0, device, look, started: from, ended: to, kind } of rows) {
    if (kind || !device || !from) continue;
    const known = bars.get(`${attempt} ${task}`);
    // A round that was read while it ran does not know how it ended.
    if (!known?.to) {
      bars.set(`${attempt} ${task}`, { task, attempt, device, from, spans: [], pins: [], ...known, look, to });
    }
  }
  return [...bars.values()].sort((a, b) => a.from - b.from);
}

function lanesOf(bars: Bar[]): Bar[][] {
  const lanes: Bar[][] = [];
  for (const bar of bars) {
    const free = lanes.find((lane) => (lane.at(-1)?.to ?? Infinity) <= bar.from);
    if (!free?.push(bar)) lanes.push([bar]);
  }
  return lanes;
}

export function Timeline({ job }: { job: JobView }) {
  const saved = useSaved();
  // A large job's timeline is dear to draw, so it moves on with the job, and not with the clock.
  const isLarge = job.rows.length > ROOMY.bars;
  const loading = { everyMs: job.ended ? undefined : isLarge ? 15_000 : 3000, version: job.ended };
  const live = useLoaded<Bar[]>(saved ? undefined : `console/${jobPath(job.id)}/bars`, loading);
  const now = useNow(job.ended ?? saved?.at ?? (isLarge ? Date.now() : undefined));
  const bars = barsOf(job, saved?.bars ?? live.data ?? []);
  if (bars.length === 0) return null;

  const { at, ticks, cuts } = scaleOf(bars, job.started, now);
  const devices = [...new Set(bars.map(({ device }) => device))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  const rows = devices.map((device) => {
    const lanes = lanesOf(bars.filter((bar) => bar.device === device));
    return { device, lanes, isDense: bars.length > ROOMY.bars || lanes.length > ROOMY.lanes };
  });
  const seen = new Set(
    rows.flatMap(({ lanes, isDense }) =>
      isDense ? [] : lanes.flat().flatMap(({ spans }) => spans.map(({ kind }) => kind)),
    ),
  );
  return (
    <section class="card timeline">
      <div class="heading">
        <h2>Timeline</h2>
        <p class="legend">
          {cuts.length > 0 && (
            <span>
              <i class="cut" />a lull, cut short
            </span>
          )}
          {Object.entries(KINDS).map(
            ([kind, words]) =>
              seen.has(kind as SpanKind) && (
                <span>
                  <i class={kind} />
                  {words}
                </span>
              ),
          )}
        </p>
      </div>
      {rows.map(({ device, lanes, isDense }) => (
        <div class="track" key={device} data-device={device}>
          <b title={device}>{device}</b>
          <div>
            {isDense ? <Dense lanes={lanes} at={at} /> : lanes.map((lane) => <Lane lane={lane} at={at} />)}
            {cuts.map(({ left, label }) => (
              <i class="cut" title={label} style={{ left: `${left}%` }} />
            ))}
          </div>
        </div>
      ))}
      <div class="track axis" aria-hidden="true">
        <b />
        <div>
          {ticks.map(({ left, label }) => (
            <span style={{ left: `${left}%`, translate: `${-left}%` }}>{label}</span>
          ))}
        </div>
      </div>
    </section>
  );
}

const Lane = ({ lane, at }: { lane: Bar[]; at: Place }) => (
  <div class="lane">
    {lane.map(({ task, look, from, to, spans, pins }, place) => {
      const [left, width] = [at(from), Math.max(0.01, at(to) - at(from))];
      const within = (time?: number) => Math.min(100, (100 * (at(time) - left)) / width);
      // A short bar's label runs on into the gap after it, or at the far end into the gap before it.
      const [before, after] = [lane[place - 1], lane[place + 1]];
      const isLate = !after && left > 90;
      const room = isLate ? at(to) - (before ? (at(before.to) + left) / 2 : 0) : at(after?.from) - left;
      const title = `${task}: ${WORDS[look].toLowerCase()}${to ? `, ${formatMs(to - from)}` : ''}`;
      return (
        <>
          <TaskLink
            task={task}
            class={`bar ${look}`}
            style={{ left: `${left}%`, width: `${width}%` }}
            title={title}
            aria-label={title}
          >
            {room > 4 && (
              <span style={{ [isLate ? 'right' : 'left']: 0, maxWidth: `${(100 * room) / width}%` }}>{task}</span>
            )}
            <div class={spans.length > 0 ? 'phases' : 'solid'}>
              {spans.map((span) => (
                <i class={span.kind} style={{ left: `${within(span.from)}%`, right: `${100 - within(span.to)}%` }} />
              ))}
            </div>
          </TaskLink>
          {pins.map(({ kind, at: time, text }) => (
            <TaskLink task={task} class={`pin ${kind}`} style={{ left: `${at(time)}%` }} title={text} aria-label={text}>
              {kind === 'crash' ? '!' : '↻'}
            </TaskLink>
          ))}
        </>
      );
    })}
  </div>
);

function Dense({ lanes, at }: { lanes: Bar[][]; at: Place }) {
  const paths = new Map<string, string>();
  for (const [place, lane] of lanes.entries()) {
    for (const { look, from, to } of lane) {
      const box = `M${at(from).toFixed(2)} ${place}h${Math.max(0.1, at(to) - at(from) - 0.1).toFixed(2)}v.75H${at(from).toFixed(2)}z`;
      paths.set(look, (paths.get(look) ?? '') + box);
    }
  }
  const height = Math.max(2, Math.min(lanes.length, DENSE.lanes)) * DENSE.lanePx;
  return (
    <svg
      class="dense"
      viewBox={`0 0 100 ${lanes.length}`}
      preserveAspectRatio="none"
      height={height}
      aria-hidden="true"
    >
      {[...paths].map(([look, path]) => (
        <path class={look} d={path} />
      ))}
    </svg>
  );
}
