// The browser's phases. Finding an element, acting on it and waiting for the page are one call, in the keeper.
import type { ArtifactRef } from '../../common/artifact.ts';
import { NotFinished } from '../../common/errors.ts';
import { clip } from '../../common/text.ts';
import { asText, isRecord, pick, type JsonObject } from '../../common/values.ts';
import type { Action } from '../../pipeline/action.ts';
import { defineStrategy, type Agent } from '../agent.ts';
import type { Control } from '../screen/control.ts';
import { observedControls } from '../screen/screen.ts';
import { executeActions } from '../shared/act.ts';
import { askModel, seesImages } from '../shared/decide.ts';
import { downloadedBy } from './downloads.ts';

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    /** The snapshot of the current tab, as text. */
    page: ArtifactRef;
  }
}

export const observePage = defineStrategy({
  name: 'observePage',
  provides: ['page', 'controls', 'observation'],
  async run(_, services) {
    const { tools, artifacts, secrets } = services;
    const { text = '', data, images } = await tools.collect('observe_page', { picture: seesImages(services) });
    const { fingerprint, controls } = data as { fingerprint: string; controls: Control[] };
    const [page, list, screenshot] = await Promise.all([
      artifacts.put(secrets.hide(text), 'text/plain'),
      artifacts.put(JSON.stringify(secrets.hide(controls)), 'application/json'),
      images[0] && artifacts.put(images[0].bytes, images[0].mime),
    ]);
    return { page, controls: { list }, observation: { fingerprint, screenshot } };
  },
});

const ask = askModel({
  needs: ['page', 'observation', 'controls'],
  wants: ['returned_pictures'],
  async prompter({ page, observation: { screenshot }, returned_pictures = [] }, { artifacts, device, settings }) {
    const names = Object.keys(settings.secrets).map((name) => `{{secret:${name}}}`);
    const terms = [
      device.allow_origins && `Only these origins can be opened: ${device.allow_origins.join(', ') || 'none'}.`,
      names[0] && `These secrets can be entered: ${names.join(', ')}.`,
    ];
    // The last picture that was asked for is mostly the one that came by itself.
    const asked = returned_pictures.filter(({ image }) => image.sha256 !== screenshot?.sha256);
    return {
      sections: {
        browser: { title: 'This browser', text: terms.filter(Boolean).join('\n') },
        page: { title: 'The page now', text: (await artifacts.read(page))?.toString() ?? 'Take a snapshot.' },
      },
      pictures: [...asked, ...(screenshot ? [{ image: screenshot, caption: 'The viewport now:' }] : [])],
    };
  },
});

/** A ref says nothing to the person who is asked to approve a click, so each action gets the name of its element. */
export const askAboutPage: typeof ask = {
  ...ask,
  async run(fields, services) {
    const [{ decision }, controls] = await Promise.all([ask.run(fields, services), observedControls(fields, services)]);
    const named = (action: Action): Action => {
      const control = controls.find(({ id }) => id === action.arguments.ref);
      return control?.name ? { ...action, target: { role: control.type, name: control.name } } : action;
    };
    return { decision: decision && { ...decision, actions: decision.actions.map(named) } };
  },
};

const VARIABLE = /\$\{?(ITEM(_INDEX)?|INPUT_[A-Z\d_]+)\b\}?/;
const ONLY_COMMANDS =
  "Only commands get variables. A model is told the job's inputs and its item, so give it this task.";

const act = executeActions({
  needs: ['decision'],
  // The keeper checks a script's texts, so that a retry after the action does not miss what the action took away.
  aim(action, { decision }) {
    const [variable] = (decision.scripted && VARIABLE.exec(JSON.stringify(action.arguments))) || [];
    if (variable) {
      return Promise.resolve({ miss: `Not run: ${variable} would be taken as it stands. ${ONLY_COMMANDS}` });
    }
    const shows = decision.actions[0]?.expect_text;
    return Promise.resolve(shows ? { ...action, target: { ...action.target, shows } } : action);
  },
});

/** A ref lasts for one run. What is logged and exported has the element's role and name in its place. */
function lasting({ target: { shows, ...target } = {}, ...action }: Action): Action {
  const { ref, to_ref, ...rest } = action.arguments;
  const to = isRecord(target.to) ? target.to : undefined;
  const named: JsonObject = {
    ...(ref && (target.role ? pick(target, ['role', 'name']) : { ref })),
    ...(to_ref && (to ? { to_role: asText(to.role), to_name: asText(to.name) } : { to_ref })),
  };
  const { near, nth, ...others } = rest;
  // The target says more exactly what those meant.
  const given = { ...named, ...(target.role ? others : rest), ...named };
  return { ...action, arguments: given, ...(Object.keys(target).length > 0 && { target }) };
}

export const actOnPage: typeof act = {
  ...act,
  name: 'actOnPage',
  async run(fields, services) {
    const done = await act.run(fields, services);
    return { ...done, results: done.results?.map((result) => ({ ...result, action: lasting(result.action) })) };
  },
};

export const leaveTabs: Agent['release'] = async (hasCompleted, services) => {
  const { data } = await services.tools.collect('leave_tabs', { downloads: hasCompleted });
  if (isRecord(data) && 'unanswered' in data) {
    throw new NotFinished(
      `The page's dialog ${JSON.stringify(clip(asText(data.unanswered), 200))} has not been answered.`,
    );
  }
  return downloadedBy(services);
};
