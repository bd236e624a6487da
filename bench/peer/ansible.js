// Sidereal and ansible-playbook run the same commands on this machine: undisturbed, and then under the same kills.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { spawnProgram } from '../../test/support/processes.js';
import { alternating, inProject, machine, timed, until } from '../rig.js';

const [STEPS, KILLS] = [40, 10];
const range = (count) => Array.from({ length: count }, (_, at) => at);
const HOSTS = range(20).map((at) => `host${at}`);

const venv = (path) => fileURLToPath(new URL(`.venv/${path}`, import.meta.url));
if (!existsSync(venv('bin/ansible-playbook'))) {
  execFileSync('python3', ['-m', 'venv', venv('')]);
  execFileSync(venv('bin/pip'), ['install', '--quiet', 'ansible-core==2.19.*']);
}

const chainOn = (device, commands) =>
  commands.map((run, at) => ({ id: `${device}-${at}`, device, run, needs: at > 0 ? [`${device}-${at - 1}`] : [] }));
const play = (hosts, tasks) => [{ hosts, gather_facts: false, tasks }];

async function completes(running) {
  const { code, stdout, stderr } = await running.ended;
  assert.equal(code, 0, stdout + stderr);
}

await inProject({ devices: Object.fromEntries(HOSTS.map((id) => [id, {}])) }, [], async (project) => {
  const { folder, path, write, read, spawn } = project;
  write('hosts', HOSTS.map((id) => `${id} ansible_python_interpreter=${venv('bin/python')}\n`).join(''));
  const env = { ...project.env, ANSIBLE_PIPELINING: 'true', ANSIBLE_FORKS: String(HOSTS.length) };
  const playbook = (file) =>
    spawnProgram(venv('bin/ansible-playbook'), ['-i', 'hosts', '-c', 'local', file], { cwd: folder, env });

  console.log(`${machine()}\n\n| What | Sidereal | Ansible | Ratio | Target |\n|---|---|---|---|---|`);
  for (const [what, hosts, count, target] of [
    ['a chain of 20', HOSTS.slice(0, 1), 20, 0.5],
    ['5 tasks on each of 20 devices', HOSTS, 5, 0.33],
  ]) {
    const commands = range(count).map(() => 'true');
    write('job.json', { tasks: hosts.flatMap((device) => chainOn(device, commands)) });
    write(
      'play.json',
      play(
        hosts,
        commands.map((shell) => ({ shell })),
      ),
    );
    const starts = [() => spawn('run', 'job.json'), () => playbook('play.json')];
    const [ours, theirs] = await alternating(5, ...starts.map((start) => () => timed(() => completes(start()))));
    const [a, b, ratio] = [(ours / 1000).toFixed(1), (theirs / 1000).toFixed(1), ours / theirs];
    console.log(`| ${what} | ${a} s | ${b} s | ${ratio.toFixed(2)}x | ${target}x${ratio > target ? ', missed' : ''} |`);
  }

  const tally = (file) => range(STEPS).map((step) => `echo ${step} >> ${file}; sleep 0.1`);
  const guarded = (cmd, step) => ({ shell: { cmd: `${cmd}; touch done/${step}`, creates: `done/${step}` } });
  mkdirSync(path('done'));
  write('job.json', { tasks: chainOn(HOSTS[0], tally('tally-0')) });
  write(
    'plain.json',
    play(
      HOSTS[0],
      tally('tally-1').map((shell) => ({ shell })),
    ),
  );
  write('guarded.json', play(HOSTS[0], tally('tally-2').map(guarded)));
  const systems = {
    Sidereal: () => spawn('run', 'job.json', '--id', 'kills'),
    'Ansible, run again': () => playbook('plain.json'),
    'Ansible, with `creates` on each task': () => playbook('guarded.json'),
  };

  console.log(`\n| System | The job under ${KILLS} kills | Commands repeated |\n|---|---|---|`);
  for (const [at, [name, start]] of Object.entries(systems).entries()) {
    const marks = () => read(`tally-${at}`).split('\n').filter(Boolean);
    const ms = await timed(async () => {
      for (let kill = 1; kill <= KILLS; kill++) {
        const running = start();
        await until(() => new Set(marks()).size >= 3 * kill, 1);
        // The same moments for all, spread over the 150 ms after a command takes effect.
        await sleep((kill * 150) / KILLS);
        running.child.kill('SIGKILL');
      }
      await completes(start());
    });
    assert.equal(new Set(marks()).size, STEPS);
    console.log(`| ${name} | ${(ms / 1000).toFixed(0)} s | ${marks().length - STEPS} |`);
  }
});
