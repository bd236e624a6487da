// What an earlier task delivered, wherever that lies: in the input itself, with a round, or with the parts of a group.
import { Context } from '@temporalio/activity';
import type { Artifacts } from '../common/artifact.ts';
import { mapLimited } from '../common/batches.ts';
import { messageOf, PassingTrouble, rootCause } from '../common/errors.ts';
import { isSigned, NOT_SIGNED } from '../common/signed.ts';
import { keepLatest, type Json } from '../common/values.ts';
import { gather } from '../constellation/parts.ts';
import type { Gathering, TaskInput } from '../pipeline/fields.ts';
import { fetchDelivery, resultIn, type Delivery } from '../store/deliveries.ts';

const AT_ONCE = 16;
const GROUPS_CACHED = 4;
const MAX_GATHERED_BYTES = 64 * 2 ** 20;

export const unreachable = (what: string) =>
  new Error(
    `${what} is not on this device. If it was made on another machine, give both the same "store" in their settings`,
  );

/** Without `artifacts`, a long result within a group is given as its head and tail. */
export async function deliveryOf(input: TaskInput, artifacts?: Artifacts): Promise<Delivery> {
  const { task_id, round, signer, group, result = null, stdout } = input;
  if (group) return combined(await partsIn(group), artifacts);
  if (!round) return { result, stdout };
  return fetchDelivery(Context.current().client, round, signer).catch(cannotRead(task_id));
}

const cannotRead = (task: string) => (error: Error) => {
  const message = `Cannot read the result of ${task}: ${messageOf(rootCause(error))}`;
  throw error.name === 'ServiceError' ? new PassingTrouble(message) : new Error(message);
};

export async function wholeResult(input: TaskInput, artifacts: Artifacts): Promise<Json> {
  const result = await resultIn(await deliveryOf(input, artifacts), artifacts);
  if (result === undefined) throw unreachable(`The result of ${input.task_id}`);
  return result;
}

type Parts = { is_list: boolean; parts: { name: string; delivery: Delivery | Parts }[] };

/** Each item of one fan may follow all the items of another, so they are fetched once. */
const cached = new Map<string, Promise<Parts>>();

function partsIn(group: NonNullable<TaskInput['group']>): Promise<Parts> {
  const key = JSON.stringify([Context.current().info.workflowNamespace, group]);
  const parts = cached.get(key) ?? ask(group).then(fetched);
  cached.set(key, parts);
  parts.catch(() => cached.delete(key));
  keepLatest(cached, GROUPS_CACHED);
  return parts;
}

async function ask({ job, task }: NonNullable<TaskInput['group']>): Promise<Gathering> {
  const handle = Context.current().client.workflow.getHandle(job);
  const gathering = await handle.query<Gathering, [{ task: string }]>('gathering', { task }).catch(cannotRead(task));
  if (!isSigned(gathering)) throw new Error(NOT_SIGNED);
  return gathering;
}

const fetched = async ({ is_list, parts }: Gathering): Promise<Parts> => ({
  is_list,
  parts: await mapLimited(parts, AT_ONCE, async ({ gathering, ...input }) => ({
    name: input.task_id,
    delivery: await (gathering ? fetched(gathering) : deliveryOf(input)),
  })),
});

/** Each part's files go in a folder of its own. */
async function combined({ is_list, parts }: Parts, artifacts?: Artifacts, room = { bytes: MAX_GATHERED_BYTES }) {
  const [results, outputs]: [[string, Json][], NonNullable<Delivery['outputs']>] = [[], []];
  for (const { name, delivery } of parts) {
    const own: Delivery = 'parts' in delivery ? await combined(delivery, artifacts, room) : delivery;
    if (artifacts && (room.bytes -= own.artifact?.size ?? 0) < 0) {
      throw new Error(`The results of the items come to more than ${MAX_GATHERED_BYTES / 2 ** 20} MB. Use "outputs"`);
    }
    const result = artifacts ? await resultIn(own, artifacts) : own.result;
    if (result === undefined) throw unreachable(`The result of the part ${name}`);
    results.push([name, result]);
    for (const output of own.outputs ?? []) outputs.push({ ...output, path: `${name}/${output.path}` });
  }
  return { result: gather(is_list, results), outputs };
}
