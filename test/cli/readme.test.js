// The README's examples, taken from it as they are written.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { stopServer } from '../../embedded/lifecycle.ts';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';
import { CLI, spawnProgram } from '../support/processes.js';

const BLOCKS = readFileSync(packageFile('README.md'), 'utf8').split(/^```\w*\n/m);
const blockWith = (text) => BLOCKS.find((block, at) => at % 2 === 1 && block.includes(text));

/** A shell in that folder of the lab, with `sidereal` on its PATH. */
function typed(lab, folder, script) {
  lab.write('.bin/sidereal', `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`);
  chmodSync(lab.path('.bin/sidereal'), 0o755);
  const env = { ...lab.env, PATH: `${lab.path('.bin')}:${lab.env.PATH}` };
  return spawnProgram('bash', ['-c', script], { cwd: lab.path(folder), env }).ended;
}

test.each([
  ['is announced', '', 'completed', ['deploy web-1', 'deploy web-2']],
  ['is rolled back', 'web-2', 'partially_failed', ['deploy web-1', 'roll-back web-1']],
])('the release on the first screen %s', async (_, broken, state, marks) => {
  const programs = {
    '.bin/make': 'echo app > app.tar.gz',
    deploy: `test -s "$1" && test $SIDEREAL_DEVICE != '${broken}' && echo deploy $SIDEREAL_DEVICE >> marks`,
    'roll-back': 'echo roll-back $SIDEREAL_DEVICE >> marks',
  };
  const web = { capabilities: ['web'] };
  const lab = await openLab({
    settings: { devices: { desk: {}, 'web-1': web, 'web-2': web } },
    files: { 'job.yaml': blockWith('roll-back') },
    model: broken ? [] : [act(shell('echo news > NEWS.md'), 'FINISH')],
  });
  for (const [name, script] of Object.entries(programs)) {
    lab.write(name, `#!/bin/sh\n${script}\n`);
    chmodSync(lab.path(name), 0o755);
  }
  const ended = typed(lab, '.', 'sidereal run job.yaml --id release --yes --json');
  await lab.until('release', ({ pending }) => pending.length > 0);
  expect(lab.has('marks')).toBe(false);
  await lab.sidereal.approve('release');
  expect(JSON.parse((await ended).stdout).state).toBe(state);
  expect([lab.read('marks').trim().split('\n'), lab.has('NEWS.md')]).toEqual([marks, !broken]);
});

test.each(['.', 'logs/old'])('the job that counts errors runs from %s, on a log that has none', async (folder) => {
  const lab = await openLab({
    settings: { devices: { 'web-1': {}, desk: {} } },
    files: { [`${folder}/job.yaml`]: blockWith('grep -c'), 'app.log': 'all is well\n' },
    model: [act(shell('echo No worry > verdict.txt')), finish()],
  });
  const job = JSON.parse((await typed(lab, folder, 'sidereal run job.yaml --yes --json')).stdout);
  expect([job.state, job.tasks.count.result, job.tasks.count.warnings]).toEqual(['completed', '0', []]);
});

test.each(['.', 'src'])(
  'asked from %s for the largest files, the model is told to pass over the home folder',
  async (folder) => {
    function largest({ text }) {
      const skip = /\.sidereal\b/.test(text) ? '-name .sidereal -prune -o' : '';
      return act(shell(`find . ${skip} -name .bin -prune -o -type f -printf '%s %f\\n' | sort -rn | head -3`));
    }
    const lab = await openLab({
      embedded: true,
      settings: {},
      files: { 'src/a': 'x'.repeat(300), 'src/b': 'x'.repeat(200), 'src/c': 'x'.repeat(100) },
      model: [largest, ({ user }) => finish(/success\n(.*\n.*\n.*)/.exec(user)[1])],
    });
    const { code, stdout } = await typed(lab, folder, blockWith('three largest').replace(/^export .*/, ''));
    expect([code, stdout]).toEqual([0, expect.stringMatching(/300 a\s+200 b\s+100 c/)]);
  },
);

test('the payment that is killed half-way is made once', async () => {
  const lab = await openLab({ embedded: true, settings: {} });
  cpSync(packageFile('examples/crash'), lab.path('sub/examples/crash'), { recursive: true });
  const { code } = await typed(lab, 'sub', blockWith('payday'));
  expect([code, lab.read('sub/ledger.txt')]).toEqual([0, 'paid rent\npaid power\n']);
});

test('npm start runs from a subfolder of the clone', async () => {
  const lab = await openLab({ embedded: true });
  onTestFinished(() => stopServer(lab.path('home')));
  const env = { ...lab.env, SIDEREAL_HOME: lab.path('home') };
  const { status, stdout } = spawnSync('npm', ['start'], { cwd: packageFile('docs'), env, encoding: 'utf8' });
  expect([status, stdout]).toEqual([0, expect.stringContaining('web-1: 5 errors in 60 requests')]);
});
