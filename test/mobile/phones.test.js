// Phones as people have them: with settings of their own, a work profile, or other devices beside them.
import { expect, test } from 'vitest';
import { PassingTrouble } from '../../common/errors.ts';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { ADB_KEYBOARD, LAUNCHER, SETTINGS, SIGN_UP, USUAL_KEYBOARD } from '../support/phone.js';
import { serveAsUfo } from '../support/phone-ufo.js';
import { describeWithAdb, newPhone, on, screen, toolsOf } from './support.js';

const LOCKED_SIDEWAYS = { accelerometer_rotation: '0', user_rotation: '1' };

describeWithAdb('a phone in daily use', () => {
  test.each([34, 23])('launch_app leaves a locked rotation alone, on API level %i', async (sdk) => {
    const phone = await newPhone({ sdk, system: { ...LOCKED_SIDEWAYS } });
    const { use } = toolsOf(phone);
    for (const package_name of ['sign up', SETTINGS, SETTINGS]) {
      expect(await use('launch_app', { package_name })).toMatchObject({ success: true });
    }
    expect([phone.app, phone.system]).toEqual([SETTINGS, LOCKED_SIDEWAYS]);
    expect(phone.runsOf('monkey')).toHaveLength(sdk < 24 ? 3 : 0);
  });

  test('a launch that Android refuses is a failure, although am exits with 0', async () => {
    const phone = await newPhone();
    phone.intercept('cmd', () => ({ stdout: `${SETTINGS}/.Gone\n` }));
    expect((await toolsOf(phone).use('launch_app', { package_name: SETTINGS })).error).toContain('does not exist');
  });

  test('the usual keyboard comes back when typing fails', async () => {
    const phone = await newPhone({ app: SIGN_UP, keyboards: [USUAL_KEYBOARD, ADB_KEYBOARD] });
    phone.intercept('am', () => ({ code: 255 }));
    const { use, on } = toolsOf(phone);
    expect(await use('type_text', { ...(await on('name')), text: 'Zoë' })).toMatchObject({ success: false });
    expect(phone.runsOf('ime').slice(-2).map(String)).toEqual([`set,${ADB_KEYBOARD}`, `set,${USUAL_KEYBOARD}`]);
  });

  test.each([0, 10])('beside a work profile, the apps of user %i are listed and opened', async (user) => {
    const phone = await newPhone({ user, closedProfile: 150 });
    const { use } = toolsOf(phone);
    expect(await use('get_mobile_app_target_info')).toMatchObject([{ name: SIGN_UP }]);
    await use('launch_app', { package_name: 'sign up' });
    expect(phone.app).toBe(SIGN_UP);
  });

  test('a refused listing is not taken for a phone with no apps', async () => {
    const { call } = toolsOf(await newPhone({ user: 150, closedProfile: 150 }));
    expect(await call('get_mobile_app_target_info')).toMatchObject({
      ok: false,
      data: expect.stringContaining('permission to access user'),
    });
  });

  test('of several devices the only usable one is used, and doctor names the others', async () => {
    const [recovering, offline] = [await newPhone({ state: 'recovery' }), await newPhone()];
    offline.unplug();
    const { use } = toolsOf(offline, {});
    const info = () => toolsOf(offline, {}).use('get_device_info');
    await expect.poll(() => info().catch(String)).toMatch(/No attached device is ready.*\(offline\)/);

    const phone = await newPhone();
    expect(await use('launch_app', { package_name: SETTINGS })).toMatchObject({ success: true });
    expect([phone.app, recovering.lines]).toEqual([SETTINGS, []]);
    const lab = await openLab({ settings: { devices: { phone: { agent: 'MobileAgent', env: phone.env } } } });
    const { status, detail } = (await lab.cli('doctor', '--json')).json.checks.at(-1);
    expect(status).toBe('ok');
    for (const other of [`${recovering.serial} (recovery)`, `${offline.serial} (offline)`]) {
      expect(detail).toContain(other);
    }

    // The work does not move to another phone while its own is offline.
    phone.unplug();
    await offline.plugIn();
    await expect(use('launch_app', { package_name: SETTINGS })).rejects.toThrow(PassingTrouble);
    expect(offline.app).toBe(LAUNCHER);
  });

  test("the MobileAgent and doctor work through a server that answers as UFO's does", async () => {
    const phone = await newPhone({ size: [400, 1600] });
    const entry = { type: 'http', url: await serveAsUfo(toolsOf(phone)) };
    const tools = {
      data_collection: [{ namespace: 'MobileDataCollector', ...entry }],
      action: [{ namespace: 'MobileExecutor', ...entry }],
    };
    const lab = await openLab({
      settings: {
        devices: { phone: { agent: 'MobileAgent', adb_path: 'unused' } },
        screen,
        tools: { MobileAgent: { default: tools } },
      },
      model: [
        act(call('launch_app', { package_name: SIGN_UP })),
        (seen) =>
          act([call('type_text', { ...on(seen, 'Name'), text: 'Ada' }), call('click_control', on(seen, 'Submit'))]),
        finish(),
        // For doctor.
        finish(),
      ],
    });
    expect((await lab.run('Sign Ada up')).state).toBe('completed');
    expect(phone.submissions).toMatchObject([{ name: 'Ada' }]);
    const [first, second] = lab.model.requests;
    expect(first.images.length).toBeGreaterThan(0);
    expect(first.user).toContain(`# Installed apps\n${SIGN_UP}`);
    expect(first.user).not.toContain('Collapsed');
    expect(second.user).toContain(`Launched ${SIGN_UP}`);
    expect((await lab.cli('doctor', '--json')).stdout).toMatch(/Simulated with Android 14, showing \d+ controls/);
  });
});
