// The rounds that a job has under way: starting them, steering them, and stopping them.
import { CancellationScope, condition, sleep } from '@temporalio/workflow';
import { clip } from '../../common/text.ts';
import { NO_USAGE } from '../../common/work.ts';
import { runOf } from '../../constellation/job.ts';
import { roundId } from '../../constellation/names.ts';
import type { TaskInput } from '../../pipeline/fields.ts';
import { startRound, type Child, type Ending } from '../child.ts';
import type { RoundInput, Steering } from '../messages.ts';
import type { Ledger } from './ledger.ts';

/** How long a round is given to stop. Its device may be off, and will stop it on coming back. */
const STOP_GRACE = '10s';
/** Characters of results that travel in a round's input. The round fetches the rest. */
const CARRIED_CHARS = 8000;

export type Launch = Omit<RoundInput, 'round' | 'budget' | 'yes' | 'searchable'> & {
  id: string;
  /** The task's id, or the role of a consultation. */
  task_id: string;
  agent: string;
  title: string;
  priority?: number;
  timeout?: number;
};

export type Stop = { error: string; cancelled: boolean };

export type Rounds = ReturnType<typeof openRounds>;

export function openRounds(ledger: Ledger) {
  const { job } = ledger;
  const live = new Map<string, Child & { stop(why: Stop): void }>();
  const isAsking = (id: string) => job.header.pending.some(({ key }) => belongsTo(key, id));

  /** A clock that stands still during a pause, and while the round waits for a person. */
  async function runOut(id: string, seconds: number): Promise<void> {
    const isHeld = () => job.header.paused || isAsking(id);
    for (let left = seconds * 1000; left > 0;) {
      await condition(() => !isHeld());
      const since = Date.now();
      if (!(await condition(isHeld, Math.ceil(left), { summary: `time limit of ${seconds} s` }))) return;
      left -= Date.now() - since;
    }
  }

  return {
    count: () => live.size,
    stop: (id: string, why: Stop) => live.get(id)?.stop(why),
    stopAll: (why: Stop) => live.forEach((round) => round.stop(why)),
    steerAll: (message: Steering) => live.forEach((round) => round.steer(message)),
    /** The round at the top of the one that asked under this key. */
    askerOf: (key: string) => [...live].find(([id]) => belongsTo(key, id))?.[1],

    /** `abandoned` says that it did not stop when told to, and may yet be running. */
    async run({
      id,
      task_id,
      agent,
      title,
      priority,
      timeout,
      ...rest
    }: Launch): Promise<Ending & { abandoned?: boolean }> {
      const { job_id, nonce, yes, searchable, max_cost, usage, paused } = job.header;
      const budget = { left: max_cost - usage.cost, limit: max_cost };
      const input = {
        ...rest,
        round: { lineage: [job_id, id] as [string, string], nonce, task_id, agent },
        budget,
        yes,
        searchable,
        paused,
      };
      const [work, timers] = [new CancellationScope(), new CancellationScope()];
      let stopped: Stop | undefined;
      let ending: (Ending & { abandoned?: boolean }) | undefined;

      await new Promise<void>((resolve) => {
        const end = (how: typeof ending) => resolve(void (ending ??= how));
        const inTime = (wait: () => Promise<unknown>, then: () => void) => void timers.run(wait).then(then, () => {});
        const stop = (why: Stop) => {
          if (stopped) return;
          stopped = why;
          work.cancel();
          inTime(
            () => sleep(STOP_GRACE, { summary: 'waiting for a round to stop' }),
            () => end({ ...why, usage: NO_USAGE, abandoned: true }),
          );
        };
        void work.run(async () => {
          const child = startRound(input, title, priority);
          live.set(id, { ...child, stop });
          end(await child.ending);
        });
        if (timeout)
          inTime(
            () => runOut(id, timeout),
            () => stop({ error: `Timed out after ${timeout} s`, cancelled: false }),
          );
      });

      timers.cancel();
      live.delete(id);
      if (isAsking(id))
        ledger.record({ header: { pending: job.header.pending.filter(({ key }) => !belongsTo(key, id)) } });
      ledger.spend(ending?.usage);
      // A round that completed before it heard that it should stop has still completed.
      return { ...(ending as Ending), ...(ending?.error !== undefined && stopped) };
    },

    /** How these tasks ended, as a round is told it. */
    inputsFrom(taskIds: string[]): TaskInput[] {
      let room = CARRIED_CHARS;
      return [...new Set(taskIds)].map((task_id) => {
        const { status, result, held, error, attempt } = runOf(job, task_id);
        const fits = (room -= JSON.stringify(result ?? error ?? '').length) >= 0;
        if (status !== 'completed') return { task_id, status, error: error && (fits ? error : clip(error, 60)) };
        const round = held || !fits ? roundId(job.header.job_id, task_id, attempt) : undefined;
        return { task_id, status, result: fits ? result : undefined, round };
      });
    },
  };
}

const belongsTo = (key: string, round: string) => key.startsWith(`${round}#`) || key.startsWith(`${round}/`);
