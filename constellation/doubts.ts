// What will run, but perhaps not as its author meant.
import { suggest } from '../common/text.ts';
import { variableFor, type Declared, type Values } from './inputs.ts';
import type { Task } from './task.ts';

const NO_REVIEWER =
  'this does nothing here: it asks the planner to look, and this job has no planner. To wait for a person, use "approval"';
const TEMPLATE = /\$\{\{.*?\}\}|\{\{\s*(item|inputs\.[\w-]+)\s*\}\}/;

export const envDoubts = (env: Values = {}): string[] =>
  Object.entries(env)
    .filter(([name, text]) => new RegExp(`\\$\\{?(${name}|INPUT_\\w+|ITEM|HOME)\\b`).test(text))
    .map(([name]) => `${name} is given as it is written, with its $. To build on a variable, export it in the command`);

/** Each with the key that it is about. */
export function doubtsAbout(task: Task, job: { inputs?: Declared; env?: Values }): [key: string, doubt: string][] {
  const inputs = Object.keys(job.inputs ?? {}).map(variableFor);
  const known = [...inputs, ...Object.keys({ ...job.env, ...task.env })];
  function doubtsIn(command = ''): string[] {
    const used = [...command.matchAll(/\$\{?(INPUT_\w+)/g)].map(([, name = '']) => name);
    const stray = inputs.length > 0 && used.find((name) => !known.includes(name) && !command.includes(`${name}=`));
    const [template] = TEMPLATE.exec(command) ?? [];
    return [
      ...(stray ? [`$${stray} is not an input of this job. ${suggest(stray, inputs)}`] : []),
      ...(template ? [`${template} is not filled in. Inputs and items are variables: "$INPUT_NAME" and "$ITEM"`] : []),
    ];
  }
  const doubts = {
    review: task.review ? [NO_REVIEWER] : [],
    env: envDoubts(task.env),
    ...{ run: doubtsIn(task.run), verify: doubtsIn(task.verify), undo: doubtsIn(task.undo) },
  };
  return Object.entries(doubts).flatMap(([key, all]) => all.map((doubt): [string, string] => [key, doubt]));
}
