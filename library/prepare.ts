// From what the user asked for to a job that can run, or to the reason why it cannot.
import { InputError } from '../common/errors.ts';
import { digest } from '../common/hash.ts';
import { fromPrograms } from '../common/numbers.ts';
import { oneLine, suggest } from '../common/text.ts';
import { pick, type Json } from '../common/values.ts';
import { NO_MODEL } from '../config/settings.ts';
import type { Submission } from '../client/submit.ts';
import { canRun, deviceFaults, mayUse, needsModel, roundsOf, storeFaults } from '../constellation/devices.ts';
import type { Profile } from '../constellation/devices.ts';
import type { Constellation } from '../constellation/file.ts';
import { EMPTY_GRAPH, type Graph, type GraphFault } from '../constellation/graph.ts';
import { valuesFor, type Values } from '../constellation/inputs.ts';
import { PRIORITIES } from '../constellation/task.ts';

const MAX_REQUEST_CHARS = 20_000;

/** A device to run the planner and the judge of lines. `devices` lists this machine's first. */
const thinkerAmong = (devices: Profile[]) =>
  (devices.find(({ has_model }) => has_model) ?? devices.find(({ has_model }) => has_model === undefined))?.id;

function modelFaults({ tasks, lines }: Graph, devices: Profile[]): GraphFault[] {
  for (const [at, task] of tasks.entries()) {
    const stuck = roundsOf(task, devices).find((each) => needsModel(each) && !devices.some((one) => canRun(each, one)));
    const why = stuck?.judge ? 'has a "judge"' : 'has no "run" or "actions"';
    const message = `task "${stuck?.task_id}" ${why}, so it needs a model, but ${NO_MODEL}`;
    if (stuck) return [{ list: 'tasks', at, message }];
  }
  const judged = lines.findIndex(
    (line) => line.dependency_type === 'conditional' && !line.condition && !line.judged && line.condition_description,
  );
  return judged >= 0 && !thinkerAmong(devices)
    ? [{ list: 'lines', at: judged, message: `this condition is for a model to judge, but ${NO_MODEL}` }]
    : [];
}

/** What stands between this graph and these devices. */
export function fleetFaults(graph: Graph, devices: Profile[]): GraphFault[] {
  const unknown = deviceFaults(graph, devices);
  return unknown.length > 0 ? unknown : [...storeFaults(graph, devices), ...modelFaults(graph, devices)];
}

/** With `mayLack`, a required input need not be given: the file is only being checked. */
export function inputsFor(
  { declared = {} }: Constellation,
  given: object,
  { mayLack = false, isGuest = false },
): Values | undefined {
  const lenient = Object.entries(declared).map(([name, input]) => [name, { ...input, required: false }] as const);
  const asGiven = fromPrograms(given) as Record<string, Json>;
  const { values, faults } = valuesFor(mayLack ? Object.fromEntries(lenient) : declared, asGiven);
  if (faults.length === 0) return Object.keys(declared).length > 0 ? values : undefined;
  const lines = faults.map(({ message }) => message.replace(/^./, (first) => first.toUpperCase()));
  const advice = isGuest ? '' : ' Give each input as: --input NAME=VALUE';
  throw new InputError([...lines, `Nothing was started.${advice}`].join('\n'));
}

export function prepareConstellation(
  constellation: Constellation,
  fallbackName: string,
  devices: Profile[],
): Submission {
  const { graph, name = fallbackName, fingerprint } = constellation;
  constellation.refuse(fleetFaults(graph, devices));
  const used = devices.filter((device) => graph.tasks.some((task) => mayUse(task, device)));
  return {
    graph,
    name: oneLine(name),
    fingerprint,
    ...pick(constellation, ['metadata', 'declared', 'env', 'strict', 'schedule', 'digits']),
    devices: used.map(({ id }) => id),
    thinker: thinkerAmong([...used, ...devices]),
  };
}

export function prepareRequest(
  request: string,
  devices: Profile[],
  { device, planOnly, continues }: { device?: string; planOnly?: boolean; continues?: string },
): Submission {
  if (!request.trim()) throw new InputError('The request is empty.');
  if (request.length > MAX_REQUEST_CHARS) {
    throw new InputError(
      `A request has at most ${MAX_REQUEST_CHARS} characters. Put long material in a file, and name the file.`,
    );
  }
  const chosen = device === undefined ? devices : devices.filter(({ id }) => id === device);
  const known = devices.map(({ id }) => id);
  if (chosen.length === 0) throw new InputError(`Unknown device "${device ?? ''}". ${suggest(device ?? '', known)}`);
  const thinker = thinkerAmong(chosen);
  if (!thinker) throw new InputError(`A request needs a model, but ${NO_MODEL}.`);

  const name = oneLine(request, 80);
  const common = {
    name,
    thinker,
    fingerprint: digest([request, device, planOnly, ...(continues ? [continues] : [])]),
    continues,
    devices: chosen.map(({ id }) => id),
  };
  if (chosen.length > 1 || planOnly) return { ...common, graph: EMPTY_GRAPH, request, plan_only: planOnly };
  const task = {
    task_id: 'request',
    name,
    description: request,
    target_device_id: thinker,
    priority: PRIORITIES.medium,
  };
  return { ...common, graph: { tasks: [task], lines: [] } };
}
