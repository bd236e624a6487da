// What a follow-up is told of the jobs before it.
import { clip, headAndTail } from '../common/text.ts';

/** One job: what was asked, each action with its output, and how it ended. */
export type Turn = { asked: string; actions: { call: string; text: string }[]; ending: string };

const ROOM = 20_000;
/** From the most to the least that is kept of a turn: characters of each output, and actions. */
const DETAIL = [
  { output: 6000, actions: 60 },
  { output: 1200, actions: 60 },
  { output: 200, actions: 60 },
  { output: 0, actions: 30 },
  { output: 0, actions: 0 },
];

function cut({ asked, actions, ending }: Turn, { output, actions: most }: (typeof DETAIL)[number]): Turn {
  const left = { call: `… and ${actions.length - most} more actions`, text: '' };
  const kept = actions.length <= most ? actions : actions.toSpliced(most / 2, actions.length - most, left);
  return {
    asked: headAndTail(asked, Math.max(500, 2 * output)),
    actions: most
      ? kept.map(({ call, text }) => ({ call: clip(call, 400), text: output ? headAndTail(text, output) : '' }))
      : [],
    ending: headAndTail(ending, Math.max(500, output)),
  };
}

/** The latest turn gets up to two thirds of the room, the one before it as much of the rest, and so on. */
export function withinRoom(turns: Turn[]): Turn[] {
  let room = ROOM;
  const kept = turns.toReversed().flatMap((turn) => {
    const fitting = DETAIL.map((detail) => cut(turn, detail));
    const chosen = fitting.find((each) => tellTurn(each).length <= (room * 2) / 3) ?? fitting.at(-1);
    return chosen && (room -= tellTurn(chosen).length) >= 0 ? chosen : [];
  });
  return kept.reverse();
}

const tellTurn = ({ asked, actions, ending }: Turn) =>
  [`## Asked: ${asked}`, ...actions.flatMap(({ call, text }) => [call, text]), ending].filter(Boolean).join('\n');

export const tellTurns = (turns: Turn[]): string =>
  [
    'The request follows up on these earlier ones, oldest first. What they did has been done: do not do it again unless you are asked to.',
    ...turns.map(tellTurn),
  ].join('\n\n');
