// The data collection phase, in two parts: compose them, controls first. Either may fail while the other serves.
import { messageOf, PassingTrouble } from '../../common/errors.ts';
import { digest } from '../../common/hash.ts';
import { defineStrategy, type Services } from '../agent.ts';
import { seesImages } from '../shared/decide.ts';
import type { Control } from './control.ts';
import { numbered, restOf, storeView } from './picture.ts';
import { liveControls, observedControls, type Screen } from './screen.ts';

/** Records an error that the step can do without. One that a retry may cure is not such an error. */
function survive(error: unknown, what: string, services: Services): string {
  if (error instanceof PassingTrouble || services.signal.aborted) throw error;
  const fault = services.secrets.hide(messageOf(error));
  services.warn(`Could not ${what}: ${fault}`);
  return fault;
}

export const readControls = (screen: Screen) =>
  defineStrategy({
    name: 'readControls',
    wants: screen.wants,
    provides: ['controls'],
    async run(fields, services) {
      const store = (controls: Control[]) => services.artifacts.put(JSON.stringify(controls), 'application/json');
      const whyEmpty = async () => screen.whyEmpty?.(services, fields).catch(() => undefined);
      try {
        const controls = await liveControls(screen, services, fields);
        if (controls.length > 0) return { controls: { list: await store(controls) } };
        const { closed, cause } = (await whyEmpty()) ?? {};
        if (!closed) services.warn(`The screen reports no controls${cause ? `. ${cause}` : ''}`);
        return { controls: { list: await store([]), closed, fault: cause } };
      } catch (error) {
        if ((await whyEmpty())?.closed) return { controls: { list: await store([]), closed: true } };
        // A model that sees no pictures would have nothing to go by.
        if (!seesImages(services)) throw error;
        return { controls: { fault: survive(error, 'read the controls', services), list: await store([]) } };
      }
    },
  });

/** A replay compares fingerprints, so they leave out where the window happens to be and what has the focus. */
function contentOf(controls: Control[]) {
  const [left = 0, top = 0] = controls[0]?.rect ?? [];
  return controls.map(({ type, name, alias = name, value, options, rect, states }) => [
    // Exported jobs hold fingerprints, which know a drop-down list only by the name that its program gives it.
    ...[type, alias, options ? undefined : value, rect[0] - left, rect[1] - top],
    states?.filter((state) => state !== 'focused'),
  ]);
}

export const takeScreenshot = (screen: Screen) =>
  defineStrategy({
    name: 'takeScreenshot',
    needs: ['controls'],
    wants: screen.wants,
    provides: ['view', 'observation'],
    async run(fields, services) {
      const controls = await observedControls(fields, services);
      const { fault, closed } = fields.controls;
      try {
        const frame = await screen.capture(services, fields);
        const view = await storeView(frame, controls, services);
        if (view.blank && !closed) {
          services.warn('The screenshot is all black: the screen is probably protected, or off');
        }
        const isNumbered = !view.blank && seesImages(services) && controls.length > 0;
        if (isNumbered) view.annotated = await numbered(view, controls, services);
        const fingerprint = digest([contentOf(controls), await restOf(frame.image, controls, view)]);
        return { view, observation: { fingerprint, screenshot: view.annotated ?? view.clean } };
      } catch (error) {
        const unseen = { view: undefined, observation: { fingerprint: digest(contentOf(controls)) } };
        if (closed) return unseen;
        const second = survive(error, 'take a screenshot', services);
        if (controls.length > 0) return unseen;
        const reasons = new Set([fault ?? 'it reports no controls', second]);
        throw new Error(`The screen cannot be observed: ${[...reasons].join('; ')}`, { cause: error });
      }
    },
  });
