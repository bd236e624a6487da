import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pack } from 'tar-stream';
import { expect, test } from 'vitest';
import { unpack } from '../../store/archive.ts';
import { openLab } from '../support/lab.js';
import { scratchFolder } from '../support/tools.js';

const LIST = `find . -mindepth 1 ! -path ./result ! -path ./stdout -printf '%P %y %m %l\\n' | LC_ALL=C sort`;

/** Each case is made in a folder of its own, and gives the listing that the next task found, or the error. */
async function handOver(cases) {
  const names = Object.keys(cases);
  const devices = Object.fromEntries(names.map((name) => [name, { workdir: name }]));
  const lab = await openLab({ settings: { devices } });
  for (const name of names) mkdirSync(lab.path(name));
  const { tasks } = await lab.run(
    Object.entries(cases).flatMap(([name, [run, ...outputs]]) => [
      { task_id: name, target_device_id: name, run: `umask 022; ${run}`, outputs },
      { task_id: `${name}-list`, target_device_id: name, after: name, run: `cd "$SIDEREAL_INPUTS/${name}"; ${LIST}` },
    ]),
  );
  const lines = (name) => tasks[`${name}-list`].result.split('\n').map((line) => line.trim());
  return Object.fromEntries(names.map((name) => [name, tasks[name].error ?? lines(name)]));
}

test('a folder arrives as it is, whole, by path or by pattern', async () => {
  const got = await handOver({
    site: [
      'mkdir -p site/empty; touch site/a; chmod 751 site/a; ln -s a site/link',
      'site/a',
      'site/empty',
      'site/link',
    ],
    folder: [
      'mkdir -p site/empty; touch site/a; ln -s a site/link; ln -s gone site/dangling; chmod 500 site/empty',
      'site',
    ],
    glob: ['mkdir -p dist/deep; touch dist/{a.js,b.js,c.css,.hidden.js,deep/d.js}', 'dist/*.js'],
    deep: ['mkdir -p a/b/c; touch a/x.log a/b/c/y.log a/b/z.txt', '**/*.log'],
    literal: ["touch 'a[1].txt' a1.txt", 'a[1].txt'],
    large: ['mkdir many; cd many; touch $(seq 1001)', 'many'],
  });
  expect(got.folder).toEqual([
    'site d 755',
    'site/a f 644',
    'site/dangling l 777 gone',
    'site/empty d 500',
    'site/link l 777 a',
  ]);
  expect(got.site).toEqual(expect.arrayContaining(['site/a f 751', 'site/empty d 755']));
  const files = (name) => got[name].filter((line) => line.includes(' f ')).map((line) => line.split(' ')[0]);
  expect(files('glob')).toEqual(['dist/a.js', 'dist/b.js']);
  expect(files('deep')).toEqual(['a/b/c/y.log', 'a/x.log']);
  expect(files('literal')).toEqual(['a[1].txt']);
  expect(files('large')).toHaveLength(1001);
});

test('what cannot be carried fails the task, by name', async () => {
  expect(
    await handOver({
      up: ['mkdir site; touch other; ln -s ../other site/link', 'site'],
      absolute: ['mkdir site; ln -s /etc/hostname site/link', 'site'],
      named: ['ln -s /etc/hostname link', 'link'],
      chained: ['mkdir -p site/a; ln -s .. site/a/top; ln -s a/top/.. site/out', 'site'],
      pipe: ['mkdir site; mkfifo site/queue', 'site'],
      nothing: ['true', 'dist/*.js'],
    }),
  ).toEqual({
    up: expect.stringContaining('site/link is a link to ../other'),
    absolute: expect.stringContaining('site/link is a link to /etc/hostname'),
    named: expect.stringContaining('link is a link to outside'),
    chained: expect.stringContaining('site/out is a link'),
    pipe: expect.stringContaining('site/queue is a named pipe'),
    nothing: expect.stringContaining('dist/*.js was not made'),
  });
});

test.each([
  ['.sidereal', ['.']],
  ['state/home', ['.']],
  ['state/home', ['state', '*.txt']],
])('the home folder %s is not handed over with %j', async (home, outputs) => {
  const lab = await openLab({ files: { 'a.txt': '' }, env: { SIDEREAL_HOME: home } });
  const { tasks } = await lab.run([
    { task_id: 'all', run: `test -e ${home}/home.json`, outputs },
    { task_id: 'list', after: 'all', run: 'cd "$SIDEREAL_INPUTS/all"; find . -type f | sort' },
  ]);
  expect(tasks.list.result).toBe('./a.txt\n./result\n./stdout');
});

test('an output that names the home folder is refused before anything runs', async () => {
  const lab = await openLab();
  await expect(lab.run([{ run: 'touch ran', outputs: ['.sidereal/key'] }])).rejects.toThrow('cannot be an output');
  expect(lab.has('ran')).toBe(false);
});

const link = (name, linkname, type = 'symlink') => ({ name, linkname, type });

test.each([
  ['a path that climbs', [{ name: '../escaped' }]],
  ['an absolute path', [{ name: '/escaped' }]],
  ['a link that climbs', [link('out', '..')]],
  ['a file below a link', [link('out', '..'), { name: 'out/escaped' }]],
  ['a file over a link', [link('out', '../escaped'), { name: 'out' }]],
  ['a hard link to outside', [link('out', '../archive.tar', 'link')]],
  ['a device', [{ name: 'disk', type: 'block-device' }]],
])('an archive with %s is refused, and writes nothing outside its folder', async (_, headers) => {
  const folder = scratchFolder();
  const archive = pack();
  for (const header of headers) archive.entry(header, header.type ? '' : 'x');
  archive.finalize();
  writeFileSync(join(folder, 'archive.tar'), await buffer(archive));
  mkdirSync(join(folder, 'into'));
  await expect(unpack(join(folder, 'archive.tar'), join(folder, 'into'))).rejects.toThrow(/escaped|out|disk/);
  expect(readdirSync(folder).sort()).toEqual(['archive.tar', 'into']);
  expect(execFileSync('find', [join(folder, 'into'), '-type', 'l']).toString()).toBe('');
});
