import { oneLine } from '../../common/text.ts';
import { asText } from '../../common/values.ts';
import { FormatFault, textList } from '../../model/reply.ts';
import type { Decision } from '../../pipeline/fields.ts';
import { mainWindowOf, selectionOf } from '../../servers/desktop/selection.ts';
import { defineStrategy } from '../agent.ts';
import { askModel } from '../shared/decide.ts';
import { listWindows, SELECT } from './targets.ts';

const AGENT = 'ThirdPartyAgent';

/** The second is UFO's older spelling. */
const subtaskOf = ({ extra }: Decision) => asText(extra?.current_subtask || extra?.['current sub-task'] || '').trim();

const ask = askModel({
  needs: ['targets'],
  wants: ['view'],
  replyKeys: {
    current_subtask: { type: 'string' },
    message: { type: 'array', items: { type: 'string' } },
    last: { type: 'boolean' },
  },
  prompter({ targets, view }, { agents }) {
    const lines = targets.map(({ id, name, type }) =>
      type === AGENT
        ? `[${id}] Agent ${JSON.stringify(name)}: ${oneLine(agents[name]?.introduction ?? '', 1000)}`
        : `[${id}] Window ${JSON.stringify(name)}, of ${type}`,
    );
    const none = targets.every(({ type }) => type === AGENT) ? ['No window is open.'] : [];
    return {
      sections: { control_item: { title: 'Windows and agents', text: [...none, ...lines].join('\n') } },
      pictures: view && !view.blank ? [{ image: view.clean, caption: 'The desktop now:' }] : [],
    };
  },
  accept(decision) {
    if (decision.status !== 'ASSIGN') return;
    if (!subtaskOf(decision)) throw new FormatFault('its status is ASSIGN, but "current_subtask" is empty');
    if (decision.actions.at(-1)?.function !== SELECT) {
      throw new FormatFault(`its status is ASSIGN, but its last action is not ${SELECT}`);
    }
  },
});

/** A request that speaks of these is not for the window that happens to be open. */
const ABOUT_PROGRAMS = /\b(open|launch|start|run|close|quit|switch|windows?|programs?|app(lication)?s?|desktop)\b/i;

/** With one window and no agent there is nothing to choose. If its agent fails, the model is asked after all. */
export const askHost: typeof ask = {
  ...ask,
  run(fields, services) {
    const { step, request, notices, targets } = fields;
    const [only, another] = targets;
    if (step > 1 || notices[0] || !only || another || only.type === AGENT || ABOUT_PROGRAMS.test(request)) {
      return ask.run(fields, services);
    }
    const actions = [{ function: SELECT, arguments: { id: only.id, name: only.name } }];
    const thought = 'Only this window is open, so it was given the whole request.';
    return { decision: { status: 'ASSIGN', thought, actions, extra: { current_subtask: request, last: true } } };
  },
};

/** Hands the subtask to the agent that was selected, or to an AppAgent for the window that was. */
export const assignSubtask = defineStrategy({
  name: 'assignSubtask',
  needs: ['decision', 'results'],
  provides: ['assignment'],
  async run({ decision, results }, services) {
    const last = results.at(-1);
    if (decision.status !== 'ASSIGN' || last?.status !== 'success') return { assignment: undefined };
    if (last.action.function !== SELECT) throw new Error(`A subtask needs ${SELECT}, not ${last.action.function}`);
    const work = {
      subtask: subtaskOf(decision),
      message: textList(decision.extra?.message),
      is_last: decision.extra?.last === true,
    };
    const { name, type } = last.action.target ?? {};
    if (type === AGENT) return { assignment: { ...work, agent: asText(name) } };

    // From the screen, since the server that made the selection may have been lost. The window was raised by it.
    const windows = await listWindows(services);
    const own = windows.filter(({ application }) => application === type);
    const window = own.find((each) => each.name === name) ?? own[0];
    if (!window) throw new Error(`The window "${asText(name)}" has closed`);
    const fields = { window: selectionOf(window, windows), application: mainWindowOf(window, windows).application };
    return { assignment: { ...work, agent: 'AppAgent', fields } };
  },
});
