// What a round remembers is a bounded window, so that step 2,000 costs what step 20 does.
import { headAndTail } from '../common/text.ts';
import type { Blackboard, MemoryItem } from './fields.ts';

const STEPS_KEPT = 16;
/** Characters of output kept whole, newest first. Older output shrinks to a reminder. */
const OUTPUT_BUDGET = 16_000;
const REMINDER = 240;
/** Of each list on the blackboard. */
const POST_BUDGET = 12_000;
const POSTS_KEPT = { questions: 20, trajectories: 20, subtasks: 20, screenshots: 3 };

export const EMPTY_BLACKBOARD: Blackboard = { questions: [], trajectories: [], subtasks: [], screenshots: [] };

export function remember(memory: MemoryItem[], item: MemoryItem): MemoryItem[] {
  let budget = OUTPUT_BUDGET;
  const fit = (text: string, isLatest: boolean) =>
    (budget -= text.length) >= 0 || isLatest || text.length < 2 * REMINDER ? text : headAndTail(text, REMINDER);
  return [...memory, item]
    .slice(-STEPS_KEPT)
    .reverse()
    .map((step, age) => ({ ...step, actions: step.actions.map((each) => ({ ...each, text: fit(each.text, !age) })) }))
    .reverse();
}

export function post(board: Blackboard, posts: Partial<Blackboard> = {}): Blackboard {
  const merged = <Name extends keyof Blackboard>(name: Name) => {
    const items = [...board[name], ...(posts[name] ?? [])].slice(-POSTS_KEPT[name]);
    while (items.length > 1 && JSON.stringify(items).length > POST_BUDGET) items.shift();
    return items as Blackboard[Name];
  };
  return {
    questions: merged('questions'),
    trajectories: merged('trajectories'),
    subtasks: merged('subtasks'),
    screenshots: merged('screenshots'),
  };
}

/** Whether a step saw, did and got just what one of the last three did. That also catches going back and forth. */
export const isRepeat = (memory: MemoryItem[], item: MemoryItem): boolean =>
  memory.slice(-3).some(({ fingerprint }) => fingerprint === item.fingerprint);
