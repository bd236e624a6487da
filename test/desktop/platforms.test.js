// What is meant for Windows and macOS, against stand-ins in the shape that xa11y's source gives. Neither system runs.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { listProcesses } from '../../common/process-tree.ts';
import { identify, runsWith } from '../../common/process.ts';
import { controlsIn } from '../../servers/desktop/controls.ts';
import { frontWindow } from '../../servers/desktop/desktop.ts';
import { selectionOf } from '../../servers/desktop/selection.ts';
import { enterText } from '../../servers/desktop/typing.ts';
import { windowsWords } from '../../servers/desktop/windows-words.ts';
import { driverOn } from '../../servers/desktop/xa11y/driver.ts';
import { scratchFolder } from '../support/tools.js';

const node = (role, name, { inside = [], ...more } = {}) => ({
  ...{ role, name, visible: true, enabled: true, active: false, raw: {} },
  bounds: { x: 0, y: 0, width: 400, height: 300 },
  children: async () => inside,
  focus: async () => {},
  performAction: async () => {},
  ...more,
});
const app = (pid, root, isForeground = false) => ({
  ...{ pid, isForeground, name: root.name },
  asElement: () => root,
  children: root.children,
});

function driverFor(platform, apps = []) {
  const sent = [];
  const record =
    (what) =>
    async (...given) => {
      sent.push([what, ...given]);
      return { stdout: '"excel.exe","7"' };
    };
  const input = Object.fromEntries(['click', 'scroll', 'chord', 'typeText'].map((what) => [what, record(what)]));
  const library = { App: { list: async () => apps }, inputSim: () => input };
  return { driver: driverOn(library, { platform, run: record('run') }, 60), sent };
}
const titlesOf = (windows) => windows.map(({ title, active }) => (active ? `${title}!` : title));

describe('the xa11y driver', () => {
  // Up is a positive wheel on Windows and in Quartz, and button 4 on X11, which the library sends for a negative.
  test.each([
    ['win32', [0, 3], [-3, 0]],
    ['darwin', [0, 3], [3, 0]],
    ['linux', [0, -3], [-3, 0]],
  ])('on %s scrolls up by %j and left by %j', async (platform, up, left) => {
    const { driver, sent } = driverFor(platform);
    await driver.scroll([1, 2], 3);
    await driver.scroll([1, 2], 3, true);
    expect(sent.map((each) => each.slice(2))).toEqual([up, left]);
  });

  test('on Windows lists the dialogs that a window owns, and goes back to it when they close', async () => {
    const sure = node('dialog', 'Sure?', { active: true, inside: [node('button', 'Yes')] });
    const inside = [node('window', 'Save As', { inside: [sure] }), node('button', 'Bold')];
    const content = node('window', 'Store', { raw: { class_name: 'Windows.UI.Core.CoreWindow' } });
    const apps = [app(3, node('window', 'Store', { inside: [content] })), app(7, node('window', 'Book', { inside }))];
    const { driver } = driverFor('win32', apps);
    const windows = await driver.windows();
    expect(titlesOf(windows)).toEqual(['Sure?!', 'Save As', 'Book', 'Store']);
    const namesIn = async (window) => controlsIn(await driver.elements(window)).map(({ name }) => name);
    expect([await namesIn(windows[0]), await namesIn(windows[2])]).toEqual([['Yes'], ['Bold']]);

    const desktop = { driver, selection: selectionOf(windows[0], windows) };
    expect((await frontWindow(desktop)).title).toBe('Sure?');
    inside.shift();
    expect((await frontWindow(desktop)).title).toBe('Book');
  });

  test('on macOS only the program in front has an active window, and another is brought forward', async () => {
    const program = (name, ...inside) => node('application', name, { inside });
    const sheet = node('dialog', 'Save');
    const main = node('window', 'Letter', { active: true, inside: [sheet] });
    const { driver, sent } = driverFor('darwin', [
      app(3, program('Mail', node('window', 'Inbox', { active: true }))),
      app(7, program('TextEdit', node('window', 'Fonts'), main), true),
    ]);
    const windows = await driver.windows();
    expect(titlesOf(windows)).toEqual(['Save!', 'Letter', 'Fonts', 'Inbox']);
    await driver.activate(windows[3]);
    expect(sent).toEqual([['run', 'osascript', ['-e', expect.stringMatching(/frontmost .* unix id is 3 /)]]]);
  });

  test('never selects all to replace a cell of Excel, or anything else that is no text field', async () => {
    const cell = (role, stableId) =>
      node(role, `"${stableId}"`, { stableId, raw: { class_name: 'XLSpreadsheetCell' } });
    const sheet = node('web_area', 'Sheet', { inside: [cell('table_cell', 'B2'), cell('table_row', 'C3')] });
    const inside = [sheet, node('list_item', 'a.txt'), node('combo_box', 'Font')];
    const { driver, sent } = driverFor('win32', [app(7, node('window', 'Book', { inside }))]);
    const controls = controlsIn(await driver.elements((await driver.windows())[0]));
    async function keysFor(name, text) {
      sent.length = 0;
      const control = controls.find((each) => each.name === name);
      await enterText(control, text, true, { driver }, new AbortController().signal);
      return sent.map(([what, key, held]) => (what === 'click' ? what : [...(held ?? []), key].join('+')));
    }
    expect(await keysFor('B2', '42')).toEqual(['click', '42', 'Enter']);
    expect(await keysFor('C3', '')).toEqual(['click', 'Delete', 'Enter']);
    expect(await keysFor('Font', 'Arial')).toEqual(['Ctrl+a', 'Arial']);
    await expect(keysFor('Sheet', '')).rejects.toThrow('Name one of its cells');
    await expect(keysFor('a.txt', '')).rejects.toThrow('is not a text field');
    expect(sent).toEqual([]);
  });
});

describe('a command on Windows', () => {
  const raw = String.raw;
  test.each([
    [raw`notepad C:\Users\ada\new.txt`, ['notepad', raw`C:\Users\ada\new.txt`]],
    [
      raw`"C:\Program Files\App\app.exe" "D:\Ada's\a b.txt"`,
      [raw`C:\Program Files\App\app.exe`, raw`D:\Ada's\a b.txt`],
    ],
    [raw`.\run.exe \\files\share --to="\\files\c"`, [raw`.\run.exe`, raw`\\files\share`, raw`--to=\\files\c`]],
    [raw`explorer C:\$Recycle.Bin`, ['explorer', raw`C:\$Recycle.Bin`]],
    ['explorer C:\\', ['explorer', 'C:\\']],
    [raw`app C:\\old\\style 'D:\a\ b' my\ file`, ['app', raw`C:\old\style`, raw`D:\a\ b`, 'my file']],
  ])('%s keeps its backslashes', (command, words) => expect(windowsWords(command)).toEqual(words));

  test.each([
    [raw`robocopy C:\from\ D:\to`, 'is an escape'],
    [raw`app "C:\out\" next`, 'is an escape'],
    [raw`note\pad`, 'whole path of the program'],
    [raw`app C:\a & del C:\b`, 'no shell syntax'],
    [raw`app C:\a\;del b`, 'no shell syntax'],
  ])('%s is refused', (command, cause) => expect(() => windowsWords(command)).toThrow(cause));
});

test('where processes are read by ps, a name keeps its spaces and its letters beyond ASCII', async () => {
  const program = join(scratchFolder(), 'Büro 東');
  symlinkSync('/bin/sleep', program);
  const child = spawn(program, ['600']);
  onTestFinished(() => child.kill());
  await once(child, 'spawn');
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'freebsd' });
  try {
    expect(runsWith(child.pid, 'Büro 東')).toBe(true);
    expect(listProcesses().find(({ pid }) => pid === child.pid).name).toBe('Büro 東');
    expect(identify(child.pid).start).toMatch(/^[A-Z][a-z]{2} [A-Z][a-z]{2} \d+ [\d:]+ \d{4}$/);
  } finally {
    Object.defineProperty(process, 'platform', real);
  }
});

test('npm start says that it needs bash, before it installs anything', () => {
  const options = { env: { PATH: scratchFolder() }, encoding: 'utf8' };
  const { status, stderr } = spawnSync(process.execPath, [packageFile('scripts/start.js')], options);
  expect([status, stderr]).toEqual([
    2,
    'The example runs in bash, which was not found. Install it, or put it on PATH.\n',
  ]);
});
