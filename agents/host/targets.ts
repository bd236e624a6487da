// The host's one registry of what it can select: the desktop's windows, then the agents that are enabled.
import { digest } from '../../common/hash.ts';
import { messageOf } from '../../common/errors.ts';
import { hintFor, quoted, windowsNamed } from '../../common/name-match.ts';
import { poll } from '../../common/poll.ts';
import { clip } from '../../common/text.ts';
import { asText } from '../../common/values.ts';
import type { Action } from '../../pipeline/action.ts';
import type { Fields } from '../../pipeline/fields.ts';
import type { TargetInfo } from '../../servers/desktop/collector.ts';
import { defineStrategy, type Services } from '../agent.ts';
import { frameIn } from '../app/screen.ts';
import { chosenTarget, type Target } from '../screen/identity.ts';
import { storeView } from '../screen/picture.ts';
import type { Aim } from '../shared/act.ts';

/** `type` is a window's application, or ThirdPartyAgent. */
type HostTarget = { id: string; name: string; type: string; handle?: string; owner?: string };

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    targets: HostTarget[];
  }
}

export const SELECT = 'select_application_window';
const AIMED = [SELECT, 'close_application'];
const TITLE_CHARS = 200;

async function listTargets({ agents, tools, secrets }: Services): Promise<TargetInfo[]> {
  const third_party_agents = Object.values(agents).flatMap(({ name, thirdParty }) => (thirdParty ? name : []));
  const { data } = await tools.collect('get_desktop_app_target_info', { third_party_agents });
  return (data as TargetInfo[]).map((target) => ({ ...target, name: clip(secrets.hide(target.name), TITLE_CHARS) }));
}

/** Front to back. */
export const listWindows = async (services: Services) =>
  (await listTargets(services)).filter((target) => target.kind === 'window');

const liveTargets = async (services: Services) =>
  (await listTargets(services)).map(({ id, name, ...rest }): HostTarget =>
    rest.kind === 'window'
      ? { id, name, type: rest.application, handle: rest.handle, owner: rest.owner }
      : { id, name, type: rest.type },
  );

export const observeDesktop = defineStrategy({
  name: 'observeDesktop',
  provides: ['targets', 'view', 'observation'],
  async run(_, services) {
    const targets = await liveTargets(services);
    const view = await services.tools
      .collect('capture_desktop_screenshot', { all_screens: true })
      .then((reply) => storeView(frameIn(reply), [], services))
      .catch((error: unknown) => void services.warn(`Could not take a screenshot: ${messageOf(error)}`));
    const fingerprint = digest(targets.map(({ type, name }) => `${type} ${name}`).sort());
    return { targets, view, observation: { fingerprint, screenshot: view?.clean } };
  },
});

/** A window that the step saw is known by its handle. A script knows only its title and its application. */
export async function aimAtTarget(
  action: Action,
  fields: Pick<Fields, 'targets' | 'decision'>,
  services: Services,
): Promise<Aim> {
  if (!AIMED.includes(action.function)) return action;
  const [id = '', name = ''] = ['id', 'name'].map((key) => asText(action.arguments[key] ?? ''));
  const isById = id && !action.target && !(fields.decision.scripted && name);
  const chosen: Target | { miss: string } = isById
    ? chosenTarget(id, name, fields.targets)
    : { name, ...action.target };
  if ('miss' in chosen) return chosen;
  if (!chosen.name) return { miss: 'Give the id or the name of a window or an agent.' };
  const handle = isById && fields.targets.find((target) => target.id === id)?.handle;

  const matching = (all: HostTarget[]) => {
    if (handle) return all.filter((target) => target.handle === handle && target.type === chosen.type);
    if (chosen.type) return all.filter((target) => target.name === chosen.name && target.type === chosen.type);
    const named = windowsNamed(all, chosen.name, (target) => [target.name, target.type]);
    // A window and its own dialog are one choice.
    return named.filter(({ owner }) => !owner || named.every((other) => other.handle !== owner));
  };
  const { settings, signal } = services;
  const live = await poll(
    () => liveTargets(services),
    (all) => matching(all).length > 0,
    settings.screen.find_timeout,
    signal,
  );
  const namesOf = (targets: HostTarget[]) => targets.map((target) => target.name);
  const [found, twin] = matching(live);
  const twins = quoted(namesOf(matching(live)));
  if (twin) return { miss: `More than one window is "${chosen.name}": ${twins}. Give an id.` };
  if (!found) return { miss: `"${chosen.name}" is not open. ${hintFor(chosen.name, namesOf(live))}` };
  return {
    function: action.function,
    arguments: { ...action.arguments, id: found.id, name: found.name },
    target: { name: found.name, type: found.type },
  };
}
