// The action execution phase: a step's actions in order, each at most once, until one does not succeed.
import { unless } from '../../common/abort.ts';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { forTools, mapNumbers, simplified } from '../../common/numbers.ts';
import { suggest } from '../../common/text.ts';
import { pick, type JsonObject } from '../../common/values.ts';
import { type Action, type ActionResult, describeAction } from '../../pipeline/action.ts';
import type { Decision, FieldName, Fields, PlannedAction } from '../../pipeline/fields.ts';
import { READ_OUTPUT } from '../../pipeline/story.ts';
import type { Strategy } from '../../pipeline/strategy.ts';
import { actionKey } from '../../store/commands.ts';
import type { Repeat } from '../../store/journal.ts';
import type { OpenTool } from '../../toolbox/connection.ts';
import { ALLOW, judge } from '../../toolbox/policy.ts';
import type { Call } from '../../toolbox/tool.ts';
import type { Services } from '../agent.ts';
import { aftermathOf, callFor, type Entry, OTHER_JOURNAL, unknownOutcome } from './aftermath.ts';
import { escapeBy, isByPerson } from './confinement.ts';
import { toResult } from './results.ts';
import { readOutput } from './story.ts';

const ACT_FIELDS = ['decision', 'step', 'journal', 'inputs', 'task_data'] as const;
type ActFields = Pick<Fields, (typeof ACT_FIELDS)[number]>;

const REPEAT: Record<string, Repeat> = {
  'read-only': 'if-abandoned',
  idempotent: 'if-abandoned',
  resumable: 'any-time',
};

/** For how many attempts a model's call waits for a server that has gone. A script has no other way, and waits on. */
const PATIENCE = 3;

/** The action as it is to be called, with its `target`; or why it cannot be. */
export type Aim = Action | { miss: string };

type ActOptions<Needs extends FieldName, Wants extends FieldName> = {
  needs?: readonly Needs[];
  wants?: readonly Wants[];
  /**
   * Finds the action's target again on the live device, just before it runs: by `action.target` where a script
   * gives one, or else by what the step observed. It must change nothing, since a retry calls it again.
   */
  aim?(action: Action, fields: Pick<Fields, Needs> & Partial<Pick<Fields, Wants>>, services: Services): Promise<Aim>;
  /** Waits for the device to come to rest after an action. */
  settle?(action: Action, services: Services): Promise<void>;
};

export function executeActions<const Needs extends FieldName = never, const Wants extends FieldName = never>(
  options: ActOptions<Needs, Wants> = {},
): Strategy<Services, NoInfer<Needs> | keyof ActFields, NoInfer<Wants>, 'results' | 'journal'> {
  return {
    name: 'executeActions',
    needs: [...ACT_FIELDS, ...(options.needs ?? [])],
    wants: options.wants,
    provides: ['results', 'journal'],
    async run(given, services) {
      const fields = given as ActFields;
      const hooks = {
        aim: (action: Action) => options.aim?.(action, given, services) ?? Promise.resolve(action),
        settle: (action: Action) => options.settle?.(action, services),
      };
      const results: ActionResult[] = [];
      services.salvage({ results });
      for (const [index, planned] of fields.decision.actions.entries()) {
        const isStopped = results.some(({ status }) => status !== 'success');
        results.push(
          isStopped
            ? { action: bare(planned), status: 'skipped', text: 'Not run, because an earlier action did not succeed.' }
            : await perform(planned, index, fields, hooks, services),
        );
      }
      return { results: withFaults(results, services), journal: services.journal.id() };
    },
  };
}

/** A server that is down, or a tool that was dropped, goes among the task's warnings. */
function withFaults([first, ...rest]: ActionResult[], { tools }: Services): ActionResult[] {
  if (!first) return [];
  const faults = tools.faults().filter((fault) => !first.text.includes(fault));
  return [faults.length > 0 ? { ...first, warnings: [...(first.warnings ?? []), ...faults] } : first, ...rest];
}

export const bare = (action: PlannedAction): Action => pick(action, ['function', 'arguments', 'target']);

type Hooks = { aim(action: Action): Promise<Aim>; settle(action: Action): Promise<void> | undefined };

async function perform(
  planned: PlannedAction,
  index: number,
  fields: ActFields,
  hooks: Hooks,
  services: Services,
): Promise<ActionResult> {
  const { decision, journal } = fields;
  const action = bare(planned);
  const tools = await services.tools.actions(planned);
  const tool = tools.find(({ name }) => name === action.function);
  const entry = { action, tool, decision, journal, key: actionKey(services.scope, fields.step, index, action) };
  const { verdict } = planned;
  if (verdict?.approved === false) {
    return {
      action,
      status: 'denied',
      text: `Not run: a person denied it${verdict.reason ? `, saying: ${verdict.reason}` : '.'}`,
    };
  }
  if (!tool && action.function === READ_OUTPUT) return readOutput(action, decision.story, services);
  if (planned.preview?.fault) return decline(entry, 'failure', planned.preview.fault, services);
  const outage = !tool && services.tools.outage(planned);
  if (outage) {
    const isWorthWaiting = decision.scripted || services.troubles < PATIENCE || services.journal.knows(entry.key);
    if (outage instanceof PassingTrouble && isWorthWaiting) throw outage;
    return decline(entry, 'failure', `Not run: ${outage.message}`, services);
  }
  if (!tool) {
    const hint = suggest(
      action.function,
      tools.map(({ name }) => name),
    );
    return decline(entry, 'failure', `No tool is named "${action.function}". ${hint}`, services);
  }
  const refusal = refusalOf(planned, tool, decision, services);
  if (refusal) return decline(entry, 'denied', refusal, services);

  try {
    const terms = { byPerson: isByPerson(decision), basis: planned.preview?.basis };
    const ready = async () => ({ ...(await prepare(action, tool, fields, hooks, services)), ...terms });
    const result = await callOnce(entry, tool, ready, services);
    if (result.status === 'success') await hooks.settle(result.action);
    return result;
  } catch (error) {
    return unknownOutcome(action, error);
  }
}

async function callOnce(
  entry: Entry,
  tool: OpenTool,
  ready: () => Promise<Prepared>,
  services: Services,
): Promise<ActionResult> {
  const [{ journal, signal }, { action, key, decision }] = [services, entry];
  const repeat = REPEAT[tool.effect ?? ''] ?? 'never';
  if (entry.journal !== journal.id() && repeat !== 'if-abandoned') throw new OutcomeUnknown(OTHER_JOURNAL);
  await services.confirmWanted();
  // All that can be done before the claim is: a crash up to that point leaves no doubt about the action.
  // After a claim, though, the action may have run and taken its own target off the screen.
  const early = journal.knows(key) ? undefined : await ready();
  const outcome = journal.once(key, repeat, signal, async (): Promise<ActionResult> => {
    const call = early ?? (await ready());
    if ('miss' in call) {
      const mayHaveBegun = !early && tool.rejoin;
      return mayHaveBegun
        ? decline(entry, 'failure', call.miss, services)
        : { action, status: 'failure', text: call.miss };
    }
    const reply = await tool.call(call.args, {
      ...callFor(key, services),
      target: call.action.target,
      ...pick(call, ['env', 'script', 'byPerson', 'basis']),
    });
    return toResult(call.action, tool, reply, decision, services);
  });
  // A resumable call needs nobody to sit with it. The next worker collects it.
  return tool.effect === 'resumable' ? unless(services.leaving, outcome) : outcome;
}

/** The settings may have changed since an earlier attempt began the action. Then what happened is reported. */
async function decline(entry: Entry, status: 'denied' | 'failure', text: string, services: Services) {
  const { action } = entry;
  const earlier = await aftermathOf(entry, services);
  if (!earlier) return { action, status, text };
  if (earlier.status === 'unknown') return earlier;
  const now = text.replace(/^Not run: /, '');
  const warning = `${describeAction(action)} ran: it had begun before the settings changed. It would not begin now: ${now}`;
  return { ...earlier, warnings: [...(earlier.warnings ?? []), warning] };
}

function refusalOf(action: PlannedAction, tool: OpenTool, decision: Decision, { device }: Services) {
  // Nobody is asked about a script's action, so its line is read only if a deny list could stop it.
  const ruling = decision.scripted && device.deny.length === 0 ? ALLOW : judge(action, tool, device);
  if (ruling.verdict === 'deny') return `Not run: ${ruling.reason}.`;
  const escape = escapeBy(action, tool, decision, device);
  if (escape) return `Not run: ${escape}.`;
  // Only when the policy has changed since the decision was made.
  const lacksApproval =
    ruling.verdict === 'ask' && !decision.scripted && (!action.verdict || (ruling.insists && !action.insists));
  return lacksApproval ? `Not run: ${ruling.reason}, and nobody was asked. Propose it again.` : undefined;
}

type Prepared =
  ({ action: Action; args: JsonObject } & Pick<Call, 'env' | 'script' | 'byPerson' | 'basis'>) | { miss: string };

async function prepare(
  action: Action,
  tool: OpenTool,
  { inputs, task_data, decision: { strictness } }: ActFields,
  hooks: Hooks,
  services: Services,
): Promise<Prepared> {
  const aimed = await hooks.aim(action);
  if ('miss' in aimed) return aimed;
  const { secrets } = services;
  const plain = forTools(aimed.arguments);
  const miss = secrets.unknownIn(plain) ?? roundingIn(aimed.arguments) ?? tool.check(plain);
  if (miss) return { miss };
  if (strictness === 'stop' && !tool.scripts) {
    return { miss: `Not run: the task is strict, and this device's ${tool.name} cannot stop at a line that fails.` };
  }
  const args = secrets.reveal(plain);
  const written = tool.command && plain[tool.command];
  if (tool.readsInputs) return { action: aimed, args, env: await services.taskFiles(inputs, task_data) };
  if (!tool.command || typeof written !== 'string') return { action: aimed, args };
  const env = await services.taskFiles(inputs, task_data);
  const lacking = !tool.scripts && Object.keys(env).find((name) => new RegExp(`\\$\\{?${name}\\b`).test(written));
  if (lacking) return { miss: `Not run: this device's ${tool.name} cannot be given variables, such as $${lacking}.` };
  return {
    action: aimed,
    args: { ...args, [tool.command]: secrets.revealInCommand(written) },
    env,
    script: strictness && { strictness, written },
  };
}

/** Tools take JavaScript's numbers. A measure can bear rounding; a whole number, which may name something, cannot. */
function roundingIn(args: JsonObject): string | undefined {
  const changed: string[] = [];
  mapNumbers(simplified(args), (digits) => /^-?\d+$/.test(digits) && changed.push(digits));
  const [digits] = changed;
  return digits && `Not run: the tool would get ${digits} as ${Number(digits)}. Give it as text, in quotes.`;
}
