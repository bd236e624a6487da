// The three things that a JSON or YAML file can be: a help document of UFO's, UFO's examples, or a constellation.
import { z } from 'zod';
import { conform, readSource } from '../../common/document.ts';
import { InputError } from '../../common/errors.ts';
import { jsonObject, list, text } from '../../common/schema.ts';
import { asText, isRecord } from '../../common/values.ts';
import { passagesOf, type Kind, type Passage } from '../passage.ts';
import { numbered, showCall } from '../steps.ts';

const lines = list(text.nullable())
  .default([])
  .transform((items) => items.filter((item) => item !== null));

const helpSchema = z.looseObject({ request: text, guidance: lines });

const examplesSchema = z.record(
  z.string(),
  z.looseObject({
    request: text,
    'Sub-task': text.nullish(),
    example: jsonObject.nullish(),
    Tips: lines,
    app_list: lines,
  }),
);

const stepSchema = z.looseObject({
  function: text,
  arguments: jsonObject.nullish(),
  target: jsonObject.nullish(),
  subtask: text.nullish(),
  get actions() {
    return z.array(stepSchema).nullish();
  },
});
type Step = z.output<typeof stepSchema>;

const taskSchema = z.looseObject({
  task_id: text.nullish(),
  name: text.nullish(),
  description: text.nullish(),
  tips: lines,
  run: text.nullish(),
  actions: list(stepSchema).nullish(),
});

export function structuredPassages(file: string): { kind: Kind; passages: Passage[] } {
  const source = readSource(file);
  const { data } = source;
  const first: unknown = Array.isArray(data) ? data[0] : data;
  if (isRecord(first) && 'guidance' in first) {
    const pages = Array.isArray(data) ? conform(source, z.array(helpSchema)) : [conform(source, helpSchema)];
    return { kind: 'documents', passages: pages.flatMap((page) => passagesOf(page.request, page.guidance.join('\n'))) };
  }
  if (isRecord(data) && 'tasks' in data) {
    const tasks = Array.isArray(data.tasks) ? z.array(taskSchema) : z.record(z.string(), taskSchema);
    const constellation = conform(source, z.looseObject({ name: text.nullish(), tasks }));
    const passages = Object.values(constellation.tasks).flatMap((task) => taskPassages(task, constellation.name));
    if (passages.length === 0) throw new InputError(`${file}: no task has "actions" or "run", so it shows nothing.`);
    return { kind: 'demonstrations', passages };
  }
  if (isRecord(data) && Object.keys(data).some((key) => /^example\d+$/.test(key))) {
    return {
      kind: 'demonstrations',
      passages: Object.values(conform(source, examplesSchema)).flatMap(examplePassages),
    };
  }
  throw new InputError(
    `${file}: expected a help document ("request" and "guidance"), a constellation ("tasks") or UFO's examples ("example0").`,
  );
}

function taskPassages(task: z.output<typeof taskSchema>, constellation?: string | null): Passage[] {
  const steps = task.run ? [{ function: 'execute_command', arguments: { command: task.run } }] : (task.actions ?? []);
  const title = task.description || [constellation, task.name ?? task.task_id].filter(Boolean).join(': ');
  return scriptPassages(title, steps, task.tips);
}

/** A subtask is what another agent is asked, so its script is a demonstration of its own. */
function scriptPassages(title: string, steps: Step[], tips: string[] = []): Passage[] {
  const calls = steps.map((step) =>
    [
      showCall(step.function, step.arguments),
      step.target && `on ${asText(step.target)}`,
      step.subtask && `to: ${step.subtask}`,
    ]
      .filter(Boolean)
      .join(' '),
  );
  return [
    ...(steps.length > 0 ? passagesOf(title, [numbered(calls), ...tips].join('\n')) : []),
    ...steps.flatMap(({ subtask, actions }) => (subtask && actions ? scriptPassages(subtask, actions) : [])),
  ];
}

function examplePassages(entry: z.output<typeof examplesSchema>[string]): Passage[] {
  const { Thought, Function, Args, ControlText, Plan } = entry.example ?? {};
  const call = Function && showCall(asText(Function), Args) + (ControlText ? ` on ${asText(ControlText)}` : '');
  const parts = [Thought, call && `First: ${call}`, Plan, entry.Tips].flat().filter(Boolean);
  const title = [entry.request, entry['Sub-task']].filter(Boolean).join(': ');
  return passagesOf(title, parts.map(asText).join('\n')).map((passage) => ({ ...passage, apps: entry.app_list }));
}
