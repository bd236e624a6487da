// Every job and every piece of settings that the manual shows goes through the readers that `run` uses.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { loadSettings } from '../../config/settings.ts';
import { readConstellation } from '../../constellation/file.ts';
import { jsonSchemaOf } from '../../library/schemas.ts';
import { scratchFolder } from '../support/tools.js';
import { blocksIn, PAGES, readPage } from './pages.js';

const [JOB, SETTINGS] = await Promise.all([jsonSchemaOf('job'), jsonSchemaOf('settings')]);
const EXEMPT = /^<!-- not checked: \S.* -->$/;
const WRITTEN_BY_SHELL = /> *\S+\.ya?ml <<'?(\w+)'?\n([^]*?)^\1$/gm;

const hasOnlyKeysOf = ({ properties }, data) => Object.keys(data).every((key) => key in properties);

function kindOf(data) {
  if (typeof data !== 'object' || data === null) return undefined;
  if (Array.isArray(data)) return 'tasks';
  if (hasOnlyKeysOf(SETTINGS, data)) return 'settings';
  if ('tasks' in data) return 'job';
  if (hasOnlyKeysOf(JOB.definitions.task, data)) return 'task';
}

/** JSON is mostly what commands print, so it counts only if it looks like settings or a job. */
function isJobOrSettings(json) {
  const data = parse(json, { logLevel: 'silent' });
  const kind = kindOf(data);
  return kind === 'settings' || (kind === 'job' && hasOnlyKeysOf(JOB, data));
}

function documentsIn({ language, text, after }) {
  if (EXEMPT.test(after)) return [];
  if (/^ya?ml$/.test(language)) return [text];
  if (language === 'json') return isJobOrSettings(text) ? [text] : [];
  if (language === '') throw new Error('The block names no language, so it might be YAML.');
  return [...text.matchAll(WRITTEN_BY_SHELL)].map(([, , content]) => content);
}

function check(text, folder) {
  const file = join(folder, 'block.yaml');
  const data = parse(text);
  const kind = kindOf(data);
  if (!kind) throw new Error('The block is neither a job, nor tasks, nor settings. See CONTRIBUTING.md.');
  if (kind === 'settings') {
    writeFileSync(file, text);
    const variables = [...text.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, 'https://example.com/value']);
    loadSettings({ config: file, cwd: folder, env: Object.fromEntries(variables) });
    return;
  }
  const doesSomething = ['run', 'actions', 'description', 'wait', 'job'].some((key) => key in data);
  const tasks = kind === 'tasks' ? data : [{ ...(doesSomething ? {} : { run: 'true' }), ...data }];
  writeFileSync(file, kind === 'job' ? text : stringify({ tasks }));
  const { warnings } = readConstellation(file);
  if (warnings.length > 0) throw new Error(warnings.join('\n'));
}

function faultsIn(markdown) {
  const [folder, blocks] = [scratchFolder(), blocksIn(markdown)];
  // A block that starts with the name of a file can be another block's sub-job.
  for (const { text } of blocks) {
    const [, name] = /^# ([\w-]+\.yaml)\n/.exec(text) ?? [];
    if (name) writeFileSync(join(folder, name), text);
  }
  return blocks.flatMap((block) => {
    try {
      for (const text of documentsIn(block)) check(text, folder);
      return [];
    } catch (error) {
      return `line ${block.line}: ${error.message}`;
    }
  });
}

test.each(PAGES)('every job and settings block in %s is valid', (page) => {
  expect(faultsIn(readPage(page))).toEqual([]);
});

const fenced = (language, text) => `Text.\n\n\`\`\`${language}\n${text}\n\`\`\`\n`;

test.each([
  ['a job', fenced('yaml', 'tasks: [{ id: a, run: x, needs: [b] }]'), /"b"/],
  ['a list of tasks', fenced('yaml', '- { id: a, command: x }'), /command/],
  ['a key of a task', fenced('yaml', 'retry: { limit: many }'), /limit/],
  ['settings', fenced('yaml', 'devices: { a: { slot: 1 } }'), /slot/],
  ['settings in JSON', fenced('json', '{ "limits": { "max_steps": 0 } }'), /max_steps/],
  ['a file that a shell writes', fenced('sh', "cat > a.yaml <<'EOF'\ntasks: [{ rn: x }]\nEOF"), /rn/],
  ['a block in a list', '- Text.\n\n  ```yaml\n  metrics: []\n  ```\n', /metrics/],
  ['YAML of no known kind', fenced('yaml', 'device_list: {}'), /neither a job/],
  ['a block with no language', fenced('', 'tasks: []'), /no language/],
])('a mistake is found in %s', (_, markdown, message) => {
  expect(faultsIn(markdown)).toEqual([expect.stringMatching(message)]);
});

test('only a marker with a reason exempts a block', () => {
  const marked = (marker) => faultsIn(fenced('yaml', 'other: 1').replace('Text.', marker)).length;
  expect([marked('<!-- not checked: a file of UFO -->'), marked('<!-- not checked: -->')]).toEqual([0, 1]);
});
