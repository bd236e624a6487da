// What a scripted model reads in its prompt. It chooses from that alone, as a real one must.
import { call } from '../support/model.js';

const TEXT = String.raw`"(?:[^"\\]|\\.)*"`;
const LINE = new RegExp(String.raw`^\[(\d+)\] (\w+) (${TEXT})(?: = (${TEXT}))?`, 'gm');

export function viewOf({ system, user }) {
  const items = [...user.matchAll(LINE)].map(([, id, type, name, value = '""']) => ({
    id,
    type,
    name: JSON.parse(name),
    value: JSON.parse(value),
  }));
  const find = (like) => items.find((item) => Object.entries(like).every(([key, value]) => item[key] === value));
  return {
    items,
    find,
    isHost: system.includes('select_application_window'),
    request: /^# Request\n(.*)/.exec(user)[1],
    title: JSON.parse(new RegExp(`^# Your window\n(${TEXT})`, 'm').exec(user)?.[1] ?? 'null'),
    /** How often it recalls that this tool succeeded. */
    did: (tool) => user.split('\n').filter((line) => line.startsWith(`${tool}(`) && line.endsWith('-> success')).length,
    on(like, tool, more) {
      const { id, name } = find(like) ?? {};
      if (!id) throw new Error(`The prompt lists nothing like ${JSON.stringify(like)}:\n${user}`);
      return call(tool, { id, name, ...more });
    },
  };
}

export const WAIT = { thought: 'Not there yet.', action: [], status: 'WAITING' };

export const assign = (action, current_subtask, ...message) => ({ action, status: 'ASSIGN', current_subtask, message });
