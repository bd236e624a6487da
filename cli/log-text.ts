import { callsIn, msOf, troublesIn } from '../client/logs.ts';
import type { RoundLog, StepRecord } from '../client/round.ts';
import { formatSeconds, hasGap, headAndTail } from '../common/text.ts';
import { asText } from '../common/values.ts';
import { describeAction } from '../pipeline/action.ts';
import { costText } from '../pipeline/usage.ts';
import { line } from './draw.ts';
import { indent, safe, type Paint } from './terminal.ts';

export function roundText(
  { id, agent, device, closed, continues, started, steps, waits }: RoundLog,
  paint: Paint,
): string {
  const origin = continues ? [indent(paint('dim', `continues from ${line(continues, 200)}`))] : [];
  const ending = closed ? `${closed.status} after ${formatSeconds((closed.at - started) / 1000)}` : 'running';
  return [
    `${paint('bold', line(id, 200))}  ${line(agent)} on ${line(device)}, ${ending}`,
    ...origin,
    ...steps.map((step) => indent(stepText(step, waits, paint))),
    ...(closed?.error ? [indent(paint('red', safe(closed.error)))] : []),
  ].join('\n');
}

function stepText(step: StepRecord, waits: RoundLog['waits'], paint: Paint): string {
  const { status, scripted, thought, notices = [], phases, usage, prompt } = step;
  const times = phases.map(
    (each) =>
      `${each.phase} ${each.ended ? `${msOf(each)} ms` : '…'}${each.attempts > 1 ? ` (attempt ${each.attempts})` : ''}`,
  );
  const cost =
    usage.model_calls > 0 ? [`${usage.prompt_tokens + usage.completion_tokens} tokens`, costText(usage)] : [];
  const calls = callsIn(step).flatMap(({ action, result }) => {
    const mark = result?.status === 'success' ? paint('green', '✓') : result ? paint('red', '✗') : '…';
    const how = result && !['success', 'failure'].includes(result.status) ? ` (${result.status})` : '';
    const shown = headAndTail(result?.text ?? '', 1500);
    return [
      `${mark} ${safe(describeAction(action, 400))}${how}`,
      ...(shown ? [indent(safe(shown), 4)] : []),
      ...(result?.output && hasGap(shown)
        ? [indent(paint('dim', `${result.output.size} bytes in all, which --output prints`), 4)]
        : []),
    ];
  });
  const exchange = prompt && [
    `--- system\n${prompt.system}`,
    `--- user\n${prompt.user}`,
    ...prompt.replies.map(({ model, content }) => `--- ${model}\n${content}`),
  ];
  const body = [
    exchange && paint('dim', safe(exchange.join('\n'))),
    ...notices.map((text) => paint('yellow', `! ${safe(text)}`)),
    thought && safe(thought),
    ...calls,
    ...waits
      .filter((wait) => wait.step === step.step && wait.kind === 'question')
      .map(({ text = '', answer }) => safe(`? ${text}${answer ? `\n  ${answer.text ?? '(not answered)'}` : ''}`)),
    step.subtask && roundText(step.subtask, paint),
    step.evaluation && roundText(step.evaluation, paint),
    step.result !== undefined && step.result !== null && `result: ${safe(asText(step.result))}`,
    ...troublesIn(step).map((text) => paint('yellow', `! ${safe(text)}`)),
    paint('dim', times.join(' · ')),
  ];
  const title = `${paint('bold', `step ${step.step}`)} ${scripted ? 'script' : line(status ?? '')}  ${paint('dim', cost.join(' · '))}`;
  return [title.trimEnd(), ...body.flatMap((text) => (text ? indent(text) : []))].join('\n');
}
