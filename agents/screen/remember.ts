// The memory update phase: what every agent remembers, and the pictures worth keeping.
import { grown, mapPoint, UNIT, type Rect } from '../../common/geometry.ts';
import { clip } from '../../common/text.ts';
import { asText, isRecord, own } from '../../common/values.ts';
import type { Action } from '../../pipeline/action.ts';
import type { Blackboard, Decision } from '../../pipeline/fields.ts';
import { defineStrategy } from '../agent.ts';
import { seesImages } from '../shared/decide.ts';
import { updateMemory } from '../shared/memory.ts';
import { pointsOf } from './aim.ts';
import { redBoxes } from './boxes.ts';
import type { Control } from './control.ts';
import { drawOn, inPicture } from './picture.ts';
import { observedControls, type Screen, type View } from './screen.ts';

const POINT_RADIUS = 8;

export const rememberScreen = (screen: Screen) =>
  defineStrategy({
    name: 'rememberScreen',
    needs: ['step', 'request', 'decision'],
    wants: ['results', 'observation', 'application', 'controls', 'view'],
    provides: ['memory_item', 'posts', 'last_screenshot'],
    failFast: false,
    async run(fields, services) {
      const { decision, view } = fields;
      // The model recalls its actions with the ids and coordinates that it gave, not those that they were aimed at.
      const results = fields.results?.map((result, index) => ({
        ...result,
        action: { ...result.action, arguments: (decision.actions[index] ?? result.action).arguments },
      }));
      const { memory_item, posts } = await updateMemory.run({ ...fields, results }, services);
      if (!view || view.blank) return { memory_item, posts, last_screenshot: undefined };

      const controls = await observedControls(fields, services);
      const marks = decision.actions.flatMap((action) => marksOf(action, controls, view, screen));
      // The result of an action names its control. Only a picture can show where a point fell.
      const isByPoint = decision.actions.some((action) => own(screen.pointArguments, action.function));
      const isWanted =
        (services.settings.screen.include_last_screenshot ?? isByPoint) && seesImages(services) && !decision.scripted;
      return {
        memory_item,
        posts: { ...posts, screenshots: savedBy(decision, view) },
        last_screenshot: isWanted ? await drawOn(view, redBoxes(marks, view.size), services) : undefined,
      };
    },
  });

function marksOf(action: Action, controls: Control[], view: View, screen: Screen): Rect[] {
  const names = own(screen.controlArguments, action.function);
  const [id, name] = names ? [action.arguments[names.id], action.arguments[names.name]] : [];
  const chosen = controls.filter((each) => (id ? each.id === asText(id) : name && each.name === name));
  const points = pointsOf(action.arguments, own(screen.pointArguments, action.function) ?? []).map(({ point }) =>
    screen.units === 'pixels' ? point : mapPoint(point, UNIT, [0, 0, ...view.size]),
  );
  return [
    ...chosen.map(({ rect }) => inPicture(rect, view)),
    ...points.map(([x, y]): Rect => grown([x, y, x, y], POINT_RADIUS)),
  ];
}

function savedBy({ extra }: Decision, view: View): Blackboard['screenshots'] {
  const wish = extra?.save_screenshot ?? extra?.savescreenshot;
  const { save, reason } = isRecord(wish) ? wish : { save: wish, reason: '' };
  if (asText(save).toLowerCase() !== 'true') return [];
  return [{ image: view.clean, reason: clip(asText(reason || 'no reason given'), 300) }];
}
