import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadRegistry } from '../../agents/registry.ts';
import { loadSettings } from '../../config/settings.ts';
import { loadTemplate } from '../../model/template.ts';
import { scratchFolder } from '../support/tools.js';

const SETTINGS = `multi_action: false
prompts: { LinuxAgent: prompt.yaml }
screen: { find_timeout: 90 }
devices:
  "7":
    approvals: auto
    slots: 2
    metadata: { owner: Café – 5 € }
`;
const PROMPT = 'system: |\n  Grüß dich – {apis}\n  Be brief.\nuser: "{user_request}"\n';

async function load(settings, prompt) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'sidereal.yaml'), settings);
  writeFileSync(join(cwd, 'prompt.yaml'), prompt);
  const loaded = loadSettings({ cwd, env: {} });
  const { agents } = await loadRegistry(loaded);
  const { multi_action, screen, devices } = loaded;
  const { workdir, ...device } = devices[7];
  return { multi_action, screen, device, template: loadTemplate(agents.LinuxAgent.prompt) };
}

test.each([
  ['a BOM', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16 from PowerShell', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['Windows-1252', (text) => Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1')],
  ['a number as an id', (text) => text.replace('"7"', '7')],
  ['No and AUTO', (text) => text.replace('false', 'No').replace('auto', 'AUTO')],
  ['units, and a number in quotes', (text) => text.replace('90', '1m30s').replace('slots: 2', 'slots: "2"')],
  ['empty values', (text) => text.replace('    slots', '    allow:\n    slots').replace('screen', 'limits:\nscreen')],
])('settings and prompts with %s give what the clean files do', async (_, saved) => {
  expect(await load(saved(SETTINGS), saved(PROMPT))).toEqual(await load(SETTINGS, PROMPT));
});

test.each([
  [SETTINGS.replace('  "7"', '\t"7"'), PROMPT, 'sidereal.yaml:5: this line is indented with a tab'],
  [SETTINGS.replace('"7"', '../7'), PROMPT, /sidereal.yaml:5: .* an id has up to 100 letters/],
  [SETTINGS, PROMPT.replace('"{user_request}"', '{user_request}'), /prompt.yaml:4: user: expected text/],
  [SETTINGS, 'user: hi\n', /prompt.yaml:1: system: is required/],
])('refusal %# names the file, the line and the cause', (settings, prompt, cause) =>
  expect(load(settings, prompt)).rejects.toThrow(cause),
);

test.each([
  ['secrets:\n  PW:${PW}', 'secrets: expected keys and values, but found "PW:${PW}"'],
  ['secrets:\n  PW:\u00a0${PW}', 'found "PW:\u00a0${PW}"'],
  ['secrets: ${PW}', 'found "${PW}"'],
  ['secrets:\n  - PW: ${PW}', 'found [{"PW":"${PW}"}]'],
  ['secrets:\n  PW:\n    - ${PW}', 'secrets.PW: expected text, but found ["${PW}"]'],
  ['secrets:${PW}', 'found "secrets:${PW}"'],
  ['secrets: plainPass99', /secrets: expected keys and values$/],
  ['models:\n  default:\n    api_key:${PW}', 'found "api_key:${PW}"'],
  ['mcpServers:\n  a:\n    url: http://localhost\n    headers: Bearer ${env:PW}', 'found "Bearer ${PW}"'],
  ['tools: { LinuxAgent: { default: { action: { namespace: a, env: "A=${PW}" } } } }', 'found "A=${PW}"'],
])('the error for %j shows no secret', (settings, cause) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'sidereal.yaml'), settings);
  for (const PW of ['plainPass99', `plainPass99"\n${'long'.repeat(30)}`]) {
    expect(() => loadSettings({ cwd, env: { PW } })).toThrow(cause);
    expect(() => loadSettings({ cwd, env: { PW } })).not.toThrow('plainPass');
  }
});
