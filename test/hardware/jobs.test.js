import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';
import { clientOf } from '../support/mcp.js';
import { describeRig, plugRig, PNG, tagged, untagged } from './rig.js';

const example = (name) => readFileSync(packageFile(`examples/rig/${name}`), 'utf8');

/** The example's folder, wired to a rig. Its commands may take as long as a loaded machine needs. */
async function bench(firmware, { model, camera = '', more = '' } = {}) {
  const rig = await plugRig(tagged(firmware));
  const settings = example('sidereal.yaml').replace(/# camera: .*/, `timeout: 120\n      camera: ${camera}`) + more;
  const files = { 'job.yaml': example('job.yaml'), 'view.png': PNG };
  return { rig, lab: await openLab({ settings, files, model, env: { RIG_PORT: rig.port } }) };
}

const plug = call('bb8_usb_port_plug', { port_name: 'left' });

/** Pulls the cable when the first command arrives, and puts it back. */
const blinks = (_, rig) => (rig.heard.length === 1 ? rig.unplug().then(rig.plug) : 'OK ready');

describeRig('a HardwareAgent', () => {
  test('runs the example job with no model', async () => {
    const { rig, lab } = await bench(() => 'OK ready');
    const { state, tasks } = await lab.run({ file: 'job.yaml' });
    expect(state).toBe('completed');
    expect(tasks.replug.result).toMatchObject({ values: { status: 'ready' } });
    expect(untagged(rig.heard)).toEqual(['USB UNPLUG left', 'USB PLUG left', 'KEY CHORD gui e', 'FIXTURE STATUS']);
  });

  test('fails a script when unplugged in mid-command, and sends nothing again', async () => {
    const { rig, lab } = await bench(blinks);
    const { tasks } = await lab.run({ file: 'job.yaml' });
    expect(tasks.replug).toMatchObject({ status: 'failed', error: expect.stringMatching(/unknown: .* disconnected/) });
    expect(untagged(rig.heard)).toEqual(['USB UNPLUG left']);
  });

  test('shows a model the camera, and tells it that the outcome is unknown', async () => {
    const model = [act([plug, call('bb8_lid_close')], 'FINISH'), act(call('bb8_status')), finish('It is in.')];
    const { rig, lab } = await bench(blinks, { model, camera: 'cat view.png' });
    expect((await lab.run('Plug in the drive and close the lid')).state).toBe('completed');
    expect(untagged(rig.heard)).toEqual(['USB PLUG left', 'FIXTURE STATUS']);
    const [first, second] = lab.model.requests;
    expect(first.images).toEqual([`data:image/png;base64,${PNG.toString('base64')}`]);
    expect(second.user).toMatch(/bb8_usb_port_plug.* -> unknown\n.*was not tried again/);
  });

  test('shows the readings that it is told to, and says when the camera is broken', async () => {
    const more = 'agents: { HardwareAgent: { observe: [robot_arm_status, take_screenshot] } }';
    const { lab } = await bench(() => 'OK parked 3,4', { model: [finish()], camera: 'exit 7', more });
    expect((await lab.run('Where is the arm?')).state).toBe('completed');
    expect(lab.model.requests[0].user).toMatch(
      /robot_arm_status: .*"position":"3,4".*\ntake_screenshot: .*exit code 7/,
    );
  });

  test('does not send a command again after its worker is killed', async () => {
    const { rig, lab } = await bench(() => void running.kill());
    const running = lab.spawn(['run', 'job.yaml', '--id', 'replug']);
    await running.ended;
    const { code, json } = await lab.cli('resume', 'replug', '--json');
    expect([code, json.tasks.replug.error]).toEqual([1, expect.stringMatching(/unknown: the worker stopped/)]);
    expect(untagged(rig.heard)).toEqual(['USB UNPLUG left']);
  });

  test("serves the rig's commands to an MCP client", async () => {
    const { rig, lab } = await bench(() => 'OK');
    lab.write('sidereal.yaml', lab.read('sidereal.yaml').replace('devices:\n', 'devices:\n  first: {}\n'));
    const client = await clientOf(['hardware'], { cwd: lab.folder, env: lab.env });
    const { structuredContent } = await client.callTool({ name: plug.function, arguments: plug.arguments });
    expect(structuredContent).toEqual({ success: true, message: 'OK' });
    expect(untagged(rig.heard)).toEqual(['USB PLUG left']);
  });
});
