// A plan file of UFO's follower and batch modes, as a constellation: a chain of tasks on one device.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { conform, type Source } from '../common/document.ts';
import { flag, list, section, text } from '../common/schema.ts';
import { oneLine } from '../common/text.ts';
import { isRecord } from '../common/values.ts';

const words = text.refine((value) => value.trim() !== '', 'is empty');

const PLAN = { task: words, object: text.default(''), steps: list(words).default([]), close: flag.default(false) };

/** UFO lets a plan carry notes of any name. Only a name that looks like a slip is refused. */
const notesIn = ({ data }: Source) =>
  Object.keys(data as object).filter((key) =>
    Object.keys(PLAN).every((known) => distance(key.toLowerCase(), known) > 1),
  );

export const isUfoPlan = ({ data }: Source): boolean =>
  isRecord(data) && !('tasks' in data) && ('object' in data || ('task' in data && 'steps' in data));

/** `tips` are for each of its tasks. */
export function planAsConstellation(source: Source, file: string, device?: string, tips: string[] = []): Source {
  const { task, object, steps, close } = conform(source, section(PLAN, notesIn(source)));
  // UFO's batch mode keeps its plans in tasks/ and their documents in files/, side by side.
  const document =
    /\.(?!exe$)\w+$/i.test(object) &&
    ['../files', '.'].map((folder) => resolve(dirname(file), folder, object)).find(existsSync);
  const place = document || object;
  const work = (steps.length > 0 ? steps : [task]).map((description, at) => ({
    description,
    tips: [
      ...(place ? [`Work in ${place}. Open it if it is not open.`] : []),
      ...(steps.length > 0 ? [`Do only this. It is step ${at + 1} of ${steps.length} of: ${task}`] : []),
      ...tips,
    ],
  }));
  const closing = close && place ? [{ description: `Close ${place}` }] : [];
  const tasks = [...work, ...closing].map((fields, at) => ({
    task_id: `step-${at + 1}`,
    name: oneLine(fields.description, 60),
    ...fields,
    target_device_id: device,
    after: at > 0 ? [`step-${at}`] : [],
  }));
  return { data: { name: oneLine(task, 60), tasks }, where: () => source.where(['steps']) };
}
