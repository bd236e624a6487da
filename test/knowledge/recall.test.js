import { existsSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { savingExperience } from '../../agents/shared/knowledge.ts';
import { shelfOf } from '../../knowledge/shelf.ts';
import { openKnowledge } from './support.js';

const originsIn = (material) => [...material.matchAll(/^## .*?(\w+)\.md\)$/gm)].map(([, name]) => name);

test('a request finds its page in any form of its words, and in Chinese and Japanese', async () => {
  const { learn, find } = openKnowledge({
    config: { knowledge: { documents: { top_k: 1 } } },
    files: {
      'help/a1.md': '# Rotating logs\nThe copies are compressed.',
      'help/a2.md': '# Größe ändern\nIm Menü wählen.',
      'help/zh1.md': '# 插入表格\n在菜单中选择插入，然后点击表格。',
      'help/zh2.md': '# 打印文档\n在菜单中选择文件，然后点击打印。',
      'help/ja1.md': '# グラフの色を変更する\nグラフを選択して、色をクリックします。',
      'help/ja2.md': '# シートをPDFで保存する\nファイルを選択して、保存をクリックします。',
    },
  });
  await learn('help');
  const expected = {
    'Please rotate the log': 'a1',
    'compress a copy': 'a1',
    'Rotate the log\nTips for Completion:\n - Größe ändern': 'a1',
    ANDERN: 'a2',
    请帮我在文档里插入一个表格: 'zh1',
    把这个打印出来: 'zh2',
    ｸﾞﾗﾌを赤い色にしてください: 'ja1',
    ＰＤＦにしてください: 'ja2',
    'What is in the oven?': undefined,
  };
  for (const [request, page] of Object.entries(expected)) expect(originsIn(await find(request))[0], request).toBe(page);
});

test('pages go to the application, agent or device that they were learned for', async () => {
  const apps = {
    word: 'Word',
    slides: 'PowerPoint',
    nginx: 'nginx',
    phone: 'MobileAgent',
    here: 'local',
    all: undefined,
  };
  const { learn, find, write } = openKnowledge({ config: { knowledge: { documents: { top_k: 9 } } } });
  for (const [name, app] of Object.entries(apps)) {
    write({ [`${name}.md`]: 'How to save.' });
    await learn(`${name}.md`, app);
  }
  const pagesFor = async (round) => originsIn(await find('save', round)).sort();
  expect(await pagesFor({ agent: 'AppAgent', application: 'WINWORD.EXE' })).toEqual(['all', 'here', 'word']);
  expect(await pagesFor({ agent: 'AppAgent', application: 'libreoffice-impress' })).toEqual(['all', 'here', 'slides']);
  expect(await pagesFor({ agent: 'LinuxAgent' })).toEqual(['all', 'here', 'nginx', 'slides', 'word']);
  expect(await pagesFor({ agent: 'MobileAgent' })).toContain('phone');
});

test('sources that are off or empty touch no disk', async () => {
  const { find, settings } = openKnowledge();
  expect(await find('anything')).toBe('');
  expect(existsSync(settings.home)).toBe(false);

  const off = openKnowledge({ files: { 'a.md': 'Valve.' }, config: { knowledge: { documents: false } } });
  await off.learn('a.md');
  expect(await off.find('valve')).toBe('');
  expect(readdirSync(off.settings.home)).not.toContain('journal');
});

test('a round keeps its material, and the next one sees what has changed in files that are read in place', async () => {
  const config = { knowledge: { documents: { paths: 'help' } } };
  const { find, write } = openKnowledge({ files: { 'help/a.md': 'Valve: old.' }, config });
  const together = await Promise.all([find('valve', { scope: 'a/1' }), find('valve'), find('valve')]);
  expect(new Set(together)).toEqual(new Set(['## Help page (a.md)\n> a\n> Valve: old.']));
  write({ 'help/a.md': 'Valve: newer.' });
  expect(await find('valve', { scope: 'a/1' })).toContain('old');
  expect(await find('valve', { scope: 'a/2' })).toBe('## Help page (a.md)\n> a\n> Valve: newer.');
});

test('a damaged entry and a missing path are warnings, and the rest still serve', async () => {
  const config = { knowledge: { documents: { paths: 'gone' } } };
  const { find, learn, settings, warnings } = openKnowledge({
    files: { 'a.md': 'Valve.', 'b.md': 'Valve too.' },
    config,
  });
  await learn('a.md');
  writeFileSync(shelfOf(settings, 'documents').paths()[0], '{"passages": [');
  await learn('b.md');
  expect(originsIn(await find('valve'))).toEqual(['b']);
  expect(warnings).toEqual([expect.stringMatching(/gone: there is no such/), expect.stringMatching(/is damaged/)]);
});

const round = (command) => ({
  request: 'Drain the boiler',
  result: 'drained',
  memory: [
    { step: 1, actions: [{ call: 'open(tap)', status: 'failure', text: 'It is stuck.' }] },
    { step: 2, actions: [{ call: command, status: 'success', text: 'long output' }] },
  ],
});

test("experience is the same agent's latest, with its mistakes and without secrets", async () => {
  const config = { knowledge: { experience: true }, secrets: { pin: 'hunter22' } };
  const { find, settings, servicesFor } = openKnowledge({ config });
  const agent = { name: 'LinuxAgent', onCompleted: vi.fn() };
  for (const command of ['kick(tap)', 'unlock(hunter22)']) {
    savingExperience(agent, settings)(round(command), servicesFor({}));
  }
  expect(await find('drain a boiler')).toBe(
    '## Experience of an earlier request\n> Drain the boiler\n> 1. open(tap) -> failure: It is stuck.\n' +
      '> 2. unlock({{secret:pin}})\n> It completed. Its result at that time: drained',
  );
  expect(await find('drain a boiler', { agent: 'MobileAgent' })).toBe('');
  expect(agent.onCompleted).toHaveBeenCalledTimes(2);
});

test('experience is saved only when asked for, and a failure to save it is a warning', () => {
  const agent = { name: 'LinuxAgent' };
  for (const experience of [false, { save: false }]) {
    expect(savingExperience(agent, openKnowledge({ config: { knowledge: { experience } } }).settings)).toBeUndefined();
  }
  const config = { knowledge: { folder: 'a-file', experience: { enabled: false, save: true } } };
  const { settings, servicesFor, warnings } = openKnowledge({ files: { 'a-file': '' }, config });
  savingExperience(agent, settings)(round('kick(tap)'), servicesFor({}));
  expect(warnings).toEqual([expect.stringContaining("Could not save this round's experience")]);
});

test('a shelf lets its oldest entries go', () => {
  const { folder, settings } = openKnowledge({ config: { knowledge: { folder: 'shared' } } });
  const shelf = shelfOf(settings, 'experience');
  const paths = [3, 1, 2].map((time) => {
    const path = shelf.put(time, { passages: [] });
    utimesSync(path, time, time);
    return path;
  });
  shelf.keepNewest(2);
  expect(shelf.paths().sort()).toEqual([paths[0], paths[2]].sort());
  expect(paths[0]).toContain(join(folder, 'shared'));
});
