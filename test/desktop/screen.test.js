// The strategies for any screen, on one whose every frame the test draws.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { LinuxAgent } from '../../agents/linux/agent.ts';
import { actOnScreen } from '../../agents/screen/act.ts';
import { askAboutScreen } from '../../agents/screen/ask.ts';
import { findTarget, targetOf } from '../../agents/screen/identity.ts';
import { placeLabels } from '../../agents/screen/labels.ts';
import { readControls, takeScreenshot } from '../../agents/screen/observe.ts';
import { rememberScreen } from '../../agents/screen/remember.ts';
import { areaOf, overlap } from '../../common/geometry.ts';
import { compose } from '../../pipeline/strategy.ts';
import { stepsOf } from './steps.js';

const png = (width, height, background = '#fff') =>
  sharp({ create: { width, height, channels: 3, background } })
    .png()
    .toBuffer();
const column = (...names) =>
  names.map((name, at) => ({ id: `${at + 1}`, name, type: 'Button', rect: [20, 20 + 40 * at, 120, 50 + 40 * at] }));
const pixel = async (image, left, top) => [
  ...(await sharp(image).extract({ left, top, width: 1, height: 1 }).removeAlpha().raw().toBuffer()),
];

async function setUp(shown = {}, { visual = true, screen: settings, ...config } = {}) {
  const device = { image: await png(400, 300), controls: column('Open', 'Save'), onAction() {}, ...shown };
  const calls = [];
  const requests = [];
  const model = createServer(async (request, response) => {
    if (request.method === 'GET') return response.writeHead(404).end();
    requests.push(await json(request));
    const choices = [{ message: { content: '{"status":"CONTINUE"}' }, finish_reason: 'stop' }];
    response.setHeader('content-type', 'application/json').end(JSON.stringify({ choices }));
  }).listen(0, '127.0.0.1');
  await once(model, 'listening');
  onTestFinished(() => model.close().closeAllConnections());

  const read = async (part) => (device[part] instanceof Error ? Promise.reject(device[part]) : device[part]);
  const screen = {
    capture: async () => ({ image: await read('image'), area: device.area }),
    controls: () => read('controls'),
    glance: async () => JSON.stringify(device.controls),
    controlArguments: { press: { id: 'id', name: 'name' } },
    pointArguments: { tap: [['x', 'y']] },
    units: 'pixels',
  };
  const tool = (name, input) => ({
    name,
    description: name,
    input: z.object(input),
    run(given) {
      calls.push(given);
      device.onAction(given);
      return 'done';
    },
  });
  const tools = [tool('press', { id: z.string(), name: z.string() }), tool('tap', { x: z.int(), y: z.int() })];
  const strategies = {
    data_collection: compose('observe', [readControls(screen), takeScreenshot(screen)]),
    llm_interaction: askAboutScreen(screen),
    action_execution: actOnScreen(screen),
    memory_update: rememberScreen(screen),
  };
  const steps = stepsOf(
    {
      ...LinuxAgent,
      strategies,
      keeps: ['last_screenshot'],
      tools: { default: { action: [{ name: 'Fake', tools }] } },
    },
    {
      models: { default: { name: 'm', base_url: `http://127.0.0.1:${model.address().port}/v1`, visual } },
      screen: { find_timeout: 0.05, settle: { reaction: 0.01, quiet: 0.01 }, ...settings },
      ...config,
    },
  );
  async function ask() {
    await steps.observe();
    await steps.run('llm_interaction');
    const { content } = requests.at(-1).messages[1];
    if (typeof content === 'string') return { text: content, images: [] };
    const urls = content.flatMap((part) => part.image_url?.url ?? []);
    return { text: content[0].text, images: urls.map((url) => Buffer.from(url.split(',')[1], 'base64')) };
  }
  return { ...steps, device, calls, ask };
}

describe('observation', () => {
  test('shows the controls and one numbered picture; after a tap on a point, also where that fell', async () => {
    const { ask, act, run } = await setUp();
    const first = await ask();
    expect(first.text).toContain('[1] Button "Open"\n[2] Button "Save"');
    expect(first.images).toHaveLength(1);
    expect(await pixel(first.images[0], 60, 89)).not.toEqual([255, 255, 255]);

    await act([['press', { id: 2, name: 'Save' }]], { extra: { save_screenshot: { save: true, reason: 'a total' } } });
    const { posts, view } = await run('memory_update');
    expect(posts.screenshots).toEqual([{ image: view.clean, reason: 'a total' }]);
    expect((await ask()).images).toHaveLength(1);

    await act([['tap', { x: 200, y: 200 }]]);
    await run('memory_update');
    const { images } = await ask();
    expect([images.length, await pixel(images[0], 192, 200)]).toEqual([2, [255, 0, 0]]);
  });

  test('with include_last_screenshot, every step is shown the last, marked', async () => {
    const { ask, act, run } = await setUp({}, { screen: { include_last_screenshot: true } });
    await ask();
    await act([['press', { id: 2 }]]);
    await run('memory_update');
    expect(await pixel((await ask()).images[0], 60, 90)).toEqual([255, 0, 0]);
  });

  test('no number covers any of the text in a tight list', async () => {
    const names = ['Bulb', 'Cable', 'A shade of linen', 'Hook'];
    const controls = column(...names).map((each, at) => ({ ...each, rect: [0, 16 * at, 120, 16 * at + 16] }));
    const rows = names.map((name, at) => `<text x="2" y="${16 * at + 13}" font-size="14">${name}</text>`);
    const svg = `<svg width="120" height="64"><rect width="120" height="64" fill="#fff"/>${rows.join('')}</svg>`;
    const image = await sharp(Buffer.from(svg)).png().toBuffer();
    const { images } = await (await setUp({ image, controls })).ask();
    const [clean, shown] = await Promise.all(
      [image, images[0]].map((each) => sharp(each).greyscale().raw().toBuffer()),
    );
    // Outlines lie on the first and last line of each row, and at the sides.
    const inside = [...clean.keys()].filter((at) => Math.floor(at / 120 + 1) % 16 > 1 && (at + 1) % 120 > 1);
    const [text, changed] = [inside.filter((at) => clean[at] < 128), inside.filter((at) => clean[at] !== shown[at])];
    expect(Math.min(text.length, changed.length)).toBeGreaterThan(100);
    expect(text.filter((at) => changed.includes(at))).toEqual([]);
  });

  test('a model that sees no images is told where each control is', async () => {
    const { text, images } = await (await setUp({}, { visual: false })).ask();
    expect(images).toEqual([]);
    expect(text).toContain('[2] Button "Save" at 70,75');
  });

  test('an empty list is reported as a failure, with vision offered', async () => {
    const { text, images } = await (await setUp({ controls: [] })).ask();
    expect(text).toMatch(/Observing the controls failed.*Act by coordinates/);
    expect(images).toHaveLength(1);
  });

  test('either half serves when the other fails, and the step fails with both reasons when neither does', async () => {
    const { ask, device } = await setUp({ controls: new Error('no dump') });
    expect((await ask()).text).toContain('no dump');
    device.image = new Error('no frame');
    await expect(ask()).rejects.toThrow('The screen cannot be observed: no dump; no frame');
    device.controls = column('Open');
    expect((await ask()).text).toMatch(/No screenshot could be taken.*"Open"/s);
  });

  test('a black frame is flagged as protected and left out', async () => {
    const { text, images } = await (await setUp({ image: await png(400, 300, '#000') })).ask();
    expect(text).toMatch(/probably protected.*"Save"/s);
    expect(images).toEqual([]);
  });

  test('a secret in a field is in neither the text nor the picture, even past the length that is shown', async () => {
    const value = `${'x'.repeat(290)}hunter2hunter2`;
    const controls = [{ ...column('Token')[0], value }];
    const { ask, observe } = await setUp({ controls }, { secrets: { PIN: 'hunter2hunter2' } });
    const { text, images } = await ask();
    expect(text + JSON.stringify(await observe())).not.toContain('hunter');
    expect(await pixel(images[0], 60, 35)).toEqual([119, 119, 119]);
  });

  test('the fingerprint follows the controls and the picture', async () => {
    const { observe, fields, device } = await setUp();
    const print = () => observe().then(() => fields.observation.fingerprint);
    const prints = [await print(), await print()];
    device.controls = column('Open');
    prints.push(await print());
    // As an exported job has it, a drop-down list is named after its value.
    device.controls = [{ ...column('Mode')[0], alias: 'Open', value: 'Open', options: ['Open', 'Shut'] }];
    prints.push(await print());
    device.image = await png(400, 300, '#888');
    expect([...prints, await print()].map((each, _, all) => all.indexOf(each))).toEqual([0, 0, 2, 2, 4]);
  });

  test('no two numbers overlap on a dense toolbar', () => {
    const boxes = Array.from({ length: 120 }, (_, at) => {
      const [left, top] = [(at % 40) * 24, Math.floor(at / 40) * 24];
      return { label: String(100 + at), rect: [left, top, left + 24, top + 24], isNeeded: true };
    });
    const labels = placeLabels(boxes, [1000, 600], () => 0);
    expect(labels.filter((a) => labels.some((b) => a !== b && areaOf(overlap(a, b)) > 0))).toEqual([]);
  });
});

describe('geometry', () => {
  test('a point in a scaled picture of a second display is scaled back, once', async () => {
    const display = { image: await png(2560, 1440), area: [1920, 0, 4480, 1440] };
    const { ask, act, calls, run, observe } = await setUp(display, { screen: { max_image_size: 1280 } });
    expect(await sharp((await ask()).images[0]).metadata()).toMatchObject({ width: 1280, height: 720 });
    const [{ action }] = await act([['tap', { x: 100, y: 50 }]]);
    expect((await run('memory_update')).memory_item.actions[0].call).toBe('tap({"x":100,"y":50})');
    await observe();
    await act([['tap', action.arguments, action.target]], { scripted: true });
    expect(calls).toEqual([
      { x: 2120, y: 100 },
      { x: 2120, y: 100 },
    ]);
  });

  test('each observation has its own size, and a point chosen on another is refused', async () => {
    const shown = { image: await png(2000, 900) };
    const { observe, act, calls, device } = await setUp(shown, { screen: { max_image_size: 1000 } });
    await observe();
    device.image = await png(900, 2000);
    expect((await act([['tap', { x: 900, y: 10 }]]))[0].text).toContain('now 900 by 2000');
    await observe();
    expect((await act([['tap', { x: 900, y: 10 }]]))[0].text).toContain('outside the screen, which is 450 by 1000');
    await act([['tap', { x: 10, y: 900 }]]);
    expect(calls).toEqual([{ x: 20, y: 1800 }]);
  });
});

describe('aim', () => {
  test.each([
    [{ id: '19', name: 'x' }, 'Nothing has the id 19. The ids are 1 to 2.'],
    [{ id: '1', name: 'Save' }, 'The id and the name disagree: 1 is "Open", and "Save" is 2.'],
    [{ name: 'Sav' }, 'The control "Sav" is not on the screen. Did you mean "Save"?'],
  ])('%j presses nothing', async (given, text) => {
    const { observe, act, calls } = await setUp();
    await observe();
    expect(await act([['press', given]])).toMatchObject([{ status: 'failure', text }]);
    expect(calls).toEqual([]);
  });

  test('a batch follows a control to its new number, and stops at one that is disabled', async () => {
    const { observe, act, calls, device } = await setUp({ controls: column('A', 'B', 'C') });
    device.onAction = () => {
      device.controls = column('New', 'A', 'B', 'C');
      device.controls[3].states = ['disabled'];
    };
    await observe();
    const results = await act(['1', '2', '3', '1'].map((id) => ['press', { id }]));
    expect(results.map(({ status }) => status)).toEqual(['success', 'success', 'failure', 'skipped']);
    expect(calls.map(({ id, name }) => id + name)).toEqual(['1A', '3B']);
  });

  test('a script goes by its target, not by its stale id; a fault of the driver is not a miss', async () => {
    const { observe, act, calls, device } = await setUp({ controls: column('Archive', 'Keep', 'Delete') });
    const recorded = [['press', { id: '3', name: 'Archive' }, { name: 'Archive', type: 'Button' }]];
    await observe();
    await act(recorded, { scripted: true });
    expect(calls).toEqual([{ id: '1', name: 'Archive' }]);
    await observe();
    device.controls = new TypeError('broken');
    await expect(act(recorded, { scripted: true })).rejects.toThrow(TypeError);
  });

  test("one row's button is never taken for another's", () => {
    const before = column('Ann', 'Delete', 'Bo', 'Delete');
    const target = targetOf(before[3], before);
    expect(findTarget(target, column('Bo', 'Delete', 'Ann', 'Delete')).id).toBe('2');
    expect(findTarget(target, column('Bo', 'Delete')).id).toBe('2');
    expect(findTarget(target, column('Ann', 'Delete')).miss).toContain('cannot be picked out');
  });

  test('on an unchanged screen every target finds its own control', () => {
    const names = fc.array(fc.constantFrom('', 'a', 'b', 'c', 'd'), { minLength: 1, maxLength: 12 });
    const property = fc.property(names, (given) => {
      const controls = column(...given);
      const stored = (control) => JSON.parse(JSON.stringify(targetOf(control, controls)));
      return controls.every((control) => findTarget(stored(control), controls) === control);
    });
    fc.assert(property, { seed: 6 });
  });
});

describe('settling', () => {
  test('waits for a screen that updates 700 ms after the action', async () => {
    const { observe, act, device } = await setUp({}, { screen: { settle: { reaction: 60, limit: 60 } } });
    device.onAction = () => setTimeout(() => (device.controls = column('Done')), 700);
    await observe();
    await act([['press', { id: '1' }]]);
    expect(await observe()).toMatchObject([{ name: 'Done' }]);
  });

  test('gives up on a screen that never rests', async () => {
    const { observe, act, device } = await setUp({}, { screen: { settle: { limit: 0.2 } } });
    let tick = 0;
    device.onAction = () => Object.defineProperty(device, 'controls', { get: () => column(`${tick++}`) });
    await observe();
    expect(await act([['press', { id: '1' }]])).toMatchObject([{ status: 'success' }]);
  });
});
