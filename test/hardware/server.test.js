import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { packageFile } from '../../common/package.ts';
import { identify } from '../../common/process.ts';
import { checkRig } from '../../servers/hardware/doctor.ts';
import { openPort } from '../../servers/hardware/port.ts';
import { describeTools } from '../../toolbox/describe.ts';
import { openTools } from '../support/tools.js';
import { describeRig, plugRig, PNG, tagged, untagged } from './rig.js';

const commands = {
  push: { description: 'Push.', parameters: { button: { default: 'a' } }, send: 'PUSH {button}' },
  hasty: { description: 'Push, impatiently.', send: 'HASTY', timeout: 0.2 },
  read: { description: 'Read.', send: 'READ', expect: '^T=(?<degrees>\\d+)', effect: 'read_only' },
  beep: { description: 'Beep.', send: 'BEEP', expect: 'none' },
};

const toolsFor = (rig, server = 'HardwareExecutor') =>
  openTools([server], { config: { devices: { bench: { rig: { timeout: 120, commands, ...rig } } } } });

async function bench(firmware, settings = {}) {
  const rig = await plugRig(firmware);
  return { rig, ...toolsFor({ port: rig.port, ...settings }) };
}

describeRig('a command', () => {
  test('gives the lines up to the expected one, and its named groups', async () => {
    const { call } = await bench(() => 'warming up\r\nT=21');
    expect((await call('read')).data).toEqual({
      success: true,
      message: 'warming up\nT=21',
      values: { degrees: '21' },
    });
  });

  test('fails with the words of a rig that refuses it', async () => {
    const { call } = await bench(() => 'ERR jammed');
    expect(await call('push')).toMatchObject({ ok: false, data: { message: 'ERR jammed' } });
  });

  test.each(Object.entries({ lf: '\n', crlf: '\r\n', cr: '\r' }))('ends in %s', async (line_ending, bytes) => {
    const { call, rig } = await bench(undefined, { line_ending });
    await call('push');
    expect(rig.bytes).toBe(`PUSH a${bytes}`);
  });

  test('does not take its own echo for the reply', async () => {
    const { call } = await bench((line) => `${line}\r\nERR no such button`, { expect: 'OK' });
    expect(await call('push', { button: 'OK' })).toMatchObject({ ok: false, data: { message: 'ERR no such button' } });
  });

  test('says that it is unconfirmed where the rig answers nothing', async () => {
    const { call, rig } = await bench(() => {});
    expect((await call('beep')).data.message).toMatch(/does not confirm/);
    await expect.poll(() => rig.heard).toEqual(['BEEP']);
  });

  test('gets its own reply among many callers', async () => {
    const { call } = await bench((line) => `OK ${line}`);
    const buttons = Array.from({ length: 8 }, (_, index) => `b${index}`);
    const replies = await Promise.all(buttons.map((button) => call('push', { button })));
    expect(replies.map(({ data }) => data.message)).toEqual(buttons.map((button) => `OK PUSH ${button}`));
  });

  test('is not sent with a bad argument, or when too long for the rig', async () => {
    const { call, rig } = await bench(undefined, { max_line: 16 });
    expect((await call('push', { button: 'a\nERASE' })).data).toMatch(/button: must match/);
    expect((await call('push', { button: 'a'.repeat(11) })).data).toMatch(/has 17 bytes, and the rig takes 16/);
    await call('push');
    expect(rig.heard).toEqual(['PUSH a']);
  });

  test('waits for a board that restarts when its port is opened', async () => {
    const began = performance.now();
    const { call } = await bench(() => `OK ${Math.ceil(performance.now() - began)}`, { boot_time: 0.4 });
    expect(Number((await call('push')).data.message.slice(3))).toBeGreaterThanOrEqual(400);
  });
});

describeRig('a rig that does not answer', () => {
  test('leaves the outcome unknown', async () => {
    const { call, rig } = await bench(() => {});
    const error = await call('hasty').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(OutcomeUnknown);
    expect(error.message).toMatch(/within 0.2 s \(it said nothing\)/);
    await expect.poll(() => rig.heard).toEqual(['HASTY']);
  });

  test('only fails a read-only command', async () => {
    const { call } = await bench(() => {}, { timeout: 0.1 });
    expect(await call('read')).toMatchObject({ ok: false, data: expect.stringMatching(/no reply/) });
  });

  test('cannot pass a late reply off as that of the next command, with tags', async () => {
    const firmware = (line, { heard }) =>
      heard.length > 1 && `${heard[0].slice(0, 6)} OK\n${line.slice(0, 6)} ERR jammed`;
    const { call } = await bench(firmware, { tagged: true });
    await expect(call('hasty')).rejects.toThrow(OutcomeUnknown);
    expect(await call('push')).toMatchObject({ ok: false, data: { message: 'ERR jammed' } });
  });

  test('is given as long again before the next command, without tags', async () => {
    const { call } = await bench((line) => line !== 'HASTY' && 'OK');
    const began = performance.now();
    await expect(call('hasty')).rejects.toThrow(OutcomeUnknown);
    expect((await call('push')).ok).toBe(true);
    expect(performance.now() - began).toBeGreaterThan(390);
  });

  test('is told to stop on cancel, and gets no command that was waiting', async () => {
    const cancel = new AbortController();
    const { call, rig } = await bench(() => cancel.abort(new Error('cancelled')), { stop: 'HALT' });
    const calls = ['a', 'b'].map((button) => call('push', { button }, { signal: cancel.signal }).catch(String));
    expect(await Promise.all(calls)).toEqual(['Error: cancelled', 'Error: cancelled']);
    await expect.poll(() => rig.heard).toEqual(['PUSH a', 'HALT']);
  });
});

describeRig('unplugging', () => {
  const unplugsOnce = (_, rig) => (rig.heard.length === 1 ? rig.unplug() : 'OK');

  test('in mid-command is an unknown outcome, and the rig works again once it is back', async () => {
    const { call, rig } = await bench(unplugsOnce);
    await expect(call('push')).rejects.toThrow(OutcomeUnknown);
    await rig.unplug();
    await rig.plug();
    expect((await call('push', { button: 'b' })).ok).toBe(true);
    expect(rig.heard).toEqual(['PUSH a', 'PUSH b']);
  });

  test('is noticed in the middle of a long reply, when the port only reads as empty', async () => {
    const rig = await plugRig(() => 'x\n'.repeat(100_000));
    const port = await openPort({ port: rig.port, baud_rate: 9600, data_bits: 8, parity: 'none', stop_bits: 1 });
    await Promise.all([once(port.events, 'line'), port.write('GO\n')]);
    await rig.unplug();
    await expect.poll(() => port.gone.aborted).toBe(true);
  });

  test('in a read-only command is passing trouble', async () => {
    const { call } = await bench(unplugsOnce);
    await expect(call('read')).rejects.toThrow(PassingTrouble);
  });

  test('between commands is passing trouble, since nothing was sent', async () => {
    const { call, rig } = await bench();
    await call('push');
    await rig.unplug();
    await expect(call('push')).rejects.toThrow(PassingTrouble);
    await expect(call('push')).rejects.toThrow(/port .* it is not there/);
  });

  test('a port that is in use is waited for, and free again once closed', async () => {
    const first = await bench();
    const second = toolsFor({ port: first.rig.port });
    await first.call('push');
    await expect(second.call('push')).rejects.toThrow(/something else has it open/);
    await first.toolbox.close();
    expect((await second.call('push')).ok).toBe(true);
  });
});

describe('the camera', () => {
  const withCamera = (camera, more) => toolsFor({ port: 'unused', camera, ...more }, 'HardwareCollector');

  test('gives what its command prints, and stands with the read-only commands in the collector', async () => {
    const { call, list, folder } = withCamera('cat view.png');
    writeFileSync(join(folder, 'view.png'), PNG);
    expect((await call('take_screenshot')).images).toEqual([{ bytes: PNG, mime: 'image/png' }]);
    expect((await list()).map(({ name }) => name)).toEqual(['read', 'take_screenshot']);
  });

  test.each([
    ['echo hello', /printed no PNG, JPEG, GIF or WebP/],
    ['echo no lens >&2; exit 3', /exit code 3\. no lens/],
    ['cat /dev/zero', /printed over 20 MB/],
  ])('says what is wrong with `%s`', async (camera, fault) => {
    expect(await withCamera(camera).call('take_screenshot')).toMatchObject({
      ok: false,
      data: expect.stringMatching(fault),
    });
  });

  test('gives up on a command that hangs', async () => {
    const { call } = withCamera('sleep 600', { camera_timeout: 0.1 });
    expect((await call('take_screenshot')).data).toMatch(/had not ended after 0.1 s/);
  });

  test('leaves no process behind on cancel', async () => {
    const { call, folder } = withCamera('sleep 600 & echo $! > pid; wait', { camera_timeout: 600 });
    const cancel = new AbortController();
    const picture = call('take_screenshot', {}, { signal: cancel.signal });
    const pid = () => Number(readFileSync(join(folder, 'pid'), 'utf8'));
    await expect.poll(pid).toBeGreaterThan(0);
    cancel.abort(new Error('cancelled'));
    await expect(picture).rejects.toThrow('cancelled');
    await expect.poll(() => identify(pid())).toBeUndefined();
  });
});

test('the doctor looks for the port and tries the camera', async () => {
  const { context, folder } = toolsFor({ port: '/dev/null', camera: 'cat view.png' });
  await expect(checkRig(context)).rejects.toThrow(/camera command ended with exit code 1/);
  writeFileSync(join(folder, 'view.png'), PNG);
  expect(await checkRig(context)).toBe('/dev/null, a camera (image/png)');
  await expect(checkRig(toolsFor({ port: join(folder, 'gone') }).context)).rejects.toThrow(/gone is not there/);
});

describeRig('the example rig', () => {
  test("takes UFO's calls", async () => {
    const rig = await plugRig(tagged(() => 'OK'));
    const config = packageFile('examples/rig/sidereal.yaml');
    const { call, list } = openTools(['HardwareExecutor'], { config, env: { RIG_PORT: rig.port } });
    await call('type_text', { text: 'é;\n' });
    await call('move_mouse', { x: -5, y: 9 });
    await call('drag_mouse', { start: [1, 2], end: [3, 4] });
    await call('swipe_trackpad', { end_location: [7, 8] });
    await call('draw_on_screen', { path: [[1, 2], [3, 4]] }); // prettier-ignore
    await call('press_key', { key: 'c', modifiers: null });
    expect(untagged(rig.heard)).toEqual([
      'KEY TYPE c3a93b0a',
      'MOUSE MOVE -5 9 0',
      'MOUSE DRAG 1,2 3,4 left 0.5',
      'ARM SWIPE trackpad 0,0 7,8 0.5',
      'ARM DRAW 1,2 3,4',
      'ARM KEY 0.1 c ',
    ]);
    const told = describeTools(await list());
    expect(told).toContain('click_mouse(button?: "left" | "right" | "middle" = "left", count?: integer = 1');
    expect(told).toContain('touch_screen(location: [integer, integer])');
    expect(told).toContain('location: at least 0, at most 4000');
  });
});
