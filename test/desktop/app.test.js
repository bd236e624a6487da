// The AppAgent's own strategies on real programs, a step at a time.
import fc from 'fast-check';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { AppAgent } from '../../agents/app/agent.ts';
import { sightingsIn } from '../../agents/app/omniparser.ts';
import { mapPoint, UNIT } from '../../common/geometry.ts';
import { describeWith } from '../support/system.js';
import { openTools } from '../support/tools.js';
import { startOmniParser } from './omniparser.js';
import { stepsOf } from './steps.js';
import { describeDesktop, PATIENT, useDesktop } from './support.js';

const icon = (content, bbox, more = '') =>
  `icon 0: {'type': 'icon', 'bbox': ${JSON.stringify(bbox)}, 'content': ${content}${more}}`;

test("OmniParser's lines are read as Python or as JSON, and bad ones are dropped", () => {
  const box = [0.1, 0.2, 0.3, 0.4];
  const lines = [
    icon(`"it's True "`, box, ", 'interactivity': True"),
    icon("'a label'", box, ", 'interactivity': False"),
    icon('None', box),
    icon("'flat'", [0, 0, 0, 0]),
    JSON.stringify({ bbox: box, content: 'OK' }),
    'icon 5: {broken}',
  ];
  expect(sightingsIn(lines.join('\n')).map(({ type, name }) => `${type}:${name}`)).toEqual([
    "icon:it's True",
    'icon:',
    'Button:OK',
  ]);

  const repr = (text) =>
    `'${text.replace(/['\\]/g, '\\$&').replace(/\p{Cc}/gu, (mark) => `\\x${mark.charCodeAt(0).toString(16).padStart(2, '0')}`)}'`;
  const property = fc.property(
    fc.string({ unit: 'binary' }),
    (text) => sightingsIn(icon(repr(text), box))[0].name === text.trim(),
  );
  fc.assert(property, { seed: 6 });
});

describeDesktop('the AppAgent', () => {
  const desktop = useDesktop();
  const stepsWith = (settings) =>
    stepsOf(AppAgent, {
      ...PATIENT,
      devices: { desk: { env: desktop.env } },
      desktop: { ...PATIENT.desktop, ...settings },
    });
  const named = (controls, name) => controls.find((control) => control.name === name);
  const displayOf = async (steps) => (await steps.observe()).find(({ type }) => type === 'Edit').value;

  /** A calculator, and where its controls are as fractions of its picture. */
  async function calculator() {
    await desktop.open('galculator', 'galculator');
    const plain = stepsWith();
    const controls = await plain.observe();
    function boxOf(name) {
      const { rect } = named(controls, name);
      return [rect.slice(0, 2), rect.slice(2)].flatMap((corner) => mapPoint(corner, plain.fields.view.area, UNIT));
    }
    return { plain, controls, boxOf };
  }

  test('clicks a control that only OmniParser found', async () => {
    const { plain, boxOf } = await calculator();
    const widths = [];
    const { endpoint, calls } = await startOmniParser(async (picture) => {
      widths.push((await sharp(picture).metadata()).width);
      return [icon("'eight'", boxOf('8')), icon("'five'", boxOf('5'))];
    });
    const steps = stepsWith({ control_backend: 'omniparser', omniparser: { endpoint, imgsz: 1280 } });
    expect(await steps.observe()).toMatchObject([
      { id: '1', name: 'eight' },
      { id: '2', name: 'five' },
    ]);
    await steps.act([['click_input', { id: '2', name: 'five' }]]);
    await expect.poll(() => displayOf(plain)).toBe('5');
    expect(calls[0]).toEqual([
      { path: '/uploads/screen.png', meta: { _type: 'gradio.FileData' } },
      0.05,
      0.1,
      true,
      1280,
    ]);
    expect(widths[0]).toBe(steps.fields.view.size[0]);
  });

  test('merges both backends by overlap, and goes on by accessibility when OmniParser fails', async () => {
    const { controls, boxOf } = await calculator();
    let lines = [icon("'eight'", boxOf('8')), icon("'a mark'", [0.1, 0.3, 0.2, 0.35])];
    const { endpoint } = await startOmniParser(() => lines, '');
    const steps = stepsWith({ control_backend: ['uia', 'omniparser'], omniparser: { endpoint } });
    expect((await steps.observe()).slice(controls.length)).toMatchObject([
      { id: `${controls.length + 1}`, name: 'a mark', source: 'vision' },
    ]);
    lines = undefined;
    expect(await steps.observe()).toHaveLength(controls.length);
    expect(steps.warnings).toEqual([expect.stringMatching(/OmniParser at .* failed: it reported .*event: error/)]);
  });

  test('saves the tree and the full screen when asked to, and follows its window when it moves', async () => {
    await calculator();
    const steps = stepsWith({ save_ui_tree: true, save_full_screen: true });
    const { id } = named(await steps.observe(), '7');
    const { ui_tree, full_screen, observation, view } = steps.fields;
    expect(JSON.parse(await steps.services.artifacts.read(ui_tree))).toMatchObject({
      id: 'node_0',
      name: 'galculator',
    });
    expect(await sharp(await steps.services.artifacts.read(full_screen)).metadata()).toMatchObject({ width: 1280 });

    await desktop.run('wmctrl', '-r', 'galculator', '-e', '0,40,60,-1,-1');
    const moved = stepsWith();
    const look = () => moved.observe().then(() => moved.fields);
    await expect.poll(async () => (await look()).view.area[0]).toBeLessThan(view.area[0]);
    await expect.poll(async () => (await look()).observation.fingerprint).toBe(observation.fingerprint);
    await steps.act([['click_input', { id }]]);
    await expect.poll(() => displayOf(moved)).toBe('7');
  });

  describeWith({
    '/usr/lib/libreoffice/program/libsclo.so': 'libreoffice-calc',
    '/usr/lib/libreoffice/program/libvclplug_gtk3lo.so': 'libreoffice-gtk3',
  })('in LibreOffice Calc', () => {
    test('waits out the splash screen, clicks the cell that it names, types in one, and chooses in a list', async () => {
      const config = { ...PATIENT, devices: { desk: { env: desktop.env } } };
      const { call } = openTools(['HostUIExecutor'], { config });
      const { data } = await call('launch_application', { command: 'soffice --norestore --calc' });
      expect(data).toBe('Opened the window "Untitled 1 - LibreOffice Calc".');
      await desktop.waitForWindow('Tip of the Day');
      const steps = stepsWith();
      await steps.observe();
      await steps.act([['click_input', { name: 'OK' }]]);
      const texts = async () =>
        (await steps.observe()).flatMap(({ type, name, value }) => (value ? `${type} ${name}=${value}` : []));
      await expect.poll(texts).toContain('Edit =A1');
      expect(steps.fields.application).toBe('libreoffice-calc');

      await steps.act([
        ['set_edit_text', { name: 'B2', text: 'Köln' }],
        ['click_input', { name: 'C10' }],
      ]);
      await expect.poll(texts).toEqual(expect.arrayContaining(['Edit =C10', 'Cell B2=Köln']));
      await steps.act([['wheel_mouse_input', { name: 'C10', wheel_dist: -20 }]]);
      await expect.poll(async () => (await steps.observe()).find(({ type }) => type === 'Cell').name).toBe('A61');
      await steps.act([['click_input', { name: 'D70' }]]);
      await expect.poll(texts).toContain('Edit =D70');
      // This list tells its options only while it is open, and the last is out of view.
      steps.services.settings.screen.settle.reaction = 10;
      await steps.act([['select_option', { name: 'font size', option: '96 pt' }]]);
      await expect.poll(texts).toContain('Edit Font Size=96 pt');
    });
  });
});
