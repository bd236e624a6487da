// Each Temporal Worker starts a thread of its own to run workflows in, which takes most of a second and 40 MB.
// All of ours run the same bundle, so they share one. This folder alone leans on private parts of the SDK.
// Its version is pinned, and test/durability/sdk.test.js fails if those parts change.
import type { Worker as Thread } from 'node:worker_threads';
import { Runtime, Worker } from '@temporalio/worker';
import { ThreadedVMWorkflowCreator, WorkerThreadClient } from '@temporalio/worker/lib/workflow/threaded-vm';
import { VERSION } from '../../common/package.ts';
import { giveBack, takeThread, type ThreadOptions } from './pool.ts';

type Bundle = ReturnType<(typeof Worker)['getOrCreateBundle']>;

/** The thread has the code. From this the SDK only learns that there are workflows, and makes a build id. */
const workflowBundle = { code: `sidereal@${VERSION}` };

/** Counted in looks and not in time, so that a process which was paused is not taken for one that hangs. */
const LONGEST_TURN = { looks: 24, everyMs: 5000 };

/** Ends a thread that has stopped answering. Its Workers then break down, which is better than that they hang. */
class WatchedClient extends WorkerThreadClient {
  private unanswered = 0;
  private silentLooks = 0;

  constructor(thread: Thread) {
    super(thread, Runtime.instance().logger);
    const watch = setInterval(() => {
      if (this.unanswered > 0 && ++this.silentLooks > LONGEST_TURN.looks) void thread.terminate();
    }, LONGEST_TURN.everyMs).unref();
    thread.once('exit', () => clearInterval(watch));
  }

  override send(...given: Parameters<WorkerThreadClient['send']>) {
    this.unanswered++;
    return super.send(...given).finally(() => {
      this.unanswered--;
      this.silentLooks = 0;
    });
  }
}

const creators = new WeakMap<Thread, ThreadedVMWorkflowCreator>();

function creatorOn(thread: Thread): ThreadedVMWorkflowCreator {
  const creator = creators.get(thread) ?? new ThreadedVMWorkflowCreator([new WatchedClient(thread)]);
  creators.set(thread, creator);
  return creator;
}

/** Its Workers run Sidereal's workflows, and need be given no bundle. */
export function openSandbox(options: ThreadOptions): { Worker: Pick<typeof Worker, 'create'>; release(): void } {
  const started = takeThread(options);

  class SharingWorker extends Worker {
    protected static override getOrCreateBundle() {
      return Promise.resolve(workflowBundle) as Bundle;
    }

    protected static override async createWorkflowCreator() {
      await started.ready;
      const creator = creatorOn(started.thread);
      return { createWorkflow: creator.createWorkflow.bind(creator), destroy: () => Promise.resolve() };
    }
  }

  return {
    Worker: { create: (given) => SharingWorker.create({ ...given, workflowBundle }) },
    /** After every Worker has stopped. */
    release: () => giveBack(started),
  };
}
