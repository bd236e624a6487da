// What a phone adds to the strategies that every screen shares.
import type { ArtifactRef } from '../../common/artifact.ts';
import { clip } from '../../common/text.ts';
import { isRecord, own, type Json } from '../../common/values.ts';
import type { App } from '../../servers/mobile/phone.ts';
import type { OpenTool, Reply } from '../../toolbox/connection.ts';
import { defineStrategy } from '../agent.ts';
import { actOnScreen } from '../screen/act.ts';
import { askAboutScreen } from '../screen/ask.ts';
import { collectList } from './collect.ts';
import { PHONE_SCREEN } from './screen.ts';

const APPS_CHARS = 8000;

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    /** The packages that the phone's user has installed, as text. */
    installed_apps: ArtifactRef;
  }
}

export const listApps = defineStrategy({
  name: 'listApps',
  provides: ['installed_apps'],
  async run(_, { tools, artifacts }) {
    const apps = await collectList<App>(tools, 'get_mobile_app_target_info');
    return { installed_apps: await artifacts.put(apps.map(({ type }) => type).join(', '), 'text/plain') };
  },
});

export const askAboutPhone = askAboutScreen(PHONE_SCREEN, {
  wants: ['installed_apps'],
  async sections({ installed_apps }, { artifacts }) {
    const apps = installed_apps && (await artifacts.read(installed_apps));
    return { installed_apps: { title: 'Installed apps', text: clip(apps?.toString() ?? '', APPS_CHARS) } };
  },
});

/**
 * By tool: the part of a successful result that is worth telling. The rest is ids, pixels and timings, which differ
 * from run to run, so a replay could not compare them.
 */
const WORTH_TELLING = { type_text: 'message', launch_app: 'message', click_control: null, tap: null, swipe: null };

function gistOf(tool: string, { ok, data }: Reply): Json {
  const part = own(WORTH_TELLING, tool);
  if (part === undefined || !isRecord(data)) return data;
  // UFO's server gives an `error` with a success too, and may give an empty one with a failure.
  return ok ? ((part && data[part]) ?? 'Done.') : data.error || data.output || 'The phone gave no reason.';
}

const toThePoint = (tool: OpenTool): OpenTool => ({
  ...tool,
  call: (args, call) => tool.call(args, call).then((reply) => ({ ...reply, data: gistOf(tool.name, reply) })),
});

const act = actOnScreen(PHONE_SCREEN);

export const actOnPhone: typeof act = {
  ...act,
  run(fields, services) {
    const actions: typeof services.tools.actions = async (wanted) =>
      (await services.tools.actions(wanted)).map(toThePoint);
    return act.run(fields, { ...services, tools: { ...services.tools, actions } });
  },
};
