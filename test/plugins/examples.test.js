import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { openLab } from '../support/lab.js';
import { act, call, finish } from '../support/model.js';

const read = (path) => readFileSync(packageFile(path), 'utf8');

/** A copy of an example, far from any node_modules. */
async function copyOf(example, model) {
  const lab = await openLab({ model });
  cpSync(packageFile(`examples/${example}`), lab.folder, { recursive: true });
  return lab;
}

test('the agent in code runs from the command line', async () => {
  const expenses = [450, 1200].map((cents) => call('record_expense', { item: 'food', cents }));
  const lab = await copyOf('agent-in-code', [
    act(expenses),
    ({ user }) => finish(/# Spent so far\n(.*)/.exec(user)[1]),
  ]);
  const { code, json, stderr } = await lab.cli('run', 'Record coffee and lunch', '--json');
  expect(code, stderr).toBe(0);
  expect(Object.values(json.tasks)[0].result).toBe('1650 cents');
  expect(lab.model.requests[0].system).toContain('record_expense(item: string, cents: integer)');
});

test('the agent in settings works through the filesystem server', async () => {
  const lab = await copyOf('agent-in-settings', [
    act(call('read_text_file', { path: 'planning.md' })),
    ({ user }) => act(call('write_file', { path: 'todo.md', content: /- \[ \] [\w ]+/.exec(user)[0] }), 'FINISH'),
  ]);
  // So that npx finds the copy that is installed, and asks no registry.
  const server = 'node_modules/@modelcontextprotocol/server-filesystem';
  for (const folder of ['.bin', '@modelcontextprotocol']) {
    mkdirSync(lab.path(`node_modules/${folder}`), { recursive: true });
  }
  for (const path of [server, 'node_modules/.bin/mcp-server-filesystem']) {
    symlinkSync(packageFile(path), lab.path(path));
  }
  lab.write('.npmrc', 'offline=true\nupdate-notifier=false\n');

  const { tasks } = await lab.run('List the open items in todo.md');
  expect(Object.values(tasks)).toMatchObject([{ status: 'completed' }]);
  expect(lab.read('notes/todo.md')).toBe('- [ ] Renew the TLS certificate');
  expect(lab.model.requests[0].system).toMatch(/meeting notes[^]*# Instructions\nThe notes are Markdown/);
});

test('the agent in code has under 40 lines, and the manual shows both examples as they are', () => {
  const code = read('examples/agent-in-code/ledger.mjs');
  expect(code.trimEnd().split('\n').length).toBeLessThan(40);
  expect(read('docs/agents.md')).toContain(code);
  expect(read('docs/agents.md')).toContain(read('examples/agent-in-settings/sidereal.yaml').replace(/^#.*\n/, ''));
});
