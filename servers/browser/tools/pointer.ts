// The tools of the mouse.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { messageOf } from '../../../common/errors.ts';
import type { Point } from '../../../common/geometry.ts';
import { choice, flag, list, number, text } from '../../../common/schema.ts';
import { treeOf, usableTab } from '../keeper/look.ts';
import { findShown, showTarget } from '../keeper/targets.ts';
import { elementOf, inPage, type Node } from '../keeper/tree.ts';
import { ELEMENT, find, namesElement, POINT, pointIn, refuseBoth, spotOn, type Aim } from './aim.ts';
import { browserTool, Refusal, type Step } from './tool.ts';

const MODIFIERS = { shift: 'Shift', control: 'ControlOrMeta', alt: 'Alt' } as const;
const DRAG = { steps: 8, pauseMs: 80 };

export const times = number(z.int().min(1).max(500)).default(1);

type Clicking = { button?: 'left' | 'right' | 'middle'; clickCount?: number; modifier?: keyof typeof MODIFIERS };

/** Playwright waits until the element is at rest, and holds the click back if another has come under the pointer. */
export async function clickOn(node: Node, step: Step, { modifier, ...how }: Clicking = {}, isLast = true) {
  const { offset, isDownload } = await spotOn(node, step);
  const element = await elementOf(node, 'surfaceOf');
  const { progress, signal, session } = step;
  step.act(isLast);
  // The browser says nothing of such a link until its server has answered.
  if (isDownload) session.expectMore();
  try {
    await element.click({
      ...{ ...how, signal, noWaitAfter: true, position: { x: offset[0], y: offset[1] } },
      modifiers: modifier && [MODIFIERS[modifier]],
      timeout: session.terms.load_timeout * 500,
    });
  } catch (error) {
    const wasHeldBack = /Timeout|not attached/.test(messageOf(error)) && !/performing click/.test(messageOf(error));
    if (!wasHeldBack) throw error;
    step.progress = progress;
    const text = `The ${showTarget(node)} could not be clicked: it keeps moving, or has gone.`;
    throw progress ? new Refusal(text) : new Error(text);
  }
}

async function pointOn(node: Node, step: Step): Promise<Point> {
  const { inset } = await spotOn(node, step);
  const box = await (await elementOf(node, 'surfaceOf')).boundingBox();
  if (!box) throw new Error(`The ${showTarget(node)} cannot be seen.`);
  return [box.x + inset[0], box.y + inset[1]];
}

async function pointFor(aim: Aim, step: Step, slot?: 'to'): Promise<{ point: Point; said: string; node?: Node }> {
  refuseBoth(aim);
  if (!namesElement(aim)) return { point: pointIn(aim, step), said: `${aim.x}, ${aim.y}` };
  const node = await find(aim, step, { slot, mayBeDisabled: true });
  return { point: await pointOn(node, step), said: `the ${showTarget(node)}`, node };
}

const click = browserTool({
  name: 'click',
  description: 'Click an element, or the point x, y.',
  input: z.object({
    ...{ ...ELEMENT, ...POINT, times },
    button: choice(['left', 'right', 'middle']).optional(),
    double: flag.optional(),
    modifier: choice(['shift', 'control', 'alt']).optional(),
  }),
  async run({ times, button, double, modifier, ...aim }, step) {
    refuseBoth(aim);
    const how = { button, clickCount: double ? 2 : 1 };
    if (namesElement(aim)) {
      const node = await find(aim, step);
      for (let left = times; left > 0; left--) {
        await clickOn(node, step, { ...how, modifier }, left === 1).catch((error: unknown) => {
          const isCutShort =
            left < times && /no longer on the page|covered|cannot be seen|keeps moving/.test(messageOf(error));
          throw isCutShort ? new Refusal(`After ${times - left} of ${times} clicks: ${messageOf(error)}`) : error;
        });
      }
      return { text: `Clicked the ${showTarget(node)}.` };
    }
    const [point, { mouse, keyboard }] = [pointIn(aim, step), usableTab(step.session).page];
    for (let left = times; left > 0; left--) {
      step.act(left === 1);
      if (modifier) await keyboard.down(MODIFIERS[modifier]);
      await mouse.click(...point, how).finally(() => modifier && keyboard.up(MODIFIERS[modifier]));
    }
    return { text: `Clicked at ${point.join(', ')}.` };
  },
});

const hover = browserTool({
  name: 'hover',
  description: 'Move the pointer onto an element, or to x, y.',
  input: z.object({ ...ELEMENT, ...POINT }),
  async run(aim, step) {
    const { point, said } = await pointFor(aim, step);
    step.act();
    const { mouse } = usableTab(step.session).page;
    // Some menus open only for a pointer that moves within them.
    await mouse.move(Math.max(0, point[0] - 1), point[1]);
    await mouse.move(...point);
    return { text: `The pointer is on ${said}.` };
  },
});

/** A list makes room for one of its own items only when that has passed the middle of another. */
async function dropPoint(start: Node | undefined, end: Node, from: Point, step: Step): Promise<Point> {
  const to = await pointOn(end, step);
  const [own, other] = await Promise.all(
    [start, end].map(async (node) => node && (await elementOf(node)).boundingBox()),
  );
  if (!own || !other || start?.role !== end.role) return to;
  const sizes = [other.width, other.height] as const;
  const isPeer = Math.abs(own.height - other.height) < other.height / 4 || Math.abs(own.width - other.width) < 2;
  const past = (axis: 0 | 1) =>
    isPeer && Math.abs(to[axis] - from[axis]) > sizes[axis] / 2
      ? (Math.sign(to[axis] - from[axis]) * sizes[axis]) / 4
      : 0;
  return [to[0] + past(0), to[1] + past(1)];
}

const drag = browserTool({
  name: 'drag',
  description:
    'Press the mouse on an element or at x, y, move it, and let go: on another element, at to_x, to_y, or dx, dy away. ' +
    'To reorder a list, drop an item on the one whose place it is to take.',
  input: z.object({
    ...{ ...ELEMENT, ...POINT },
    ...{ to_ref: text.optional(), to_role: text.optional(), to_name: text.optional() },
    ...{ to_x: POINT.x, to_y: POINT.y, dx: POINT.x, dy: POINT.y },
    via: list(z.tuple([number(), number()]))
      .optional()
      .describe('points to pass through, as in drawing'),
  }),
  async run({ to_ref, to_role, to_name, to_x, to_y, dx, dy, via = [], ...aim }, step) {
    const goal = { ref: to_ref, role: to_role, name: to_name, x: to_x, y: to_y };
    const isRelative = dx !== undefined || dy !== undefined;
    if (isRelative === (namesElement(goal) || to_x !== undefined || to_y !== undefined)) {
      throw new Error('Say where to drop it in one way: to_ref, to_role and to_name, to_x and to_y, or dx and dy.');
    }
    refuseBoth(goal);
    const end = namesElement(goal) ? await find(goal, step, { slot: 'to', mayBeDisabled: true }) : undefined;
    if (end) await spotOn(end, step);
    const { point: from, said, node: start } = await pointFor(aim, step);
    const path = via.map(([x, y]) => pointIn({ x, y }, step));
    const fixed = isRelative
      ? ([from[0] + (dx ?? 0), from[1] + (dy ?? 0)] as Point)
      : end
        ? undefined
        : pointIn(goal, step);
    // Where the goal is in view, it is measured first: a list makes room as soon as the drag begins.
    const isNear = end && (await inPage<boolean>(end.document, 'isInView', end.id));
    const early = fixed ?? (end && isNear ? await dropPoint(start, end, from, step) : undefined);

    const { mouse } = usableTab(step.session).page;
    step.act(false);
    await mouse.move(...from);
    await mouse.down();
    try {
      for (const point of path) await mouse.move(...point, { steps: 2 });
      if (!early) await mouse.move(from[0] + 5, from[1] + 5, { steps: 2 });
      const to = early ?? (await dropPoint(start, end as Node, from, step));
      await mouse.move(...to, { steps: path[0] ? 2 : DRAG.steps });
      // A page hears of a drag over it only with a further move, and a pause keeps it from taking this for a throw.
      await sleep(DRAG.pauseMs);
      await mouse.move(...to);
      step.act();
      return { text: `Dragged ${said} to ${end ? `the ${showTarget(end)}` : to.map(Math.round).join(', ')}.` };
    } finally {
      await mouse.up();
    }
  },
});

const scroll = browserTool({
  name: 'scroll',
  description:
    'Scroll the page, or the element that is named or at x, y. With an element and no direction, bring it into view. ' +
    'Other tools scroll to their element by themselves.',
  input: z.object({
    ...{ ...ELEMENT, ...POINT },
    direction: choice(['down', 'up', 'left', 'right', 'top', 'bottom']).optional(),
    pixels: number(z.number().positive()).optional().describe('by default, most of what is in view'),
  }),
  async run({ direction, pixels, ...aim }, step) {
    refuseBoth(aim);
    const isNamed = namesElement(aim);
    const node = isNamed ? await find(aim, step, { mayBeDisabled: true }) : await treeOf(step.session);
    const point = aim.x === undefined && aim.y === undefined ? undefined : pointIn(aim, step);
    step.act();
    const how = { direction: direction ?? (isNamed ? undefined : 'down'), pixels, point };
    const said = await inPage<string>(node.document, 'scroll', isNamed ? node.id : undefined, how);
    if (said || !how.direction) return { text: said ? `Now ${said}.` : 'It is in view.' };
    // A map or a canvas may scroll by a wheel of its own.
    const [{ mouse }, { width, height }] = [usableTab(step.session).page, step.session.terms];
    const by = (pixels ?? height / 2) * (['up', 'left', 'top'].includes(how.direction) ? -1 : 1);
    const live = isNamed && !('miss' in findShown(node, await treeOf(step.session)));
    await mouse.move(...(point ?? (live ? await pointOn(node, step) : ([width / 2, height / 2] as Point))));
    await (['left', 'right'].includes(how.direction) ? mouse.wheel(by, 0) : mouse.wheel(0, by));
    return { text: 'Nothing there has a scroll bar that way, so the wheel was turned over it.' };
  },
});

export const POINTER_TOOLS = [click, hover, drag, scroll];
