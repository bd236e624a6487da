// Finds an action's target again on the live screen. It is what makes a batch safe, and a recorded job replayable.
import { mapPoint, sizeOf, type Point, type Size } from '../../common/geometry.ts';
import { poll } from '../../common/poll.ts';
import { asText, own, type JsonObject } from '../../common/values.ts';
import type { Action } from '../../pipeline/action.ts';
import type { Fields } from '../../pipeline/fields.ts';
import type { Services } from '../agent.ts';
import type { Aim } from '../shared/act.ts';
import type { Control } from './control.ts';
import { chosenTarget, findTarget, showTarget, targetOf, type Target } from './identity.ts';
import { areaShown } from './picture.ts';
import { liveControls, observedControls, type Screen } from './screen.ts';

type Aiming = { screen: Screen; services: Services; fields: Partial<Fields> };
type Names = Screen['controlArguments'][string];
type Pairs = Screen['pointArguments'][string];

/** A control that is disabled may still be read. */
export async function aimAction(action: Action, aiming: Aiming, onlyReads: boolean): Promise<Aim> {
  const { screen, services, fields } = aiming;
  const lost = await lostText(aiming);
  if (lost !== undefined) return { miss: `The screen no longer shows ${JSON.stringify(lost)}.` };
  const names = own(screen.controlArguments, action.function);
  if (names) return aimAtControl(action, names, aiming, onlyReads);
  const pairs = own(screen.pointArguments, action.function);
  if (pairs) return aimAtPoints(action, pairs, aiming);
  return screen.aim?.(action, services, fields) ?? action;
}

/** Of the texts that a script expects, one that is not there. A scripted step has one action. */
async function lostText({ screen, services, fields }: Aiming): Promise<string | undefined> {
  const expected = fields.decision?.actions[0]?.expect_text;
  if (!expected) return undefined;
  const look = async () => {
    const shown = (await liveControls(screen, services, fields)).flatMap(({ name, value }) => [name, value]);
    return expected.find((text) => !shown.includes(text));
  };
  return poll(look, (lost) => lost === undefined, services.settings.screen.find_timeout, services.signal);
}

/** A script's ids are stale, so there the name counts. Undefined when the action names nothing. */
function intendedTarget(
  action: Action,
  names: Names,
  observed: Control[],
  { decision }: Partial<Fields>,
): Target | { miss: string } | undefined {
  if (action.target) return { name: '', ...action.target };
  const [id = '', name = ''] = [names.id, names.name].map((key) => asText(action.arguments[key] ?? ''));
  return id || name ? chosenTarget(decision?.scripted && name ? '' : id.trim(), name, observed) : undefined;
}

async function aimAtControl(action: Action, names: Names, aiming: Aiming, onlyReads: boolean): Promise<Aim> {
  const { screen, services, fields } = aiming;
  const target = intendedTarget(action, names, await observedControls(fields, services), fields);
  if (!target || 'miss' in target) return target ?? action;

  const look = async (): Promise<Aim> => {
    const controls = await liveControls(screen, services, fields, target);
    const control = findTarget(target, controls, names.types);
    if ('miss' in control) return control;
    if (control.states?.includes('disabled') && !onlyReads) return { miss: `${showTarget(control)} is disabled.` };
    return {
      function: action.function,
      arguments: { ...action.arguments, [names.id]: control.id, [names.name]: control.name },
      target: targetOf(control, controls),
    };
  };
  return poll(look, (aim) => !('miss' in aim), services.settings.screen.find_timeout, services.signal);
}

/** The points that an action gives, leaving out any that is not one: the tool has a better word for that. */
export const pointsOf = (given: JsonObject, pairs: Pairs) =>
  pairs
    .map((keys) => ({ keys, point: keys.map((key) => Number(asText(given[key]) || NaN)) as Point }))
    .filter(({ point }) => point.every(Number.isFinite));

/** A point has no name. All that can be checked is that the screen still has the shape that it was chosen on. */
async function aimAtPoints(action: Action, pairs: Pairs, { screen, services, fields }: Aiming): Promise<Aim> {
  const { view, decision } = fields;
  const area = await areaShown(await screen.capture(services, fields));
  const size = sizeOf(area);
  const chosenOn = (action.target?.size as Size | undefined) ?? (view ? sizeOf(view.area) : size);
  if (String(chosenOn) !== String(size)) {
    return { miss: `The point was chosen on a screen of ${chosenOn.join(' by ')}, which is now ${size.join(' by ')}.` };
  }
  const aimed = { ...action, arguments: { ...action.arguments }, target: { size } };
  if (screen.units === 'fractions' || decision?.scripted || !view) return aimed;

  for (const { keys, point } of pointsOf(action.arguments, pairs)) {
    if (point.some((part, axis) => part < 0 || part > (view.size[axis] ?? 0))) {
      return { miss: `${point.join(', ')} is outside the screen, which is ${view.size.join(' by ')}.` };
    }
    const [x, y] = mapPoint(point, [0, 0, ...view.size], area);
    aimed.arguments[keys[0]] = Math.min(Math.round(x), area[2] - 1);
    aimed.arguments[keys[1]] = Math.min(Math.round(y), area[3] - 1);
  }
  return aimed;
}
