// The desktop's tools on real programs. One suite serves both drivers: DESKTOP_DRIVER=xa11y chooses the other.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { centreOf, mapPoint, sizeOf, UNIT } from '../../common/geometry.ts';
import { MCP_OFFERS } from '../../servers/index.ts';
import { openTools } from '../support/tools.js';
import { describeDesktop, PATIENT, useDesktop } from './support.js';

const driver = process.env.DESKTOP_DRIVER ?? 'atspi';

describeDesktop(`the ${driver} driver`, () => {
  const desktop = useDesktop();
  // xa11y knows only the display of its own process.
  beforeAll(() => void (driver === 'xa11y' && Object.assign(process.env, desktop.env)));

  function connect({ screen, ...settings } = {}) {
    const config = {
      devices: { desk: { env: desktop.env, workdir: desktop.home } },
      screen: { ...PATIENT.screen, ...screen },
      desktop: { ...PATIENT.desktop, driver, ...settings },
    };
    const { call } = openTools(MCP_OFFERS.desktop[0].namespaces, { config });
    async function use(name, given) {
      const { ok, data } = await call(name, given);
      if (!ok) throw new Error(JSON.stringify(data));
      return data;
    }
    async function found(listing, like) {
      let all;
      await expect.poll(async () => (all = await use(listing))).toContainEqual(expect.objectContaining(like));
      return all.find((each) => Object.entries(like).every(([key, value]) => each[key] === value));
    }
    const control = (like) => found('get_app_window_controls_target_info', like);
    const window = (name) => found('get_desktop_app_target_info', { name });
    const select = async (name) => use('select_application_window', { id: (await window(name)).id, name });
    const on = async (like, tool, given) => use(tool, { id: (await control(like)).id, ...given });
    async function fractionsOf({ rect }) {
      return mapPoint(centreOf(rect), (await use('capture_window_screenshot')).area, UNIT);
    }
    return { call, use, control, window, select, on, fractionsOf };
  }
  const editor = () => desktop.open('Mousepad', 'mousepad', '--disable-server');
  const [UNTITLED, FIELD] = ['Untitled 1 - Mousepad', { type: 'Edit' }];

  test('selects a covered window, photographs it, and clicks by id and by coordinates', async () => {
    await desktop.open('galculator', 'galculator');
    await editor();
    const { call, use, control, select, on, fractionsOf } = connect();
    expect(await select('galculator')).toEqual({
      root_name: 'galculator',
      window_info: { name: 'galculator', title: 'galculator', class_name: 'galculator', control_type: 'Window' },
    });
    for (const name of '11+') await on({ name }, 'click_input');
    const [x, y] = await fractionsOf(await control({ name: '7' }));
    await use('click_on_coordinates', { x, y });
    expect(await on({ name: '=' }, 'click_input', { name: 'Equals' })).toMatch(/Warning: id \d+ is "=", not "Equals"/);
    await expect.poll(() => on(FIELD, 'texts')).toBe('18');

    const { data, images } = await call('capture_window_screenshot');
    const { width, height } = await sharp(images[0].bytes).metadata();
    expect([width, height]).toEqual(sizeOf(data.area));
    expect(width).toBeLessThan(500);
    expect((await use('capture_desktop_screenshot')).area).toEqual([0, 0, 1280, 800]);
    expect(JSON.stringify(await use('get_ui_tree'))).toContain(`"name":"sqrt"`);
    await expect(on({ name: 'MR' }, 'click_input')).rejects.toThrow('is disabled');
    await expect(use('click_input', { id: '999' })).rejects.toThrow(/The ids are 1 to \d+/);
    await expect(use('click_on_coordinates', { x: 120, y: 40 })).rejects.toThrow('must be a fraction');
  });

  test.skipIf(driver === 'xa11y')('clicks in a program that draws at twice the size', async () => {
    await desktop.open('galculator', 'env', 'GDK_SCALE=2', 'galculator');
    const { select, on } = connect();
    await select('galculator');
    await on({ name: '9' }, 'click_input');
    await expect.poll(() => on(FIELD, 'texts')).toBe('9');
  });

  test('enters text exactly, presses keys, and sends nothing when a key is unknown', async () => {
    await editor();
    const { use, select, on } = connect();
    await select(UNTITLED);
    const text = 'Grüße 東京 "a&b" 100% ~/${HOME} 😀\n\tÄÉ';
    expect(await on(FIELD, 'set_edit_text', { text })).toBe('The text was entered, and read back.');
    await on(FIELD, 'set_edit_text', { text: '!' });
    expect(await on(FIELD, 'texts')).toBe(`${text}!`);
    await on(FIELD, 'set_edit_text', { text: 'old', clear_current_text: true });
    expect(await on(FIELD, 'texts')).toBe('old');

    await expect(use('keyboard_input', { keys: 'lost{entr}' })).rejects.toThrow('Did you mean');
    await on(FIELD, 'keyboard_input', { keys: '{HOME}{VK_SHIFT}{RIGHT}B-{VK_CONTROL}{END}{BACKSPACE} a@b_c (1)!' });
    await use('keyboard_input', { keys: 'return' });
    await expect.poll(() => on(FIELD, 'texts')).toBe('B-la@b_c (1)!\n');
  });

  // On X11, xa11y refuses them.
  test.skipIf(driver === 'xa11y')('types characters that are on no key', async () => {
    await editor();
    const { select, on } = connect();
    await select(UNTITLED);
    await on(FIELD, 'keyboard_input', { keys: 'ÄÉ{TAB}東' });
    await expect.poll(() => on(FIELD, 'texts')).toBe('ÄÉ\t東');
  });

  test('says so when a control does not take the text, and does not submit', async () => {
    const file = join(desktop.home, 'fixed.txt');
    writeFileSync(file, 'fixed');
    await desktop.open('Notice', 'zenity', '--text-info', '--title=Notice', `--filename=${file}`);
    const { select, on, window } = connect({ screen: { find_timeout: 0.2 } });
    await select('Notice');
    await expect(on({ value: 'fixed' }, 'set_edit_text', { text: 'blue{VK_MENU}o' })).rejects.toThrow(
      'The control did not take the text: it still reads',
    );
    await window('Notice');
  });

  test('names fields by their labels, and never reads a password', async () => {
    const fields = ['--add-entry=City', '--add-password=PIN'];
    const { printed } = await desktop.open('Form', 'zenity', '--forms', '--title=Form', ...fields);
    const { use, select, on } = connect();
    await select('Form');
    await on({ ...FIELD, name: 'PIN' }, 'set_edit_text', { text: 'hunter2' });
    await on({ ...FIELD, name: 'City' }, 'set_edit_text', { text: 'Köln' });
    expect(JSON.stringify(await use('get_app_window_controls_info'))).not.toContain('hunter2');
    await on({ name: 'OK' }, 'click_input');
    expect(await printed).toBe('Köln|hunter2\n');
    await expect.poll(() => use('get_app_window_info')).toEqual({ closed: true });
    await expect(use('keyboard_input', { keys: 'x' })).rejects.toThrow('The window has closed');
  });

  test('follows a menu into the dialog that it opens, and back', async () => {
    await editor();
    const { use, select, on, control } = connect();
    await select(UNTITLED);
    await on({ name: 'Search' }, 'click_input');
    await on({ name: 'Go to...' }, 'click_input');
    await control({ type: 'Spinner' });
    expect(await use('get_app_window_info', { field_list: ['control_title'] })).toEqual({ control_title: 'Go To' });
    await on({ name: 'Cancel' }, 'click_input');
    await control({ name: 'Search' });
  });

  test('drags and scrolls', async () => {
    await editor();
    const { use, select, on, control } = connect();
    await select(UNTITLED);
    await on(FIELD, 'set_edit_text', { text: 'line\n'.repeat(300) });
    await use('keyboard_input', { keys: '{VK_CONTROL}{HOME}' });
    await on(FIELD, 'wheel_mouse_input', { wheel_dist: -10 });
    await use('drag_on_coordinates', { start_x: 0.5, start_y: 0.5, end_x: 0.5, end_y: 0.8, duration: 0.1 });
    await use('keyboard_input', { keys: 'X' });
    await control(FIELD);
    await expect.poll(() => on(FIELD, 'texts')).toContain('X');
    const lines = (await on(FIELD, 'texts')).split('\n');
    expect(lines.indexOf('lineX')).toBeGreaterThan(20);
    expect(lines.length).toBeLessThan(298);
  });

  test('launches and closes programs, and never discards unsaved work', async () => {
    const { use, call, select, on, window } = connect();
    expect(await use('launch_application', { command: 'mousepad --disable-server' })).toBe(
      `Opened the window "${UNTITLED}".`,
    );
    await select(UNTITLED);
    await on(FIELD, 'set_edit_text', { text: 'unsaved' });
    const { id } = await window(`*${UNTITLED}`);
    await expect(use('close_application', { id })).rejects.toThrow('is still open, and shows the dialog');
    await on({ name: "Don't Save" }, 'click_input');
    await expect.poll(() => use('get_desktop_app_info')).toEqual([]);

    await use('run_shell', { bash_command: 'galculator' });
    expect(await use('close_application', { id: (await window('galculator')).id })).toBe('Closed "galculator".');
    expect(await use('run_shell', { bash_command: 'echo $((6 * 7))' })).toMatchObject({ stdout: '42\n' });
    expect(await call('launch_application', { command: 'no-such-program' })).toMatchObject({
      ok: false,
      data: { exit_code: 127, stdout: expect.stringContaining('not found') },
    });
  });

  test('gives up on a frozen program, and reads it again when it thaws', async () => {
    const { child } = await desktop.open('galculator', 'galculator');
    const { call } = connect({ answer_timeout: 1 });
    const sees = async () => {
      const [window] = (await call('get_desktop_app_target_info')).data;
      await call('follow_window', { handle: window.handle, pid: window.pid });
      return JSON.stringify((await call('get_app_window_controls_target_info')).data);
    };
    await expect.poll(sees).toContain('sqrt');
    child.kill('SIGSTOP');
    await expect
      .poll(async () => (await call('get_app_window_controls_target_info')).data)
      .toContain('did not answer within 1 s');
    child.kill('SIGCONT');
    await expect.poll(sees).toContain('sqrt');
  });
});
