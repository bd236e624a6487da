// The devices and the constellation, laid out as UFO's Galaxy prompts tell the model to expect them.
import { toJson } from '../../common/numbers.ts';
import { pick } from '../../common/values.ts';
import type { Task } from '../../constellation/task.ts';
import { bullets } from '../shared/prompt.ts';
import type { Briefing } from './briefing.ts';

/** Only a template that descends from Galaxy's has these words. */
export const expectsGalaxy = (template: string): boolean => /\[MODIFIABLE\]|device_info_list/.test(template);

export const devicesForGalaxy = ({ devices }: Briefing): string =>
  bullets(
    devices.map(({ id, device_type, ...device }) =>
      toJson({
        device_id: id,
        os: device_type,
        ...pick(device, ['introduction', 'capabilities', 'metadata', 'online']),
      }),
    ),
  );

/** Further lines go deeper than any label, so that a task's own text cannot pass for one. */
const field = (label: string, text?: string) => (text ? [`    ${label}${text.replaceAll('\n', '\n        ')}`] : []);

export function constellationForGalaxy({ graph: { tasks, lines }, runs }: Briefing): string {
  if (tasks.length === 0) return '';
  const statusOf = (id: string) => runs.find(({ task_id }) => task_id === id)?.status ?? 'pending';
  const isOpen = (id: string) => statusOf(id) === 'pending';
  const markOf = (id: string) => (isOpen(id) ? '✏️ [MODIFIABLE]' : '🔒 [READ-ONLY]');
  const tally = (ids: string[]) => `${ids.length} total, ${ids.filter(isOpen).length} modifiable`;

  function blockOf({ task_id, name, target_device_id, description, tips = [] }: Task): string[] {
    const status = statusOf(task_id);
    const outcome = `see ${task_id} under "Results of earlier tasks"`;
    return [
      `  [${task_id}] ${name.replaceAll('\n', ' ')} ${markOf(task_id)}`,
      ...field('Status: ', status.toUpperCase()),
      ...field('Device: ', target_device_id),
      ...field('Description: ', description),
      ...(tips.length > 0 ? ['    Tips:', ...tips.flatMap((tip) => field('  - ', tip))] : []),
      ...(status === 'completed' ? field('Result: ', outcome) : status === 'failed' ? field('Error: ', outcome) : []),
    ];
  }

  return [
    `Total Tasks: ${tasks.length}`,
    'Tasks:',
    ...tasks.flatMap(blockOf),
    'Task Dependencies:',
    ...lines.map(({ line_id, from_task_id: from, to_task_id: to, condition_description: condition }) =>
      [`  [${line_id}] ${from} → ${to} ${markOf(to)}`, condition?.replaceAll('\n', ' ')].filter(Boolean).join(' - '),
    ),
    'Modification Summary:',
    `  Tasks: ${tally(tasks.map(({ task_id }) => task_id))}`,
    `  Dependencies: ${tally(lines.map(({ to_task_id }) => to_task_id))}`,
  ].join('\n');
}
