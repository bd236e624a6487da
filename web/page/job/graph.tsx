import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Drawing, JobView, Look, Row } from '../../shapes.ts';
import { count, WORDS } from '../format.ts';
import { Mark } from '../icons.tsx';
import { Lasted } from '../parts.tsx';
import { isWithin, shortId, TaskLink, useChoice } from './choice.tsx';

const STAGES = { undo: 'Undo', on_failure: 'On failure', finally: 'Finally' };
const CLEANERS_SHOWN = 8;

export function Graph({ job: { rows, drawing } }: { job: JobView }) {
  const tasks = rows.filter(({ kind }) => kind !== 'aside');
  if (tasks.length < 2) return null;
  return (
    <section class="card graph" aria-label="Graph">
      {drawing ? <Drawn drawing={drawing} rows={rows} /> : <Mosaic rows={tasks} />}
      <CleanUp
        rows={rows.filter(({ stage, parent }) => stage && !parent)}
        isCritical={drawing?.lines.some(({ critical }) => critical)}
      />
    </section>
  );
}

function Drawn({ drawing: { width, height, nodes, lines }, rows }: { drawing: Drawing; rows: Row[] }) {
  const { byId, chosen = '' } = useChoice();
  const canvas = useRef<HTMLDivElement>(null);
  const current = nodes.findLast(({ id }) => isWithin(chosen, id))?.id;
  useLayoutEffect(() => void (canvas.current && bringIntoSight(canvas.current)), [current]);
  return (
    <div class="canvas" ref={canvas}>
      <div style={{ width: `${width}px`, height: `${height}px` }}>
        {nodes.map(({ id, frame, x, y, ...size }) => {
          const row = byId.get(id);
          const style = { left: `${x}px`, top: `${y}px`, width: `${size.width}px`, height: `${size.height}px` };
          if (!row) return null;
          return frame ? (
            <div key={id} class={`frame ${id === current ? 'current' : ''}`} style={style}>
              <TaskLink task={id}>
                <Mark look={row.look} />
                <b>{shortId(row)}</b>
                <small>{row.note}</small>
              </TaskLink>
            </div>
          ) : (
            <TaskLink
              key={id}
              task={id}
              class={`node ${row.look} ${row.kind ?? ''} ${size.critical ? 'critical' : ''} ${id === current ? 'current' : ''}`}
              style={style}
              title={row.note}
            >
              <Mark look={row.look} />
              <b>{shortId(row)}</b>
              <Remark row={row} />
              {row.kind === 'fan' && <Shares rows={rows.filter(({ parent, stage }) => parent === id && !stage)} />}
            </TaskLink>
          );
        })}
        <svg class="lines" width={width} height={height} aria-hidden="true">
          {lines.map(({ path, end, met, critical, label }) => (
            <g class={`${met ? '' : 'unmet'} ${critical ? 'critical' : ''}`}>
              <path d={path} />
              <path class="head" d={`M${end.x - 6} ${end.y - 4}l5 4-5 4`} />
              {label && (
                <text x={label.x} y={label.y + 4}>
                  {label.text}
                </text>
              )}
            </g>
          ))}
        </svg>
      </div>
    </div>
  );
}

/** It scrolls the graph alone, and leaves the page where it is. */
function bringIntoSight(canvas: HTMLElement): void {
  const [box, node] = [canvas.getBoundingClientRect(), canvas.querySelector('.current')?.getBoundingClientRect()];
  if (!node) return;
  if (node.left < box.left || node.right > box.right) {
    canvas.scrollLeft += node.left - box.left - (box.width - node.width) / 2;
  }
  if (node.top < box.top || node.bottom > box.bottom) {
    canvas.scrollTop += node.top - box.top - (box.height - node.height) / 2;
  }
}

function Remark({ row: { kind, look, note, device, started, ended } }: { row: Row }) {
  if (kind || look === 'waiting') return <small>{note ?? WORDS[look].toLowerCase()}</small>;
  const isTimed = look === 'completed' || look === 'running' || (look === 'failed' && started);
  return (
    <small>
      {device && `${device} · `}
      {isTimed ? <Lasted from={started} to={ended} /> : WORDS[look].toLowerCase()}
    </small>
  );
}

function tally(rows: Row[]): [Look, number][] {
  const looks: Look[] = ['completed', 'undone', 'failed', 'waiting', 'running', 'cancelled', 'skipped', 'queued'];
  return looks
    .map((look): [Look, number] => [look, rows.filter((row) => row.look === look).length])
    .filter(([, many]) => many);
}

/** How the items of a fan stand, as one bar. */
const Shares = ({ rows }: { rows: Row[] }) => (
  <span class="shares" aria-hidden="true">
    {tally(rows).map(([look, many]) => (
      <i class={look} style={{ flexGrow: many }} />
    ))}
  </span>
);

/** A job too large for a graph has a cell for each task. The list below offers the same to the keyboard. */
function Mosaic({ rows }: { rows: Row[] }) {
  const { choose } = useChoice();
  return (
    <div class="mosaic">
      <p class="legend">
        {tally(rows).map(([look, many]) => (
          <span>
            <i class={look} />
            {count(many)} {WORDS[look].toLowerCase()}
          </span>
        ))}
      </p>
      <div
        aria-hidden="true"
        onClick={({ target }) => (target as HTMLElement).title && choose((target as HTMLElement).title)}
      >
        {rows.map(({ id, look }) => (
          <i class={look} title={id} />
        ))}
      </div>
    </div>
  );
}

/** These have no lines to say when they run, so they stand apart. */
function CleanUp({ rows, isCritical }: { rows: Row[]; isCritical?: boolean }) {
  if (rows.length === 0 && !isCritical) return null;
  return (
    <div class="clean-up">
      {Object.entries(STAGES).map(([stage, title]) => {
        const own = rows.filter((row) => row.stage === stage);
        return (
          own.length > 0 && (
            <p>
              <small>{title}</small>
              {own.slice(0, CLEANERS_SHOWN).map(({ id, look }) => (
                <TaskLink task={id} class="chip">
                  <Mark look={look} />
                  {stage === 'undo' ? id.replace(/\/undo$/, '') : id}
                </TaskLink>
              ))}
              {own.length > CLEANERS_SHOWN && <small>and {count(own.length - CLEANERS_SHOWN)} more</small>}
            </p>
          )
        );
      })}
      {isCritical && <small class="key">critical path</small>}
    </div>
  );
}
