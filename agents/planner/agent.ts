// The ConstellationAgent. It only proposes edits; the job applies them, all at once. So a crash cannot leave half a plan.
import { InputError } from '../../common/errors.ts';
import { packageFile } from '../../common/package.ts';
import { asText, type Json } from '../../common/values.ts';
import { canRun, deviceFaults, roundsOf, storeFaults } from '../../constellation/devices.ts';
import { edit, editorOf, type Edit, type Proposal } from '../../constellation/editor.ts';
import { ruleFaults } from '../../constellation/rules.ts';
import { PLANNER } from '../../constellation/names.ts';
import { parseEdits } from '../../constellation/operations.ts';
import { loadExamples, loadTemplate } from '../../model/template.ts';
import type { Action, ActionResult } from '../../pipeline/action.ts';
import type { Decision } from '../../pipeline/fields.ts';
import { defineAgent, defineStrategy, type Services } from '../agent.ts';
import { askModel } from '../shared/decide.ts';
import { updateMemory } from '../shared/memory.ts';
import type { PromptParts } from '../shared/parts.ts';
import { brief, type Briefing } from './briefing.ts';
import { constellationForGalaxy, devicesForGalaxy, expectsGalaxy } from './galaxy.ts';

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    briefing: Briefing;
  }
}

const proposeEdits = defineStrategy({
  name: 'proposeEdits',
  needs: ['decision', 'briefing'],
  provides: ['results', 'result'],
  run({ decision, briefing }, services) {
    if (needsNoTask(decision, briefing, services)) {
      const answer = decision.result ?? decision.comment ?? decision.thought ?? null;
      const proposal: Proposal = { edits: [], answer, is_final: true };
      return { results: [], result: proposal as Json };
    }
    const actions = actionsOf(decision, briefing);
    const each = (status: ActionResult['status'], text: string) =>
      actions.map((action, at) => ({ action, status, text: at ? '' : text }));
    try {
      const edits = actions.flatMap((action) => parseEdits(action.function, action.arguments));
      const answer_from = decision.extra?.answer_from ? asText(decision.extra.answer_from) : undefined;
      check(edits, answer_from, briefing);
      const answer = decision.result ?? decision.comment ?? null;
      const is_final = decision.status === 'FINISH' && edits.length === 0 && answer !== null;
      const proposal: Proposal = { edits, answer, is_final, answer_from };
      return { results: each('success', 'Accepted.'), result: proposal as Json };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return {
        results: each('failure', `Nothing was changed. Mend this, and send all of it again:\n${error.message}`),
        result: undefined,
      };
    }
  },
});

/**
 * UFO's way to say that a request needs no task. Under our own prompt the null must be spelt out, since a bare FINISH
 * is more likely to be a claim of work that nobody did.
 */
function needsNoTask(
  { status, actions, extra }: Decision,
  { graph }: Briefing,
  { agent, settings }: Services,
): boolean {
  const isOurs = (settings.planner.creation.prompt ?? agent.prompt) === PROMPT;
  const hasNone = extra?.constellation === null || (!extra?.constellation && !isOurs);
  return status === 'FINISH' && hasNone && graph.tasks.length + actions.length === 0;
}

/** Otherwise the first reply must bring a constellation, so one that brings nothing counts as building an empty one. */
function actionsOf({ actions, extra }: Decision, { graph }: Briefing): Action[] {
  const config = extra?.constellation ?? (graph.tasks.length + actions.length === 0 ? { tasks: [] } : undefined);
  return config ? [{ function: 'build_constellation', arguments: { config } }, ...actions] : actions;
}

function check(edits: Edit[], answerFrom: string | undefined, { graph: before, runs, devices }: Briefing): void {
  const hasStarted = (id: string) => runs.some(({ task_id, status }) => task_id === id && status !== 'pending');
  const { graph } = edit(editorOf(before), { edits }, hasStarted);
  const changed = graph.tasks.filter((task) => !before.tasks.includes(task));
  if (graph.tasks.length === 0) throw new InputError('The constellation has no tasks. Give at least one, or FAIL.');
  const faults = [
    ...(answerFrom && !graph.tasks.some(({ task_id }) => task_id === answerFrom)
      ? [`answer_from: no task is named "${answerFrom}"`]
      : []),
    ...[
      ...deviceFaults({ tasks: changed, lines: [] }, devices),
      ...storeFaults(graph, devices),
      ...ruleFaults(graph, {}),
    ].map(({ message }) => message),
    // A script runs with no approval, and a variable can change what any command does. Only a person may write those.
    ...changed.flatMap(({ task_id, run, actions, verify, recordings, undo, env }) => [
      ...(run || actions || verify || recordings
        ? [`task "${task_id}" has run, actions or verify. Say what to do in its description instead`]
        : []),
      ...(undo || env ? [`task "${task_id}" has undo or env, which only a person may write`] : []),
    ]),
    ...changed
      .flatMap((task) => roundsOf(task, devices))
      .flatMap((task) =>
        devices.some((device) => canRun(task, device)) ? [] : `no device with a model can take task "${task.task_id}"`,
      ),
  ];
  if (faults.length > 0) throw new InputError(faults.join('\n'));
}

const PROMPT = packageFile('agents/planner/prompt.yaml');

function promptFor(briefing: Briefing, { agent, settings: { planner } }: Services): PromptParts {
  const { prompt, examples } = briefing.runs.length === 0 ? planner.creation : planner.editing;
  const { system, user } = loadTemplate(prompt ?? agent.prompt);
  const sections = {
    apis: { title: 'Edits', text: asText(loadTemplate(PROMPT).operations) },
    ...(examples && { examples: { title: 'Examples', text: loadExamples(examples) } }),
    ...brief(briefing),
    ...(expectsGalaxy(system + user) && {
      device_info: { title: 'Devices', text: devicesForGalaxy(briefing) },
      constellation: { title: 'The constellation', text: constellationForGalaxy(briefing) },
    }),
  };
  return { template: prompt, sections };
}

export const ConstellationAgent = defineAgent({
  name: PLANNER,
  introduction: 'Turns a request into tasks for several devices, and mends the plan as results arrive.',
  strategies: {
    llm_interaction: askModel({
      needs: ['briefing'],
      atomic: true,
      prompter: ({ briefing }, services) => promptFor(briefing, services),
      replyKeys: {
        constellation: { type: ['object', 'null'], additionalProperties: true },
        answer_from: { type: 'string' },
      },
    }),
    action_execution: proposeEdits,
    memory_update: updateMemory,
  },
  // Either way its turn is over: the job goes on for as long as there are tasks to run.
  states: {
    CONTINUE: { next: 'complete' },
    FINISH: { next: 'complete' },
    PENDING: { next: 'ask' },
    FAIL: { next: 'fail' },
  },
  keeps: ['briefing'],
  prompt: PROMPT,
  // Its round completes when a plan is accepted, which does not say that the plan worked.
  knowledge: 'read-only',
  tools: {},
});
