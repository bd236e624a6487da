// More kinds of work for the chaos run. A sideline does one piece, under the id that it is given, and says whether that
// came out right. The run gives it one piece after another.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json, text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { persistently, until } from './rig.js';

async function serve(respond) {
  const server = createServer((request, response) => respond(request, response).catch(() => response.destroy()));
  await once(server.unref().listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** Whether the job left the `expected` traces, each once. One that a full disk spoiled may have left fewer. */
async function leaves(expected, traces, { sidereal, isSpoiled }, id, job) {
  if (job) await persistently(() => sidereal.start(job, { id }));
  const ended = await persistently(() => sidereal.follow(id, { serve: false }));
  const left = traces();
  const isDone = ended.state === 'completed' && isDeepStrictEqual(left, expected);
  const isRight = isDone || (isSpoiled(ended) && new Set(left).size === left.length);
  if (!isDone) console.log(id, ended.error, left);
  return isRight;
}

const MARK = 'echo "$SIDEREAL_JOB $ITEM" >> marks';
const marksOf = ({ read }, id) =>
  read('work/web-1/marks')
    .split('\n')
    .filter((line) => line.startsWith(`${id} `));

/** Short tasks in a row on one device, so that its slots are passed on. */
async function subJob(id, project) {
  const items = ['a', 'b', 'c', 'd'];
  project.write('inner.json', {
    tasks: [{ id: 'each', device: 'web-1', for_each: items, max_parallel: 1, run: MARK }],
  });
  const tasks = [
    { id: 'rest', wait: 1 },
    { id: 'inner', needs: ['rest'], job: 'inner.json' },
  ];
  const expected = items.map((item) => `${id} ${item}`);
  return leaves(expected, () => marksOf(project, id), project, id, { tasks });
}

async function schedule(id, project) {
  const { schedules, jobs } = project.sidereal;
  const job = { schedule: { every: '5s' }, tasks: [{ id: 'tick', device: 'web-1', run: MARK }] };
  const runs = async () =>
    (await persistently(() => jobs({ limit: Infinity }))).filter(({ job_id }) => job_id.startsWith(`${id}-`));
  await persistently(() => schedules.add(job, { id }));
  await until(async () => (await runs()).length >= 2, 2000);
  await persistently(() => schedules.pause(id));
  for (const { job_id } of await runs()) {
    if (!(await leaves([`${job_id} `], () => marksOf(project, job_id), project, job_id))) return false;
  }
  return true;
}

const orders = [];
const shop = await serve(async (request, response) => {
  if (request.method === 'POST') orders.push(new URLSearchParams(await text(request)).get('name'));
  response.setHeader('content-type', 'text/html');
  response.end('<form method="post"><label>Name <input name="name"></label><button>Order</button></form>');
});

async function order(id, project) {
  const actions = [
    { function: 'navigate', arguments: { url: shop } },
    { function: 'fill', arguments: { role: 'textbox', name: 'Name', text: id } },
    { function: 'click', arguments: { role: 'button', name: 'Order' } },
  ];
  const placed = () => orders.filter((name) => name === id);
  return leaves([id], placed, project, id, { tasks: [{ id: 'order', device: 'browser', actions }] });
}

export const SIDELINES = { 'sub-job': subJob, schedule, order };

/** By job, the ids of the messages that said that it had completed. A message that is sent again keeps its id. */
export const told = new Map();
export const receiver = await serve(async (request, response) => {
  const { job_id, id } = await json(request);
  told.set(job_id, new Set(told.get(job_id)).add(id));
  response.end();
});
