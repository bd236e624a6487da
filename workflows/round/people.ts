// A round's dealings with people. It asks through its job, and waits for as long as it takes.
import { condition, getCurrentDetails, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import { toJson } from '../../common/numbers.ts';
import { clip, codeSpan } from '../../common/text.ts';
import { asText } from '../../common/values.ts';
import type { Pending } from '../../constellation/job.ts';
import type { Decision, PlannedAction } from '../../pipeline/fields.ts';
import { post } from '../../pipeline/memory.ts';
import { steer, type Answer, type Steering } from '../messages.ts';
import { onSigned } from '../support.ts';
import { tellJob, type Round } from './state.ts';

/** Where a round puts its questions, and hears the answers and all other steering. */
export type Desk = {
  ask(kind: Pending['kind'], text: string, index: number, insists?: boolean): Promise<Answer>;
  /** Set while a child round works for this one, which must hear whatever this one hears. */
  relay?: (message: Steering) => void;
};

export function openDesk(round: Round): Desk {
  const answers = new Map<string, Answer>();
  const desk: Desk = {
    async ask(kind, text, index, insists = round.manifest.approvals === 'always') {
      const key = `${workflowInfo().workflowId}#${round.context.step}.${kind}.${index}`;
      const place = kind === 'approval' && { device: round.input.device, workdir: round.manifest.workdir };
      await tellJob(round, { asks: { key, kind, text, insists, task_id: round.input.round.task_id, ...place } });
      const details = getCurrentDetails();
      setCurrentDetails(`**Waiting for a person:** ${codeSpan(text)}\n\n${details}`);
      await condition(() => answers.has(key) && !round.paused);
      setCurrentDetails(details);
      return answers.get(key) ?? {};
    },
  };
  onSigned(steer, (message) => {
    round.paused = message.paused ?? round.paused;
    if (message.out_of_money) round.budget = 0;
    if (message.settle && !answers.has(message.settle.key)) answers.set(message.settle.key, message.settle);
    desk.relay?.(message);
  });
  return desk;
}

/** Asks about each action that needs it, before any of them runs. After a denial the rest would not run anyway. */
export async function getApprovals(round: Round, desk: Desk, decision: Decision): Promise<Decision> {
  const { approvals } = round.manifest;
  const isWaived = approvals === 'auto' || (approvals === 'ask' && round.input.yes);
  const actions: PlannedAction[] = [];
  for (const [index, action] of decision.actions.entries()) {
    if (!action.approval || actions.some(({ verdict }) => verdict?.approved === false)) actions.push(action);
    // A preview that nobody saw binds nothing.
    else if (isWaived && !action.insists) actions.push({ ...action, preview: undefined, verdict: { approved: true } });
    // It will fail, and so the rest will not run.
    else if (action.preview?.fault) return { ...decision, actions: [...actions, ...decision.actions.slice(index)] };
    else {
      const { approved = false, text } = await desk.ask('approval', proposal(action, round), index, action.insists);
      const preview = action.preview && { basis: action.preview.basis };
      actions.push({ ...action, preview, verdict: { approved, reason: text } });
    }
  }
  return { ...decision, actions };
}

/** Whole, never cut short: what a person approves is what they were shown. */
function proposal(
  { function: name, arguments: { command, ...rest }, approval, preview }: PlannedAction,
  { input, manifest }: Round,
): string {
  const others = Object.keys(rest).length > 0 && toJson(rest);
  const place = `on ${input.device}${manifest.workdir ? `, in ${manifest.workdir}` : ''}`;
  if (preview?.text) return `${name} ${asText(rest.path ?? '')}\n${preview.text}\n${place}\n(${approval})`;
  return `${[name, command !== undefined && asText(command), others].filter(Boolean).join(' ')}\n${place}\n(${approval})`;
}

export async function askQuestions(round: Round, desk: Desk, questions: string[]): Promise<void> {
  for (const [index, whole] of questions.entries()) {
    const question = clip(whole, 2000);
    const { text: answer = 'No answer was given.' } = await desk.ask('question', question, index);
    round.context.blackboard = post(round.context.blackboard, { questions: [{ question, answer }] });
  }
}
