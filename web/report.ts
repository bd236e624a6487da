// A job's page, saved as one file. It loads nothing, and all of it can be read with scripts turned off.
import { createHash } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import { readLogs } from '../client/logs.ts';
import type { JobRecord } from '../client/read.ts';
import type { Session } from '../client/session.ts';
import { readStatus } from '../client/status.ts';
import { mapLimited } from '../common/batches.ts';
import { packageFile, VERSION } from '../common/package.ts';
import { own } from '../common/values.ts';
import { groupBy } from '../constellation/graph.ts';
import { documentOf, readAsset } from './assets.ts';
import { loadPictures } from './pictures.ts';
import type { Saved } from './shapes.ts';
import { barOf } from './view/bars.ts';
import { viewOfJob } from './view/job.ts';
import { allSteps, picturesOf } from './view/steps.ts';
import { deliveryOf, viewOfTask } from './view/task.ts';

export async function reportOn(session: Session, record: JobRecord): Promise<string> {
  const [status, rounds] = await Promise.all([readStatus(session, record), readLogs(session, record.job)]);
  const job = viewOfJob({ record, status });
  const byTask = groupBy(rounds, ({ task_id }) => task_id);
  const tasks = await mapLimited(job.rows, 8, async ({ id }) => {
    const task = own(status.tasks, id);
    const delivery = task?.outputs && (await deliveryOf(session, record.job, id));
    return viewOfTask({ id, task, rounds: byTask.get(id) ?? [], delivery });
  });
  const pictures = await loadPictures(allSteps(rounds).flatMap(picturesOf), session.artifacts);
  return pageOf({ job, bars: rounds.map(barOf), tasks, pictures, at: Date.now(), version: VERSION });
}

/** What web/page/still.tsx exports. */
type Still = { draw(saved: Saved): { head: string; body: string } };

export async function pageOf(saved: Saved): Promise<string> {
  const [style, script] = await Promise.all([readAsset('page.css'), readAsset('page.js')]);
  const still = (await import(pathToFileURL(packageFile('dist/page/still.js')).href)) as Still;
  const { head, body } = still.draw(saved);
  const hash = createHash('sha256').update(script).digest('base64');
  const policy = `default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
  // The script takes the pictures from what has been drawn, so that the file need not hold them twice.
  const data = JSON.stringify({ ...saved, pictures: {} }).replaceAll('<', '\\u003c');
  return documentOf(
    `<meta http-equiv="Content-Security-Policy" content="${policy}">\n${head}\n<style>${style}</style>`,
    `<div id="page">${body}</div>
<script type="application/json" id="saved">${data}</script>
<script type="module">${script}</script>`,
  );
}
