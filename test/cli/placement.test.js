import { expect, test } from 'vitest';
import { openLab } from '../support/lab.js';

test('validate warns of actions that could be placed with agents whose tools differ', async () => {
  const lab = await openLab({ settings: { devices: { desk: {}, web: { agent: 'BrowserAgent' } } } });
  const actions = [{ function: 'navigate', arguments: { url: 'http://localhost' } }];
  const tasks = [
    { id: 'loose', actions },
    { id: 'named', actions, device: 'web' },
    { id: 'typed', actions, device_type: 'web' },
    { id: 'command', run: 'true' },
  ];
  lab.write('job.json', JSON.stringify({ tasks }));
  expect((await lab.cli('validate', 'job.json', '--json')).json.warnings).toEqual([
    expect.stringMatching(/"loose" names no device.* desk \(LinuxAgent\) or web \(BrowserAgent\).*"device_type"/),
  ]);
});
