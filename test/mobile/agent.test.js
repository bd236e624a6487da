import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { SETTINGS, SIGN_UP } from '../support/phone.js';
import { describeWithAdb, newPhone, on, screen, settingsFor } from './support.js';

const SMALL = { size: [400, 1600] };

async function open(state, model, more) {
  const phone = await newPhone({ ...SMALL, ...state });
  return { phone, lab: await openLab({ settings: settingsFor(phone, more), model }) };
}

const type = (seen, name, text) => call('type_text', { ...on(seen, name), text });
const click = (seen, name) => call('click_control', on(seen, name));
const launch = call('launch_app', { package_name: SIGN_UP, id: '1' });
const taskOf = (status) => Object.values(status.tasks)[0];
const pictureIn = (url) => sharp(Buffer.from(url.split(',')[1], 'base64'));

const ADA = { name: "Ada O'Neil", email: 'ada@example.com', password: '', newsletter: false };
const fillIn = (seen) => act([type(seen, 'Name', ADA.name), type(seen, 'Email', ADA.email), click(seen, 'Submit')]);

describeWithAdb('the MobileAgent', () => {
  test('launches an app, fills a form and submits it; its export does the same on a changed screen', async () => {
    const password = 'pa$$ word 50%s';
    const script = [
      act(launch),
      (seen) => act([type(seen, 'password', '{{secret:PASS}}'), ...fillIn(seen).action]),
      finish('Signed up'),
    ];
    const { phone, lab } = await open({}, script, { secrets: { PASS: password } });
    const status = await lab.run('Sign Ada up');
    expect(taskOf(status)).toMatchObject({ status: 'completed', result: 'Signed up' });
    expect(phone.submissions).toEqual([{ ...ADA, password }]);

    const [first, second, third] = lab.model.requests;
    expect(first.user).toContain(`# Installed apps\n${SIGN_UP}`);
    expect(second.user).toContain('[6] Button "Submit" (disabled)');
    expect(third.user).toContain("Thank you, Ada O'Neil");
    expect([first, second, third].map(({ images }) => images.length)).toEqual([1, 1, 1]);
    expect(await pictureIn(first.images[0]).metadata()).toMatchObject({ width: 150, height: 600 });

    const exported = await lab.sidereal.export(status.job_id);
    expect(exported).not.toContain(password);
    // Banners move and renumber every control, and another app takes the id 1.
    Object.assign(phone, { fields: {}, isSubmitted: false, banners: ['An offer', 'Another'] });
    phone.userPackages.unshift('a.first');
    phone.intercept('input', (_, real) => {
      real();
      if (phone.isSubmitted) phone.banners = [];
    });
    phone.show(SETTINGS);
    const replay = await lab.run(parse(exported).tasks);
    expect([taskOf(replay).status, replay.usage.model_calls]).toEqual(['completed', 0]);
    expect(phone.submissions).toEqual([phone.submissions[0], phone.submissions[0]]);
  });

  test('killed in mid-form and again on Submit, it types each field once and submits once', async () => {
    let worker;
    const finishFor = ({ user }) =>
      user.includes('The outcome is unknown') && user.includes('Thank you') ? finish() : {};
    const script = [fillIn, (seen) => act(click(seen, 'Submit')), finishFor];
    const { phone, lab } = await open({ app: SIGN_UP }, script);
    const killWhen = (happened) =>
      new Promise((resolve) => {
        const restore = phone.intercept('input', async (_, real) => {
          real();
          if (!happened()) return;
          restore();
          resolve(await worker.kill());
        });
      });

    const inMidForm = killWhen(() => phone.fields.email);
    worker = lab.spawn(['run', 'Sign Ada up', '--id', 'form']);
    await inMidForm;
    const onSubmit = killWhen(() => phone.isSubmitted);
    worker = lab.spawn(['resume', 'form']);
    await onSubmit;
    expect(taskOf(await lab.sidereal.resume('form')).status).toBe('completed');

    expect(phone.submissions).toEqual([ADA]);
    expect(phone.runsOf('input').filter(([verb]) => verb === 'text')).toHaveLength(2);
    expect(lab.model.requests).toHaveLength(3);
    expect(lab.model.requests[1].user).toMatch(/-> success.*-> unknown.*-> skipped/s);
  });

  test('a batch stops at a control that has gone, and an invented id taps nothing', async () => {
    const script = [
      (seen) => act([call('press_key', { key_code: 'back' }), click(seen, 'Send me news')]),
      act(call('click_control', { control_id: 19, control_name: 'Submit' })),
      finish(),
    ];
    const { phone, lab } = await open({ app: SIGN_UP }, script);
    await lab.run('Tick the box');
    expect(phone.runsOf('input')).toEqual([['keyevent', 'KEYCODE_BACK']]);
    expect(lab.model.requests[1].user).toContain('CheckBox "Send me news" is not on the screen');
    expect(lab.model.requests[2].user).toContain('Nothing has the id 19. The ids are 1 to 2');
  });

  test("points are scaled by each step's own picture, and dropped if the phone has turned since", async () => {
    const tap = act(call('tap', { x: 100, y: 50 }));
    const turn = (size) => {
      phone.size = size;
      return tap;
    };
    const { phone, lab } = await open({ app: SETTINGS, size: [2400, 900] }, [
      tap,
      () => turn([900, 1200]),
      tap,
      finish(),
    ]);
    await lab.run('Tap');
    expect(phone.runsOf('input').map(String)).toEqual(['tap,400,200', 'tap,200,100']);
    expect(lab.model.requests[2].user).toContain('which is now 900 by 1200');
  });

  test('is told of a black screenshot or a failed dump, goes by the other, and waits on a timer', async () => {
    const breakDumps = () => {
      phone.isProtected = false;
      phone.intercept('uiautomator', () => ({ stderr: 'ERROR: could not get idle state.\n' }));
      return act([], 'WAITING');
    };
    const { phone, lab } = await open({ app: SETTINGS, isProtected: true }, [breakDumps, finish()]);
    const status = await lab.run('Look');
    const [black, blind] = lab.model.requests;
    expect(black.images).toEqual([]);
    expect(black.user).toMatch(/probably protected.*\[3] LinearLayout "Battery" at \d+,\d+\n\[5]/s);
    expect(blind.images).toHaveLength(1);
    expect(blind.user).toMatch(/could not get idle state.*Act by coordinates/);

    const [{ id }] = await lab.sidereal.logs(status.job_id);
    const timers = (await lab.temporal.history(id)).flatMap((event) => event.timerStartedEventAttributes ?? []);
    expect(timers.map(({ startToFireTimeout }) => Number(startToFireTimeout.seconds))).toContain(2);
  });

  test('with a model that sees no pictures, a phone that cannot be read fails before any model call', async () => {
    const models = { default: { name: 'scripted', visual: false } };
    const { phone, lab } = await open({}, [], { models });
    phone.intercept('uiautomator', () => ({ code: 137 }));
    expect(taskOf(await lab.run('Look')).error).toContain("The phone's uiautomator could not read the screen");
    expect(lab.model.requests).toEqual([]);
  });

  test('the example runs with no model, and rides out a phone that is unplugged for a moment', async () => {
    const { phone, lab } = await open();
    const restore = phone.intercept('uiautomator', () => {
      restore();
      phone.unplug();
      setImmediate(phone.plugIn);
    });
    const { tasks } = parse(readFileSync(new URL('../../examples/android/job.yaml', import.meta.url), 'utf8'));
    expect(taskOf(await lab.run(tasks)).status).toBe('completed');
    expect(phone.opened).toEqual(['Battery']);
  });

  test('doctor reads each phone, and says what is wrong with the others', async () => {
    const [good, mute] = [await newPhone(), await newPhone()];
    mute.intercept('uiautomator', () => ({ code: 137 }));
    const device = (more) => ({ agent: 'MobileAgent', env: good.env, ...more });
    const devices = {
      good: device({ serial: good.serial }),
      mute: device({ serial: mute.serial }),
      gone: device({ serial: 'R5CR20' }),
      lost: device({ adb_path: 'no-adb' }),
    };
    const { code, json } = await (await openLab({ settings: { devices } })).cli('doctor', '--json');
    expect(code).toBe(2);
    expect(json.checks.slice(-4).map(({ status, detail }) => `${status}: ${detail}`)).toEqual([
      'ok: MobileAgent, 8 tools, Simulated with Android 14, showing 2 controls',
      expect.stringMatching(/^problem: .*uiautomator could not read the screen \(exit code 137/),
      expect.stringMatching(/^problem: .*'R5CR20' not found.*adb lists 127/),
      expect.stringMatching(/^problem: .*There is no adb at .*no-adb/),
    ]);
    expect(good.runsOf('input')).toEqual([]);
  });

  test('works through the two HTTP servers, which share what they know', async () => {
    const phone = await newPhone({ ...SMALL, app: SIGN_UP });
    const token = 'a-token-for-this-test';
    const host = await openLab({ env: { ...phone.env, SIDEREAL_MCP_TOKEN: token } });
    const ports = ['--data-port', '0', '--action-port', '0'];
    const server = host.spawn(['mcp', 'mobile', '--http', '--json', '--serial', phone.serial, ...ports]);
    await expect.poll(() => server.stdout).toContain('\n');
    const [data_collection, action] = JSON.parse(server.stdout).servers.map(({ namespaces: [namespace], url }) => [
      { namespace, type: 'http', url, token },
    ]);
    const tools = { MobileAgent: { default: { data_collection, action } } };
    const settings = {
      devices: { phone: { agent: 'MobileAgent', env: phone.env, adb_path: 'unused' } },
      screen,
      tools,
    };
    const lab = await openLab({ settings, model: [fillIn, finish()] });
    expect(taskOf(await lab.run('Sign Ada up')).status).toBe('completed');
    expect(phone.submissions).toEqual([ADA]);
  });
});
