// The LLM interaction phase: the screen as the model is shown it.
import { centreOf, mapPoint, UNIT } from '../../common/geometry.ts';
import { quoted } from '../../common/name-match.ts';
import type { FieldName, Fields } from '../../pipeline/fields.ts';
import type { Services } from '../agent.ts';
import { askModel, seesImages } from '../shared/decide.ts';
import type { Picture, Section } from '../shared/parts.ts';
import { bullets } from '../shared/prompt.ts';
import type { Control } from './control.ts';
import { inPicture } from './picture.ts';
import { observedControls, type Screen, type View } from './screen.ts';

const SAVE_SCREENSHOT = {
  type: 'object',
  description: 'keeps this screenshot on the blackboard, for later steps and other agents',
  properties: { save: { type: 'boolean' }, reason: { type: 'string' } },
};

const FIELDS = ['Edit', 'Spinner', 'ComboBox', 'Slider'];

type Extras = {
  wants?: readonly FieldName[];
  /** The agent's own sections of the prompt. */
  sections?(fields: Partial<Fields>, services: Services): Record<string, Section> | Promise<Record<string, Section>>;
};

export const askAboutScreen = (screen: Screen, extras: Extras = {}) =>
  askModel({
    needs: ['controls'],
    wants: ['view', 'last_screenshot', ...(extras.wants ?? [])],
    replyKeys: { save_screenshot: SAVE_SCREENSHOT },
    async prompter(fields, services) {
      const controls = await observedControls(fields, services);
      const pictures = seesImages(services) && !fields.controls.closed ? picturesOf(fields) : [];
      // With no boxes to look at, the model is told where each control is.
      const placed = fields.view?.annotated && pictures.length > 0 ? undefined : fields.view;
      const omitted = controls.filter(isOmitted);
      const lines = controls
        .filter((control) => !isOmitted(control) && !isLabel(control, controls))
        .map((control) => showControl(control, placed && placeOf(control, placed, screen)));
      const [first, last] = [omitted[0], omitted.at(-1)];
      if (first && last) {
        lines.push(
          `Empty, and so not listed: every other ${first.type} from "${first.name}" to "${last.name}". Give its name and no id.`,
        );
      }
      return {
        pictures,
        sections: {
          ...(await extras.sections?.(fields, services)),
          screen: { title: 'The screen', text: bullets(remarks(fields, controls, pictures.length > 0, screen)) },
          control_item: { title: 'Controls', text: lines.join('\n') },
        },
      };
    },
  });

const isOmitted = ({ unmarked, value }: Control) => unmarked && !value;

/** The field's own line says the same. */
const isLabel = ({ passive, name, value = name }: Control, controls: Control[]) =>
  passive && value.trim() === name && controls.some((field) => FIELDS.includes(field.type) && field.name === name);

function picturesOf({ view, last_screenshot }: Partial<Fields>): Picture[] {
  if (!view || view.blank) return [];
  return [
    { image: last_screenshot, caption: 'Before your last step, with what you acted on marked in red:' },
    view.annotated
      ? { image: view.annotated, caption: 'The screen now, with the ids of controls where there is room for them:' }
      : { image: view.clean, caption: 'The screen now:' },
  ].filter((picture): picture is Picture => picture.image !== undefined);
}

function placeOf({ rect }: Control, view: View, { units }: Screen): string {
  if (units === 'pixels') return centreOf(inPicture(rect, view)).join(',');
  return mapPoint(centreOf(rect), view.area, UNIT)
    .map((part) => part.toFixed(2))
    .join(',');
}

const showControl = ({ id, type, name, value, states = [], options, more_options }: Control, place?: string) =>
  [
    `[${id}] ${type} ${JSON.stringify(name)}`,
    value && value !== name && `= ${JSON.stringify(value)}`,
    states.length > 0 && `(${states.join(', ')})`,
    place && `at ${place}`,
    options && `options: ${quoted(options)}${more_options ? ` and ${more_options} more` : ''}`,
  ]
    .filter(Boolean)
    .join(' ');

function remarks({ view, controls: read }: Partial<Fields>, controls: Control[], isShown: boolean, screen: Screen) {
  if (read?.closed) return [];
  const cause = read?.fault ? `: ${read.fault}` : '. That does not mean that the screen is empty';
  const recovery = isShown ? 'Act by coordinates' : 'Wait, or go back; if it stays so, ask a person or fail';
  return [
    view &&
      screen.units === 'pixels' &&
      `Give coordinates as on a screen of ${view.size.join(' by ')} pixels, from its top left.`,
    !view && 'No screenshot could be taken. Go by the controls.',
    view?.blank &&
      'The screenshot is all black, so it is left out: the screen is probably protected, or off. ' +
        'Another will be no better. Go by the controls, or ask a person to take over.',
    controls.length === 0 && `Observing the controls failed, and none is listed${cause}. ${recovery}.`,
  ].filter((remark) => typeof remark === 'string');
}
