// Threads for workflows. One takes as long to start as the SDK does to load, so this file loads nothing of the SDK,
// and the two can happen at once.
import { once } from 'node:events';
import { Worker as Thread } from 'node:worker_threads';
import { packageFile } from '../../common/package.ts';

export type ThreadOptions = { callStacks: boolean };

export type Started = ThreadOptions & { thread: Thread; ready: Promise<void> };

type Reply = { result: { type: 'ok' } | { type: 'error'; message: string } };

/** Two sets of workers may meet the same workflow, so they never share a thread. But one can follow another. */
const idle = new Set<Started>();

function start(options: ThreadOptions): Started {
  const thread = new Thread(packageFile('dist/workflow-thread.js'), { workerData: options });
  const ready = (once(thread, 'message') as Promise<[Reply]>).then(([{ result }]) => {
    if (result.type === 'error') throw new Error(`Cannot load the workflows: ${result.message}`);
  });
  // Whoever takes the thread hears of it.
  ready.catch(() => {});
  const started = { ...options, thread, ready };
  thread.once('exit', () => idle.delete(started));
  return started;
}

export function takeThread(options: ThreadOptions): Started {
  const started = [...idle].find(({ callStacks }) => callStacks === options.callStacks) ?? start(options);
  idle.delete(started);
  started.thread.ref();
  return started;
}

/** An idle thread does not keep the process alive. */
export function giveBack(started: Started): void {
  started.thread.unref();
  // One that has died has an id of -1.
  if (started.thread.threadId > 0) idle.add(started);
}

export const threadOptions = ({ SIDEREAL_LOG }: Record<string, string | undefined>): ThreadOptions => ({
  callStacks: SIDEREAL_LOG === 'debug' || SIDEREAL_LOG === 'trace',
});

/** For workers that are about to be opened. */
export const warmThread = (options: ThreadOptions): void => giveBack(takeThread(options));
