// A conversation at the terminal. Each turn is a job that follows up the one before.
import { createInterface } from 'node:readline';
import type { JobStatus } from '../client/status.ts';
import { unless } from '../common/abort.ts';
import { InputError } from '../common/errors.ts';
import { interrupted, notify, print, using } from './process.ts';
import { exitCode, present, type RunFlags } from './run.ts';

const LEAVING = /^\/?(exit|quit)$/i;

/** A terminal is let go of between two turns, since an approval may need it. */
async function* linesTyped(): AsyncGenerator<string, void> {
  if (!process.stdin.isTTY) return void (yield* createInterface({ input: process.stdin }));
  for (const history: string[] = []; ;) {
    const input = createInterface({ input: process.stdin, output: process.stderr, history });
    const said = await new Promise<string | undefined>((resolve) => {
      input.on('close', () => resolve(undefined)).on('SIGINT', () => input.close());
      input.question('\n> ', resolve);
    });
    input.close();
    if (said === undefined) return;
    yield said;
  }
}

export const chat = (flags: RunFlags): Promise<number> =>
  using(flags, {}, async (sidereal) => {
    const [turns, lines] = [[] as JobStatus[], linesTyped()];
    let continues = flags.continue;
    if (continues !== undefined) await sidereal.status(continues);
    if (process.stdin.isTTY) notify('Type a request. To leave, type exit or press Ctrl-D.');
    for (;;) {
      const { value, done } = await unless(interrupted(), lines.next());
      if (done || LEAVING.test(value.trim())) break;
      if (!value.trim()) continue;
      const work = { request: value.trim(), device: flags.device, continues };
      try {
        turns.push(await present(sidereal, flags, (how) => sidereal.run(work, { ...how, yes: flags.yes })));
        continues = turns.at(-1)?.job_id;
      } catch (error) {
        // One line that is refused need not end a conversation that is going.
        if (!(error instanceof InputError && process.stdin.isTTY && turns.length > 0)) throw error;
        notify(error.message);
      }
    }
    if (continues) notify(`To continue this conversation: sidereal chat --continue ${continues}`);
    if (flags.json) print(flags, turns, () => '');
    return exitCode(turns.slice(-1));
  });
