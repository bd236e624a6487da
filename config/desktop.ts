import { z } from 'zod';
import { choice, flag, list, number, seconds, section, url } from '../common/schema.ts';
import { alsoAs } from '../common/spelling.ts';

const fraction = number(z.number().min(0).max(1));

/** For every agent that has a screen. */
export const screenSettings = section({
  /** The longer side of a picture for the model, in pixels. */
  max_image_size: number(z.int().min(200)).default(1568),
  /** Left out, the last step's picture is shown only after a step that acted on a point. */
  include_last_screenshot: flag.optional(),
  /** How long an action's target may take to appear. */
  find_timeout: seconds().default(3),
  /** After an action: how long the screen may take to react, how long it must then be still, and the cap on both. */
  settle: section({
    reaction: seconds().default(1),
    quiet: seconds().default(0.25),
    limit: seconds().default(5),
  }).prefault({}),
}).prefault({});

/** UFO's names for it are those of Windows. */
const backend = alsoAs(
  choice(['uia', 'win32']),
  z.preprocess(
    (value) => (typeof value === 'string' && /^(uia|win32)$/i.test(value) ? 'accessibility' : value),
    choice(['accessibility', 'omniparser']),
  ),
);

export const desktopSettings = section({
  driver: choice(['atspi', 'xa11y']).optional(),
  /** How long a program may take to answer a question about its window. */
  answer_timeout: seconds().default(10),
  /** How long a program may take to open its window, or to close it. */
  launch_timeout: seconds().default(30),
  control_backend: list(backend)
    .refine((backends) => backends.length > 0, 'name at least one of accessibility and omniparser')
    .default(['accessibility']),
  iou_threshold_for_merge: fraction.default(0.1),
  omniparser: section({
    endpoint: url,
    box_threshold: fraction.default(0.05),
    iou_threshold: fraction.default(0.1),
    use_paddleocr: flag.default(true),
    imgsz: number(z.int().min(32)).default(640),
    timeout: seconds().default(60),
  }).optional(),
  save_ui_tree: flag.default(false),
  save_full_screen: flag.default(false),
})
  .refine(
    ({ control_backend, omniparser }) => omniparser || !control_backend.includes('omniparser'),
    'the omniparser backend needs "omniparser.endpoint"',
  )
  .prefault({});

export type ScreenSettings = z.output<typeof screenSettings>;
export type DesktopSettings = z.output<typeof desktopSettings>;
