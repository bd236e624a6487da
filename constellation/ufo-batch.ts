// A folder of UFO's plans, as one job. Each plan is a sub-job, which starts when the one before has ended in any way.
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readSource } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { isFolder } from '../common/files.ts';
import { plural } from '../common/text.ts';
import { valueAt } from '../common/values.ts';
import type { StandIn } from './saved.ts';
import { isUfoPlan, planAsConstellation } from './ufo-plan.ts';

/** UFO notes in it which plans are done. It lies beside the folder, or in it if that was named with a final slash. */
const PROGRESS = 'tasks_status.json';

const inOrder = new Intl.Collator('en', { numeric: true }).compare;

/** Undefined unless the path is a folder that holds a plan. `read` reads one file. */
export function batchIn(folder: string, read: typeof readSource, device?: string): StandIn | undefined {
  const plans = (isFolder(folder) ? readdirSync(folder) : [])
    .filter((name) => /^[^.].*\.json$/.test(name) && name !== PROGRESS)
    .map((name) => ({ id: basename(name, '.json'), file: join(folder, name) }))
    .sort((a, b) => inOrder(a.id, b.id))
    .map((plan) => ({ ...plan, source: read(plan.file) }));
  if (!plans.some(({ source }) => isUfoPlan(source))) return undefined;
  const other = plans.find(({ source }) => !isUfoPlan(source));
  if (other) {
    throw new InputError(
      `${other.file} is not a plan, which has "task" and "object". Move it out of this folder of plans.`,
    );
  }

  const progress = [folder, dirname(folder)].map((each) => join(each, PROGRESS)).find(existsSync);
  const done = progress && readSource(progress).data;
  const due = plans.filter(({ id }) => valueAt(done, [id]) !== true);
  if (due.length === 0) {
    throw new InputError(`${progress} marks every plan of ${folder} as done, so nothing was started.`);
  }

  const tasks = due.map(({ id, file, source }, at) => {
    const tips = at > 0 ? [`"${due[at - 1]?.id}" was a separate plan. How it ended has no bearing on this one.`] : [];
    const job = planAsConstellation(source, file, device, tips).data as { name: string };
    return { task_id: id, name: job.name, description: `Run ${basename(file)}`, job };
  });
  const dependencies = due
    .slice(1)
    .map(({ id }, at) => ({ from_task_id: due[at]?.id, to_task_id: id, dependency_type: 'completion_only' }));
  const skipped = plans.length - due.length;
  return {
    source: {
      data: { name: basename(folder), tasks, dependencies },
      where: ([list, at]) => (list === 'tasks' && due[Number(at)]?.file) || folder,
    },
    warnings: skipped > 0 ? [`${progress} marks ${plural(skipped, 'plan')} as done, which will not run again`] : [],
  };
}
