// What an agent says of its screen. The strategies in this folder do the rest, for a desktop and a phone alike.
import type { ArtifactRef } from '../../common/artifact.ts';
import type { Rect, Size } from '../../common/geometry.ts';
import { clip } from '../../common/text.ts';
import { pick } from '../../common/values.ts';
import type { Action } from '../../pipeline/action.ts';
import type { FieldName, Fields } from '../../pipeline/fields.ts';
import type { Services } from '../agent.ts';
import type { Aim } from '../shared/act.ts';
import type { Control } from './control.ts';
import type { Target } from './identity.ts';

const TEXT_CHARS = 300;

/** A picture, and the part of the device that it shows: by default its own pixels, from 0, 0. */
export type Frame = { image: Buffer; area?: Rect };

export type Screen = {
  /** The fields that the functions below are given. */
  wants?: readonly FieldName[];
  capture(services: Services, fields: Partial<Fields>): Promise<Frame>;
  /** What is visible now, in reading order. The tools must take these ids. `sought` is what is being looked for. */
  controls(services: Services, fields: Partial<Fields>, sought?: Target): Promise<Control[]>;
  /** Asked when there are no controls: whether that is because the screen has `closed`, or else for what `cause`. */
  whyEmpty?(services: Services, fields: Partial<Fields>): Promise<{ closed?: boolean; cause?: string }>;
  /** Any text that stays the same while the screen is at rest. Settling reads it again and again. */
  glance(services: Services, fields: Partial<Fields>): Promise<string>;
  /** By tool: the arguments that name a control, and the types that a name alone is likeliest to mean. */
  controlArguments: Record<string, { id: string; name: string; types?: string[] }>;
  /** By tool: the pairs of arguments that are points. */
  pointArguments: Record<string, [x: string, y: string][]>;
  /** What the tools take a point in. The model gives pixels of its picture, which are scaled back, or fractions. */
  units: 'pixels' | 'fractions';
  /** Aims the actions that name neither a control nor a point. By default they run as they are. */
  aim?(action: Action, services: Services, fields: Partial<Fields>): Promise<Aim>;
};

/** The screen as one step saw it. Scale and origin travel with the picture, since either may differ at the next. */
export type View = {
  area: Rect;
  /** Of the pictures. */
  size: Size;
  clean: ArtifactRef;
  /** With numbered boxes. */
  annotated?: ArtifactRef;
  /** All black, as a protected or sleeping screen is. */
  blank: boolean;
};

declare module '../../pipeline/fields.ts' {
  interface LocalFields {
    /** The list is an artifact. `fault` says why it could not be read. A window that has `closed` is no fault. */
    controls: { list: ArtifactRef; fault?: string; closed?: boolean };
    view: View;
    /** The last step's picture, with what it acted on marked. An agent `keeps` it. */
    last_screenshot: ArtifactRef;
  }
}

/** The controls as they may be shown and stored. Secrets go first, since one that is cut short cannot be found. */
export async function liveControls(screen: Screen, services: Services, fields: Partial<Fields>, sought?: Target) {
  return (await screen.controls(services, fields, sought)).map((control): Control => {
    const { name, value, key, alias, options } = services.secrets.hide(
      pick(control, ['name', 'value', 'key', 'alias', 'options']),
    );
    return {
      ...control,
      key,
      alias: alias && clip(alias, TEXT_CHARS),
      options: options?.map((option) => clip(option, TEXT_CHARS)),
      name: clip(name, TEXT_CHARS),
      value: value && clip(value, TEXT_CHARS),
      secret: name !== control.name || value !== control.value || undefined,
    };
  });
}

/** The controls that the step observed; none, if the list has been lost. */
export async function observedControls({ controls }: Partial<Fields>, { artifacts }: Services): Promise<Control[]> {
  const stored = controls && (await artifacts.read(controls.list));
  return stored ? (JSON.parse(stored.toString()) as Control[]) : [];
}
