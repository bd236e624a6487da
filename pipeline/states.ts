/** What the round does once a step has ended in this state. */
export type State = ({ next: 'step' | 'complete' | 'fail' | 'ask' | 'assign' } | { next: 'wait'; seconds: number }) & {
  /** When the model should choose it. The built-in statuses need none. */
  meaning?: string;
};

/** Keyed by the status that the model replies with. A status with no row is a fault in the reply. */
export type StateTable = Record<string, State>;

export const DEVICE_STATES = {
  CONTINUE: { next: 'step' },
  SCREENSHOT: { next: 'step' },
  // Its actions wait for approval before they run; after that it is a step like any other.
  CONFIRM: { next: 'step' },
  PENDING: { next: 'ask' },
  WAITING: { next: 'wait', seconds: 2 },
  FINISH: { next: 'complete' },
  FAIL: { next: 'fail' },
} as const satisfies StateTable;

const MOVES = ['step', 'complete', 'fail', 'ask', 'assign', 'wait'];

/** For tables that the compiler has not seen. */
export function stateFaults(table: StateTable): string[] {
  const faults = Object.entries(table).flatMap(([status, state]) => {
    if (status !== status.toUpperCase()) return `state "${status}" must be named in capitals`;
    if (!MOVES.includes(state.next)) return `state ${status} needs "next": one of ${MOVES.join(', ')}`;
    return state.next === 'wait' && !(state.seconds > 0) ? `state ${status} needs "seconds" to wait` : [];
  });
  return Object.values(table).some(({ next }) => next === 'complete')
    ? faults
    : [...faults, 'no state completes the round'];
}
