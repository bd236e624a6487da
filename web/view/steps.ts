// A round, step by step.
import { callsIn, msOf, troublesIn } from '../../client/logs.ts';
import type { RoundLog, StepRecord } from '../../client/round.ts';
import type { Wait } from '../../client/waits.ts';
import type { ArtifactRef } from '../../common/artifact.ts';
import { toJson } from '../../common/numbers.ts';
import { formatMs } from '../../common/text.ts';
import { describeAction, type ActionResult } from '../../pipeline/action.ts';
import type { PlannedAction } from '../../pipeline/fields.ts';
import { costText } from '../../pipeline/usage.ts';
import type { Call, RoundView, StepView } from '../shapes.ts';
import { kindOf } from './bars.ts';
import { block, line, present } from './text.ts';

const childrenOf = ({ subtask, evaluation }: StepRecord) => present<RoundLog>([subtask, evaluation]);

/** With those of their subtasks and their judges. */
export const allSteps = (rounds: RoundLog[]): StepRecord[] =>
  rounds.flatMap(({ steps }) => steps.flatMap((step) => [step, ...allSteps(childrenOf(step))]));

export const picturesOf = ({ screenshot, results }: StepRecord): ArtifactRef[] =>
  present([screenshot, ...results.flatMap(({ images = [] }) => images)]);

/** Of a long round, only the `last` so many steps. */
export function viewOfRound(round: RoundLog, title: string, last: number): RoundView {
  const omitted = Math.max(0, round.steps.length - last);
  const steps = round.steps.slice(omitted).map((step) => viewOfStep(step, round, last));
  return { title: line(title), steps, omitted, error: round.closed?.error && block(round.closed.error) };
}

type Said = StepView['before'][number];

const said = (label: string, text: unknown): Said[] => ((text ?? '') === '' ? [] : [[label, block(text)]]);

function viewOfStep(step: StepRecord, round: RoundLog, last: number): StepView {
  const { thought, observation, plan = [], comment, result, notices = [], phases, usage } = step;
  const [calls, waits] = [callsIn(step), round.waits.filter((wait) => wait.step === step.step)];
  const failure = step.results.find(({ status }) => status !== 'success')?.status;
  const retried = phases.flatMap((phase) => phase.retried ?? []);
  const tokens = `${usage.prompt_tokens.toLocaleString('en-US')} tokens in, ${usage.completion_tokens.toLocaleString('en-US')} out`;
  return {
    number: step.step,
    title: line(
      calls.map(({ action }) => describeAction(action).replace(/^execute_command /, '$ ')).join('; ') || titleOf(step),
    ),
    isCode: calls.length > 0,
    tags: present<StepView['tags'][number]>([
      failure && [failure === 'failure' ? 'failed' : failure, 'bad'],
      phases.some(({ error }) => error) && ['error', 'bad'],
      step.rejected && ['not accepted', 'bad'],
      retried.some(({ worker_lost }) => worker_lost) && ['worker lost', 'bad'],
      retried.some(({ worker_lost }) => !worker_lost) && ['retried', 'warn'],
      waits[0] && [waits[0].kind, 'warn'],
      step.scripted && ['script', 'plain'],
    ]),
    ms: phases.reduce((sum, phase) => sum + msOf(phase), 0),
    cost: usage.model_calls > (usage.unpriced_calls ?? 0) ? costText(usage) : undefined,
    before: [
      ...said('Told', notices.join('\n')),
      ...said('Saw', observation),
      ...said('Thought', thought),
      ...said('Asked', waits.map(waitText).join('\n\n')),
    ],
    calls: calls.map(({ action, result }) => callOf(action, result)),
    after: [
      ...said('Plan', plan.map((item, at) => `${at + 1}. ${item}`).join('\n')),
      ...said('Comment', comment),
      ...said('Result', result),
      ...said('Model', usage.model_calls > 0 ? `${tokens} · ${costText(usage)}` : ''),
    ],
    troubles: troublesIn(step).map(block),
    phases: phases.map((phase) => ({
      kind: kindOf(phase),
      text: `${phase.phase} ${phase.ended ? formatMs(msOf(phase)) : '…'}${phase.attempts > 1 ? `, attempt ${phase.attempts}` : ''}`,
    })),
    pictures: picturesOf(step).map(({ sha256 }) => sha256),
    rounds: childrenOf(step).map((child) =>
      viewOfRound(child, `${child.agent}: ${child.request.split('\n')[0]}`, last),
    ),
  };
}

function titleOf({ scripted, status, phases, comment, thought }: StepRecord): string {
  if (scripted) return 'Compare the screen with the recording';
  const state = (status ?? phases.at(-1)?.phase ?? '').toLowerCase().replace('_', ' ');
  return present([state.replace(/^./, (first) => first.toUpperCase()), comment || thought]).join(': ');
}

function callOf({ function: name, arguments: given, target }: PlannedAction, result?: ActionResult): Call {
  const { command, ...others } = given;
  const isCommand = typeof command === 'string';
  const details = Object.entries(isCommand ? others : given).map(([key, value]) => `${key}: ${toJson(value)}`);
  return {
    name: line(name),
    look: !result ? 'queued' : result.status === 'success' ? 'completed' : 'failed',
    target: typeof target?.name === 'string' ? line(target.name) : undefined,
    details: block(details.join(', ')),
    command: isCommand ? block(command) : undefined,
    text: result && block(result.text),
  };
}

function waitText({ kind, text, answer, started, ended }: Wait): string {
  const verdict = kind === 'question' ? 'Answered' : answer?.approved ? 'Approved' : 'Denied';
  const reply = ended ? `${verdict} after ${formatMs(ended - started)}` : 'No answer yet';
  return `${text}\n${reply}${answer?.text ? `: ${answer.text}` : ''}`;
}
