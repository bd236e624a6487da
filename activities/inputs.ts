// Earlier tasks' results and files, brought to the device that needs them.
import { constants, existsSync } from 'node:fs';
import { chmod, copyFile, lstat, mkdir, rename, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import type { ArtifactRef, Artifacts } from '../common/artifact.ts';
import { mapLimited } from '../common/batches.ts';
import { removeTree, scratchName } from '../common/disk.ts';
import { fromPrograms, toJson } from '../common/numbers.ts';
import { asText, keepLatest, type Json } from '../common/values.ts';
import { type Printed, spelledOut } from '../pipeline/action.ts';
import type { TaskInput } from '../pipeline/fields.ts';
import { unpack } from '../store/archive.ts';
import { bytesOf } from '../store/commands.ts';
import type { DeviceContext } from '../toolbox/tool.ts';
import { deliveryOf, unreachable } from './gather.ts';

const AT_ONCE = 16;
const ROUNDS_CACHED = 8;

const loaded = new Map<string, TaskInput[]>();

/** For the prompt, which wants them at every step. */
export async function loadInputs(inputs: TaskInput[], scope: string): Promise<TaskInput[]> {
  if (!inputs.some(({ round, group }) => round ?? group)) return inputs;
  const whole =
    loaded.get(scope) ??
    (await mapLimited(inputs, AT_ONCE, async (input) => ({ ...input, result: (await deliveryOf(input)).result })));
  loaded.set(scope, whole);
  keepLatest(loaded, ROUNDS_CACHED);
  return whole;
}

/** Writes the folder whole or not at all, so that a crash cannot leave a command half of its inputs. */
export async function writeTaskFiles(
  inputs: TaskInput[],
  data: Json,
  scope: string,
  { settings, artifacts }: DeviceContext,
) {
  const folder = join(settings.home, 'inputs', scope);
  if (!existsSync(folder)) {
    const draft = scratchName(folder);
    try {
      await mkdir(join(draft, 'tasks'), { recursive: true });
      await writeFile(join(draft, 'task_data.json'), toJson(data));
      await mapLimited(fromPrograms(inputs), AT_ONCE, (input) =>
        writeInput(input, inside(join(draft, 'tasks'), input.task_id), artifacts),
      );
      await rename(draft, folder);
    } catch (error) {
      await removeTree(draft).catch(() => {});
      // Another attempt may have got there first.
      if (!existsSync(folder)) throw error;
    }
  }
  return { SIDEREAL_INPUTS: join(folder, 'tasks'), SIDEREAL_TASK_DATA: join(folder, 'task_data.json') };
}

async function writeInput(input: TaskInput, folder: string, artifacts: Artifacts): Promise<void> {
  const { result, artifact, stdout, outputs = [] } = await deliveryOf(input, artifacts);
  async function locate(name: string, file: ArtifactRef): Promise<string> {
    const source = await artifacts.locate(file);
    if (!source) throw unreachable(`${name} of ${input.task_id}`);
    return source;
  }
  async function place(name: string, file: ArtifactRef, mode = 0o644): Promise<void> {
    const [source, target] = [await locate(`The file ${name}`, file), inside(folder, name)];
    await mkdir(dirname(target), { recursive: true });
    // A copy, not a link: a command may change what it is given.
    await copyFile(source, target, constants.COPYFILE_FICLONE);
    await chmod(target, mode & 0o7777);
  }
  async function placeAll(name: string, archive: ArtifactRef): Promise<void> {
    const target = name === '.' ? folder : inside(folder, name);
    await mkdir(target, { recursive: true });
    await unpack(await locate('The archive of the outputs', archive), target);
  }

  await mkdir(folder, { recursive: true });
  if (input.error) await writeFile(join(folder, 'error'), input.error);
  await (artifact ? place('result', artifact) : writeFile(join(folder, 'result'), resultBytes(result, stdout)));
  for (const { path, file, mode, packed } of outputs) {
    await (packed ? placeAll(path, file) : place(path, file, mode));
  }
  if (!stdout || (await lstat(join(folder, 'stdout')).catch(() => undefined))) return;
  if (!stdout.artifact) return writeFile(join(folder, 'stdout'), bytesOf(spelledOut(stdout, result)));
  // A task that cleans up after a failure must run, even where the output of that failure cannot reach it.
  if (input.status === 'completed' || (await artifacts.locate(stdout.artifact))) await place('stdout', stdout.artifact);
}

/** A result is text, which has stand-ins for bytes that are not UTF-8. Its file has the bytes themselves. */
function resultBytes(result: Json, stdout?: Printed): string | Buffer {
  const printed =
    stdout?.bytes_base64 &&
    bytesOf(stdout)
      .toString('latin1')
      .replace(/\r?\n$/, '');
  const bytes = printed ? Buffer.from(printed, 'latin1') : undefined;
  return bytes && bytes.toString() === result ? bytes : asText(result ?? '');
}

function inside(folder: string, name: string): string {
  const path = resolve(folder, name);
  if (!path.startsWith(folder + sep)) throw new Error(`The name "${name}" leads outside its folder`);
  return path;
}
