import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { findAdb } from '../../servers/mobile/adb.ts';
import { keyCode } from '../../servers/mobile/keys.ts';
import { LAUNCHER, SETTINGS, SIGN_UP } from '../support/phone.js';
import { scratchFolder } from '../support/tools.js';
import { describeWithAdb, newPhone, toolsOf } from './support.js';

const failure = (text) => ({ success: false, error: expect.stringContaining(text) });

async function open(state) {
  const phone = await newPhone(state);
  return { phone, ...toolsOf(phone) };
}

describeWithAdb('looking at a phone', () => {
  test("the 13 tools have the spec's names, required parameters and defaults", async () => {
    const tools = await (await open()).list();
    expect(Object.fromEntries(tools.map(({ name, schema }) => [name, schema.required?.join(' ') ?? '']))).toEqual({
      capture_screenshot: '',
      get_ui_tree: '',
      get_device_info: '',
      get_mobile_app_target_info: '',
      get_app_window_controls_target_info: '',
      tap: 'x y',
      swipe: 'start_x start_y end_x end_y',
      type_text: 'text control_id control_name',
      launch_app: 'package_name',
      press_key: 'key_code',
      click_control: 'control_id control_name',
      wait: '',
      invalidate_cache: '',
    });
    expect(tools.find(({ name }) => name === 'swipe').schema.properties.duration.default).toBe(300);
  });

  test('the device, its apps and its screen', async () => {
    const { phone, use, controls } = await open();
    expect(await use('get_device_info')).toEqual({
      success: true,
      from_cache: false,
      device_info: {
        model: 'Simulated',
        android_version: '14',
        sdk_version: '34',
        screen_size: 'Physical size: 1080x2400',
        screen_density: 'Physical density: 420',
        battery_level: '87',
        battery_status: 'charging',
      },
    });
    const apps = (args) => use('get_mobile_app_target_info', args);
    expect(await apps()).toEqual([{ kind: 'third_party_agent', id: '1', name: SIGN_UP, type: SIGN_UP }]);
    expect(await apps({ include_system_apps: true, filter: 'LAUNCH' })).toMatchObject([{ id: '1', name: LAUNCHER }]);
    expect(await use('get_ui_tree')).toEqual({
      success: true,
      format: 'xml',
      ui_tree: expect.stringMatching(/^<\?xml.*<\/hierarchy>$/),
    });
    expect((await controls())[1]).toMatchObject({ id: '2', name: 'Sign up', rect: [60, 320, 1020, 460] });
    expect(phone.files).toEqual({});
  });

  test('a screenshot is whole, also after a warning, or else a failure', async () => {
    const { phone, use, call } = await open();
    phone.intercept('screencap', async (_, real) => ({
      stdout: Buffer.concat([Buffer.from('[Warning] Multiple displays were found\n'), (await real()).stdout]),
    }));
    const [prefix, base64] = (await use('capture_screenshot')).split(',');
    expect(prefix).toBe('data:image/png;base64');
    expect(await sharp(Buffer.from(base64, 'base64')).metadata()).toMatchObject({ width: 1080, height: 2400 });
    expect((await call('capture_screenshot', { as_image: true })).images[0].bytes.toString('base64')).toBe(base64);

    phone.intercept('screencap', async (_, real) => ({ stdout: (await real()).stdout.subarray(0, 900) }));
    await expect(call('capture_screenshot')).rejects.toThrow(PassingTrouble);
    phone.intercept('screencap', () => ({ stderr: 'Capturing failed.\n', code: 1 }));
    expect(await call('capture_screenshot')).toMatchObject({ ok: false, data: expect.stringContaining('Capturing') });
  });

  test.each([
    ['prints an error and exits with 0', () => ({ stderr: 'ERROR: screen never idle.\n' }), 'ERROR: screen never idle'],
    ['is empty', (phone, file) => void (phone.files[file] = '<hierarchy/>'), 'its dump was empty'],
    ['is killed', () => ({ code: 137 }), 'exit code 137, and no output'],
  ])('a dump that %s is retried, and is then the fault of the phone', async (_, dump, why) => {
    const { phone, call } = await open({
      files: { '/data/local/tmp/sidereal-dump.xml': '<hierarchy><node/></hierarchy>' },
    });
    phone.intercept('uiautomator', ([, file]) => dump(phone, file));
    expect(await call('get_app_window_controls_target_info')).toMatchObject({
      ok: false,
      data: `The phone's uiautomator could not read the screen (${why}).`,
    });
    expect(phone.runsOf('uiautomator').length).toBeGreaterThan(1);
    expect(phone.runsOf('uiautomator').length).toBeLessThanOrEqual(3);
  });

  test('a phone that is still starting is worth waiting for', async () => {
    const { phone, use } = await open();
    phone.intercept('pm', () => ({ stderr: "cmd: Can't find service: package\n", code: 20 }));
    await expect(use('get_mobile_app_target_info')).rejects.toThrow(PassingTrouble);
  });

  test('each cache holds for its lifetime, and can be cleared', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const { phone, use } = await open();
    for (const [tool, cache_type, program, seconds] of [
      ['get_app_window_controls_target_info', 'controls', 'uiautomator', 5],
      ['get_ui_tree', 'ui_tree', 'uiautomator', 5],
      ['get_device_info', 'device_info', 'dumpsys', 60],
      ['get_mobile_app_target_info', 'apps', 'pm', 300],
    ]) {
      await use('invalidate_cache');
      phone.ran.length = 0;
      const readsAfter = async (ms) => {
        vi.advanceTimersByTime(ms);
        await use(tool);
        return phone.runsOf(program).length;
      };
      expect([await readsAfter(0), await readsAfter(seconds * 1000 - 1), await readsAfter(1)]).toEqual([1, 1, 2]);
      await use('invalidate_cache', { cache_type });
      expect(await readsAfter(0)).toBe(3);
    }
    await use('get_device_info');
    expect(await use('get_device_info')).toMatchObject({ from_cache: true });
  });

  test('every action clears what is known of the screen', async () => {
    const { phone, use, on, controls } = await open({ app: SIGN_UP });
    for (const [tool, args] of Object.entries({
      click_control: await on('Send me news'),
      tap: { x: 1, y: 1 },
      swipe: { start_x: 1, start_y: 9, end_x: 1, end_y: 1 },
      press_key: { key_code: 'volume up' },
      launch_app: { package_name: SIGN_UP },
      wait: { seconds: 0 },
    })) {
      expect(await use(tool, args)).toMatchObject({ success: true });
      phone.banners = [tool];
      expect((await use('get_ui_tree')).ui_tree).toContain(`text="${tool}"`);
      expect((await controls())[0].name).toBe(tool);
    }
  });

  test('a dump that an action overtakes is not served after it, and no two dumps overlap', async () => {
    const { phone, use, controls } = await open();
    let release;
    const restore = phone.intercept('cat', (_, real) => new Promise((resolve) => (release = () => resolve(real()))));
    const early = controls();
    await expect.poll(() => release).toBeDefined();
    await use('launch_app', { package_name: SETTINGS });
    const late = controls();
    restore();
    release();
    expect((await early)[0].package).toBe(LAUNCHER);
    expect((await late)[0].package).toBe(SETTINGS);
  });
});

describeWithAdb('acting on a phone', () => {
  test("tap, swipe and press_key reach it, and answer in the spec's shape", async () => {
    const { phone, use } = await open();
    expect(await use('tap', { x: 500, y: '200' })).toEqual({ success: true, action: 'tap(500, 200)', output: '' });
    expect(phone.app).toBe(SETTINGS);
    const swiped = await use('swipe', { start_x: 5, start_y: 900, end_x: 5, end_y: 100 });
    expect([swiped.action, phone.scrolled]).toEqual(['swipe(5,900)->(5,100) in 300ms', 1]);
    expect(await use('press_key', { key_code: 'home' })).toMatchObject({ action: 'press_key(KEYCODE_HOME)' });
    expect(phone.app).toBe(LAUNCHER);
  });

  test('bad arguments reach nothing', async () => {
    const { phone, call } = await open();
    for (const [tool, args] of [
      ['tap', { x: -1, y: 5 }],
      ['tap', { x: '1; reboot', y: 5 }],
      ['press_key', { key_code: '3; reboot' }],
      ['wait', { seconds: 61 }],
      ['invalidate_cache', { cache_type: 'all of it' }],
      ['launch_app', { package_name: ' ' }],
      ['click_control', { control_id: 1, control_name: 'Settings' }],
    ]) {
      expect((await call(tool, args)).ok, tool).toBe(false);
    }
    expect(phone.lines).toEqual([]);
  });

  test('click_control taps what was listed under that id, wherever it has moved to', async () => {
    const { phone, use, on } = await open({ app: SIGN_UP });
    const [box, submit] = [await on('Send me news'), await on('Submit')];
    expect(await use('click_control', submit)).toEqual(failure('"Submit" is disabled'));
    expect(await use('click_control', { ...box, control_id: 19 })).toEqual(failure('had 6 controls'));
    phone.banners = ['An offer'];
    await use('invalidate_cache');
    expect(await use('click_control', { ...box, control_name: 'News' })).toMatchObject({
      success: true,
      control_info: { id: '6', name: 'Send me news', type: 'CheckBox', rect: [60, 1000, 1020, 1140] },
      warning: 'That control is named "Send me news", not "News".',
    });
    expect(phone.newsletter).toBe(true);
    await use('press_key', { key_code: 'BACK' });
    expect(await use('click_control', box)).toEqual(failure('The screen has changed'));
    expect(phone.runsOf('input').filter(([verb]) => verb === 'tap')).toHaveLength(1);
  });

  test('a tap on a card goes round the button in its middle', async () => {
    const { phone, use, on } = await open();
    const node = (text, bounds, end) => `<node text="${text}" clickable="true" bounds="${bounds}"${end}`;
    const card = node('Order', '[0,0][1000,200]', '>') + node('Cancel', '[400,50][600,150]', '/></node>');
    phone.intercept('cat', () => ({ stdout: `<hierarchy>${card}</hierarchy>` }));
    await use('click_control', await on('Order'));
    await use('click_control', await on('Cancel'));
    expect(phone.runsOf('input').map(String)).toEqual(['tap,200,100', 'tap,500,100']);
  });

  test('launch_app takes a package, a word or an id, and does not guess', async () => {
    const { phone, use } = await open();
    const launch = (package_name, id) => use('launch_app', { package_name, id });
    expect(await launch('Settings')).toMatchObject({ package_name: SETTINGS, warning: expect.any(String) });
    expect(await launch('Sign up')).toMatchObject({ package_name: SIGN_UP });
    expect(await launch('android')).toEqual(failure('Several apps match'));
    expect(await launch('com.example.signup; reboot')).toEqual(failure('No installed app matches'));
    expect(await launch('com.android.providers.settings')).toEqual(failure('No activities found'));
    await use('get_mobile_app_target_info');
    expect(await launch(SIGN_UP, '1')).toMatchObject({ app_info: { id: '1', name: SIGN_UP, package: SIGN_UP } });

    phone.userPackages.push('org.fresh');
    phone.apps['org.fresh'] = () => [];
    await launch('org.fresh');
    expect(phone.app).toBe('org.fresh');
  });

  test.each([
    [{ stdout: 'Error: Invalid arguments for command: tap\n' }, 'Invalid arguments'],
    [{ stderr: 'java.lang.SecurityException: requires INJECT_EVENTS permission\n', code: 255 }, 'Security settings'],
  ])('a refusal by the phone is a failure, whatever its exit code', async (output, message) => {
    const { phone, use } = await open();
    phone.intercept('input', () => output);
    expect(await use('tap', { x: 1, y: 1 })).toEqual(failure(message));
  });

  test('unplugged in mid-tap is unknown; unplugged before it is worth trying again', async () => {
    const { phone, use } = await open();
    const restore = phone.intercept('input', phone.unplug);
    await expect(use('tap', { x: 1, y: 1 })).rejects.toThrow(OutcomeUnknown);
    await expect(use('tap', { x: 1, y: 1 })).rejects.toThrow(PassingTrouble);
    restore();
    await phone.plugIn();
    expect(await use('tap', { x: 1, y: 1 })).toMatchObject({ success: true });
    expect(phone.runsOf('input')).toHaveLength(2);
  });

  test('the serial chooses the phone, and is needed only among several', async () => {
    const first = await newPhone();
    const launch = (device) => toolsOf(first, device).use('launch_app', { package_name: SETTINGS });
    expect(await launch({})).toMatchObject({ success: true });
    const second = await newPhone();
    expect(await launch({})).toEqual(failure(`${second.serial} (device)`));
    await expect(launch({ serial: 'R5CR20' })).rejects.toThrow(/'R5CR20' not found.*adb lists 127/);
    expect(second.app).toBe(LAUNCHER);
    await launch({ serial: second.serial });
    expect([first.runsOf('am').filter(([verb]) => verb === 'start').length, second.app]).toEqual([1, SETTINGS]);
  });
});

describe('a key', () => {
  test('has one code however it is spelt', () => {
    expect(new Set(['return', 'ENTER', 'keycode_enter', ' Enter'].map(keyCode))).toEqual(new Set(['KEYCODE_ENTER']));
    expect(['4', 'KEYCODE_4', 'backspace'].map(keyCode)).toEqual(['4', 'KEYCODE_4', 'KEYCODE_DEL']);
  });

  test('that does not exist is refused', () => {
    expect(() => keyCode('entr')).toThrow('Did you mean "ENTER"?');
  });
});

test('adb is found by its setting, then on the PATH, then in an SDK', () => {
  const [onPath, sdk] = [scratchFolder(), scratchFolder()];
  mkdirSync(join(sdk, 'platform-tools'));
  const [first, second] = [join(onPath, 'adb'), join(sdk, 'platform-tools/adb')];
  for (const file of [first, second]) writeFileSync(file, '');
  expect(findAdb(second, { PATH: onPath })).toBe(second);
  expect(findAdb(undefined, { PATH: `${first}:${onPath}`, ANDROID_HOME: sdk })).toBe(first);
  expect(findAdb(undefined, { PATH: sdk, ANDROID_HOME: sdk })).toBe(second);
  expect(() => findAdb(sdk, {})).toThrow(`There is no adb at ${sdk}`);
});
