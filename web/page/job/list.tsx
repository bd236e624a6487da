// The job's tasks as a tree. Only the rows in sight are drawn, so its length costs nothing.
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Row } from '../../shapes.ts';
import { count, WORDS } from '../format.ts';
import { useKeys } from '../hooks.ts';
import { Icon, Mark } from '../icons.tsx';
import { focusSearch, Lasted, Search } from '../parts.tsx';
import { useSaved } from '../saved.ts';
import { isWithin, shortId, TaskLink, useChoice } from './choice.tsx';

const ROW_PX = 36;
/** How many rows are drawn, and how many of those lie above the first that is seen. */
const WINDOW = { rows: 50, above: 10 };
const OPEN_UP_TO = 8;

type Shown = { row: Row; depth: number; isOpen?: boolean; isItem?: boolean };

/** A fold hides its parts, but for those that need a person, and the one that is chosen. */
function treeOf(rows: Row[], folds: Map<string, boolean>, chosen = ''): Shown[] {
  const sizes = new Map<string | undefined, number>();
  for (const { parent } of rows) sizes.set(parent, (sizes.get(parent) ?? 0) + 1);
  const shown = new Map<string, Shown>();
  for (const row of rows) {
    const above = shown.get(row.parent ?? '');
    const insists = row.look === 'failed' || row.look === 'waiting' || isWithin(chosen, row.id);
    if (row.parent && !(above && (above.isOpen || insists))) continue;
    const size = sizes.get(row.id);
    const isOpen = size
      ? (folds.get(row.id) ?? (row.kind === 'fan' ? size <= OPEN_UP_TO : above?.row.kind !== 'fan'))
      : undefined;
    shown.set(row.id, { row, depth: above ? above.depth + 1 : 0, isOpen, isItem: above?.row.kind === 'fan' });
  }
  return [...shown.values()];
}

/** Every text in it, without the names of its keys. */
const textIn = (value: unknown): string =>
  typeof value === 'object' && value
    ? Object.values(value).map(textIn).join(' ')
    : typeof value === 'string'
      ? value
      : '';

export function TaskList({ rows }: { rows: Row[] }) {
  const { chosen, choose } = useChoice();
  const saved = useSaved();
  const [filter, setFilter] = useState('');
  const [folds, setFolds] = useState(new Map<string, boolean>());
  const [top, setTop] = useState(0);
  const scroller = useRef<HTMLDivElement>(null);

  // A report has every step at hand, so those are searched too.
  const steps = useMemo(() => new Map(saved?.tasks.map((task) => [task.id, textIn(task)])), [saved]);
  const shown = useMemo((): Shown[] => {
    const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length === 0) return treeOf(rows, folds, chosen);
    const has = (text: string) => words.every((word) => text.includes(word));
    return rows
      .filter((row) =>
        has([row.id, row.label, row.device, row.note, WORDS[row.look], steps.get(row.id)].join(' ').toLowerCase()),
      )
      .map((row) => ({ row, depth: 0 }));
  }, [rows, folds, chosen, filter]);

  const place = shown.findIndex(({ row }) => row.id === chosen);
  function move(to: number): void {
    const { row } = shown[to] ?? {};
    if (row) choose(row.id);
  }
  useKeys({ '/': focusSearch, j: () => move(place + 1), k: () => move(place - 1) });
  useLayoutEffect(() => {
    const box = scroller.current;
    const y = Math.max(0, place) * ROW_PX;
    const isInSight = box && y >= box.scrollTop && y + ROW_PX <= box.scrollTop + box.clientHeight;
    if (box && !isInSight) box.scrollTop = y - box.clientHeight / 2;
  }, [chosen, filter]);

  const first = Math.max(0, Math.min(Math.floor(top / ROW_PX) - WINDOW.above, shown.length - WINDOW.rows));
  return (
    <div class="task-list">
      <Search label={`Filter ${count(rows.length)} tasks`} value={filter} onInput={setFilter} onEnter={() => move(0)} />
      <div class="scroller" ref={scroller} onScroll={({ currentTarget }) => setTop(currentTarget.scrollTop)}>
        {shown.length === 0 && <p class="quiet">No task matches.</p>}
        <ul style={{ height: `${shown.length * ROW_PX}px`, paddingTop: `${first * ROW_PX}px` }}>
          {shown.slice(first, first + WINDOW.rows).map((each) => (
            <Line key={each.row.id} {...each} onFold={() => setFolds(new Map(folds).set(each.row.id, !each.isOpen))} />
          ))}
        </ul>
      </div>
    </div>
  );
}

function Line({ row, depth, isOpen, isItem, onFold }: Shown & { onFold: () => void }) {
  const { id, look, kind, label, device, note, warned, started, ended } = row;
  // An item is known by its value, and not by its number.
  const name = (isItem && (label ?? device)) || (depth > 0 ? shortId(row) : id);
  const remark = [isItem ? label && device : (label ?? device), (look !== 'failed' || kind) && note];
  return (
    <li style={{ '--depth': depth }}>
      {isOpen !== undefined && (
        <button class="bare fold" aria-expanded={isOpen} aria-label={`The parts of ${id}`} onClick={onFold}>
          <Icon name="chevron" />
        </button>
      )}
      <TaskLink task={id} title={note}>
        <Mark look={look} />
        <b>{name}</b>
        {warned && <Icon name="warning" />}
        <span class="remark">{remark.filter(Boolean).join(' · ')}</span>
        <span class="figure">
          <Lasted from={started} to={ended} />
        </span>
      </TaskLink>
    </li>
  );
}
