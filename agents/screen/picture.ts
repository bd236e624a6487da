// A frame from the device becomes a picture that a model can be shown.
import type { ArtifactRef } from '../../common/artifact.ts';
import { grown, mapRect, overlap, type Rect, type Size } from '../../common/geometry.ts';
import { sha256 } from '../../common/hash.ts';
import type { Services } from '../agent.ts';
import { covers, numberedBoxes } from './boxes.ts';
import type { Control } from './control.ts';
import { inkOf } from './labels.ts';
import type { Frame, View } from './screen.ts';

const THUMBNAIL = 48;
/** In the thumbnail's pixels: how far shrinking smears a change, and the border that holds a status bar. */
const [BLUR, EDGE] = [2, 4];
/** Of 255: compression and colour profiles leave black a little above 0. */
const BLACK = 4;

const open = async (image: Buffer) => (await import('sharp')).default(image);

/** Where a part of the device is in the view's pictures. */
export const inPicture = (rect: Rect, { area, size }: Pick<View, 'area' | 'size'>): Rect =>
  mapRect(rect, area, [0, 0, ...size]);

export async function areaShown({ image, area }: Frame): Promise<Rect> {
  if (area) return area;
  const { width, height } = await (await open(image)).metadata();
  return [0, 0, width, height];
}

/** Scales the frame for the model, covers the controls that show a secret, and stores it. */
export async function storeView(frame: Frame, controls: Control[], { settings, artifacts }: Services): Promise<View> {
  const picture = await open(frame.image);
  const { width, height } = await picture.metadata();
  const scale = Math.min(1, settings.screen.max_image_size / Math.max(width, height));
  const size = [width, height].map((side) => Math.max(1, Math.round(side * scale))) as Size;
  const area = await areaShown(frame);
  const secrets = controls.filter(({ secret }) => secret).map(({ rect }) => inPicture(rect, { area, size }));
  const image = await picture
    .resize(...size, { fit: 'fill' })
    .composite(secrets.length > 0 ? [{ input: Buffer.from(covers(secrets, size)) }] : [])
    .png()
    .toBuffer();
  const blank = (await thumbnail(frame.image)).every((shade) => shade <= BLACK);
  return { area, size, blank, clean: await artifacts.put(image, 'image/png') };
}

/** The view's picture with a drawing on top. Undefined if the picture has been lost. */
export async function drawOn(view: View, svg: string, { artifacts }: Services): Promise<ArtifactRef | undefined> {
  const clean = await artifacts.read(view.clean);
  if (!clean) return undefined;
  const drawn = (await open(clean)).composite([{ input: Buffer.from(svg) }]);
  return artifacts.put(await drawn.png().toBuffer(), 'image/png');
}

/** The view's picture with the id of each control that can be acted on. */
export async function numbered(view: View, controls: Control[], services: Services) {
  const clean = await services.artifacts.read(view.clean);
  if (!clean) return undefined;
  const shades = await (await open(clean)).removeAlpha().greyscale().raw().toBuffer();
  const active = controls.filter(({ passive, unmarked }) => !passive && !unmarked);
  const boxes = active.map(({ id, name, rect, states }) => ({
    label: states?.includes('disabled') ? undefined : id,
    rect: inPicture(rect, view),
    isNeeded: !name || active.some((other) => other.id !== id && other.name === name),
  }));
  return drawOn(view, numberedBoxes(boxes, view.size, inkOf(shades, view.size)), services);
}

const thumbnail = async (image: Buffer) =>
  (await open(image)).removeAlpha().greyscale().resize(THUMBNAIL, THUMBNAIL, { fit: 'fill' }).raw().toBuffer();

/** The same for two pictures that look the same from afar. */
export const impressionOf = async (image: Buffer): Promise<string> =>
  sha256((await thumbnail(image)).map((shade) => shade >> 4));

/** The same for what no control describes, such as a canvas. Carets blink in controls, and clocks tick at the edges. */
export async function restOf(image: Buffer, controls: Control[], { area }: View): Promise<string> {
  const shades = (await thumbnail(image)).map((shade) => shade >> 4);
  const whole: Rect = [0, 0, THUMBNAIL, THUMBNAIL];
  const edges = [0, 1, 2, 3].map((side) => whole.with(side, side < 2 ? THUMBNAIL - EDGE : EDGE) as Rect);
  const described = controls.map(({ rect }) => grown(mapRect(rect, area, whole), BLUR));
  for (const [left, top, right, bottom] of [...edges, ...described].map((rect) => overlap(rect, whole))) {
    for (let y = top; y < bottom && left < right; y++) shades.fill(0, y * THUMBNAIL + left, y * THUMBNAIL + right);
  }
  return sha256(shades);
}
