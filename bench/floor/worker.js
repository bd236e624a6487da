// node worker.js ADDRESS BUNDLE QUEUE... serves those queues, starts one workflow, and prints when its activity ran.
import { randomUUID } from 'node:crypto';
import { Client } from '@temporalio/client';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

const [address, codePath, ...queues] = process.argv.slice(2);
Runtime.install({ logger: new DefaultLogger('ERROR') });
const connection = await NativeConnection.connect({ address });
let first;
const activities = { nothing: async () => void (first ??= console.log(Date.now()) ?? true) };
for (const taskQueue of queues) {
  void (await Worker.create({ connection, taskQueue, activities, workflowBundle: { codePath } })).run();
}
await new Client({ connection }).workflow.start('steps', { workflowId: randomUUID(), taskQueue: queues[0], args: [1] });
