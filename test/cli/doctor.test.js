import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadRegistry } from '../../agents/registry.ts';
import { idleSettings } from '../../cli/doctor-device.ts';
import { loadSettings } from '../../config/settings.ts';
import { openLab } from '../support/lab.js';
import { scratchFolder } from '../support/tools.js';

test('doctor points out patterns and settings that do nothing, and a program that is no browser', async () => {
  const executable = join(scratchFolder(), 'browser');
  writeFileSync(executable, '#!/bin/sh\necho Chromium 130.0.6723.58\n');
  chmodSync(executable, 0o755);
  const web = (more) => ({ agent: 'BrowserAgent', browser: { executable }, ...more });
  const devices = {
    typo: web({ deny: ['uplaod'], ask: ['clikc'] }),
    right: web({ deny: ['upload', 'nav*'] }),
    other: web({ browser: { executable: '/bin/true' } }),
    stray: { allow_origins: [], browser: { width: 900 } },
    shell: { deny: ['rm'] },
  };
  const lab = await openLab({ settings: { devices } });
  const { checks } = (await lab.cli('doctor', '--json')).json;
  expect(Object.fromEntries(checks.map(({ check, status, detail }) => [check, `${status}: ${detail}`]))).toMatchObject({
    'device typo': expect.stringMatching(/^note: .*"uplaod" in deny.*mean "upload".*"clikc" in ask.*mean "click"/),
    'device right': expect.stringMatching(/^ok/),
    'device other': expect.stringMatching(/^problem: .*true is not Chrome/),
    'device stray': expect.stringMatching(/^note: .*"allow_origins" has no effect.*"browser" has no effect/),
    'device shell': expect.stringMatching(/^ok/),
  });
});

test.each([
  [true, 0],
  [false, 1],
])('with the BrowserAgent enabled: %s, the origins of a HostAgent get %i notes', async (BrowserAgent, count) => {
  const config = { agents: { BrowserAgent }, devices: { desk: { agent: 'HostAgent', allow_origins: ['a.example'] } } };
  const settings = loadSettings({ config, cwd: scratchFolder(), env: {} });
  expect(idleSettings(settings.devices.desk, (await loadRegistry(settings)).agents)).toHaveLength(count);
});
