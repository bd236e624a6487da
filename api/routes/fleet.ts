// Devices and schedules.
import cronstrue from 'cronstrue';
import { z } from 'zod';
import type { ScheduleView } from '../../client/schedules.ts';
import { fromPrograms } from '../../common/numbers.ts';
import { plural } from '../../common/text.ts';
import { device, schedule } from '../../web/answers.ts';
import { pageOf, PAGING } from '../paging.ts';
import { defineRoute, fields } from '../route.ts';

const UNITS = Object.entries({ day: 86_400, hour: 3600, minute: 60, second: 1 });

function inWords({ cron, every = 0 }: ScheduleView): string {
  if (cron) {
    const options = { use24HourTimeFormat: true, logicalAndDayFields: false, verbose: /^\d+ \d+ \* \* \*$/.test(cron) };
    try {
      return cronstrue.toString(cron, options);
    } catch {
      return cron;
    }
  }
  const [unit, size] = UNITS.find(([, each]) => every % each === 0) ?? ['second', 1];
  return `Every ${every === size ? unit : plural(every / size, unit)}`;
}

const described = <View extends ScheduleView>(view: View) => ({ ...view, in_words: inWords(view) });

const ORDERS = {
  pause: 'Stop a schedule from starting jobs.',
  resume: 'Let a paused schedule start jobs again.',
  trigger: "Start a schedule's job now.",
};

export const fleetRoutes = [
  defineRoute({
    method: 'get',
    path: '/devices',
    name: 'listDevices',
    summary: 'List devices, whether they are online, and what they run.',
    query: fields(PAGING),
    answer: z.array(device),
    run: async ({ sidereal, query, http }) => pageOf(http, await sidereal.devices(), query, { keyOf: ({ id }) => id }),
  }),

  defineRoute({
    method: 'get',
    path: '/schedules',
    name: 'listSchedules',
    summary: 'List schedules, with their next and last runs.',
    query: fields(PAGING),
    answer: z.array(schedule),
    async run({ sidereal, query, http }) {
      const all = fromPrograms(await sidereal.schedules.list());
      return pageOf(http, all, query, { keyOf: ({ schedule_id }) => schedule_id }).map(described);
    },
  }),

  ...(Object.keys(ORDERS) as (keyof typeof ORDERS)[]).map((order) =>
    defineRoute({
      method: 'post',
      path: `/schedules/{id}/${order}`,
      name: `${order}Schedule`,
      summary: ORDERS[order],
      answer: schedule,
      run: async ({ sidereal, id }) => described(fromPrograms(await sidereal.schedules[order](id))),
    }),
  ),
];
