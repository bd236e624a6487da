// The thread in which workflows run. It is the SDK's own, except that it loads the bundle without waiting to be sent it.
import { readFileSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import proto from '@temporalio/proto';
import { globalHandlers } from '@temporalio/worker/lib/workflow/vm-shared';
import '@temporalio/worker/lib/workflow/workflow-worker-thread';
import { packageFile } from '../../common/package.ts';
import { compileAhead } from '../../common/protobuf.ts';
import type { ThreadOptions } from './pool.ts';

const MAP_MARK = '//# sourceMappingURL=data:application/json;charset=utf-8;base64,';

// For the call stack in Temporal's UI, the SDK takes a stack trace at every promise. That is a third of this thread's work.
if (!(workerData as ThreadOptions).callStacks) Object.assign(globalHandlers, { setPromiseHook() {} });

const filename = packageFile('dist/workflows.js');
const [code, map = ''] = readFileSync(filename, 'utf8').split(MAP_MARK);
const input = {
  type: 'init',
  workflowBundle: { code, filename, sourceMap: JSON.parse(Buffer.from(map, 'base64').toString()) as object },
  reuseV8Context: true,
  // The names of local activities differ by queue. "default" stands for any.
  registeredActivityNames: new Set(['default']),
  // It has no `isolateExecutionTimeoutMs`, for which Node would start one more thread at each call into a workflow.
};
parentPort?.emit('message', { input });

// The thread is idle until the first workflow comes.
const { workflow_activation, workflow_commands, workflow_completion } = proto.coresdk;
compileAhead(workflow_activation, workflow_commands, workflow_completion, proto.temporal.api.common.v1);
