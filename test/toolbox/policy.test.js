import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { shellQuote } from '../../common/text.ts';
import { judge } from '../../toolbox/policy.ts';
import { parseLine } from '../../toolbox/shell-words.ts';

const POLICY = { approvals: 'ask', allow: ['npm test*'], ask: ['send_*'], deny: ['shutdown*', 'rm -rf /*'] };
const verdictOn = (command, policy = POLICY) =>
  judge({ function: 'execute_command', arguments: { command } }, { command: 'command' }, policy).verdict;

const ALLOWED = [
  'ls -la',
  'grep -c "a; rm b" *.log | sort -n | head',
  'cat "$SIDEREAL_INPUTS/a/result" 2>/dev/null',
  'wc -l < notes 2>&1',
  'cd logs && du -sh .',
  "find . -name '*.log'",
  'git status',
  'sed -n 1,5p a',
  'echo shutdown # ; rm x',
  '[ -e a ] || true',
  'npm test -- --watch',
];
const ASKED = [
  'rm a',
  'ls; rm a',
  'ls\nrm a',
  'ls & rm a',
  'echo a > b',
  'echo a >> b',
  'ls >& b',
  'echo $(rm a)',
  'echo "`rm a`"',
  'cat <(rm a)',
  'echo ${a:=$(rm b)}',
  'echo $[x]',
  '$CMD',
  'A=1 ls',
  './ls',
  'find . -delete',
  "find . '-ex'ec rm {} +",
  'find . $X',
  'find * ',
  'sort -o a b',
  'sort -no a b',
  'uniq a b',
  'date 01010000',
  'sed -i s/a/b/ c',
  'git push',
  'git diff --output=a',
  'printf -v a b',
  'cat <<EOF\n$(rm a)\nEOF',
  'cat < /dev/tcp/example/1',
  'echo "unclosed',
  'npm test; rm a',
  'npm test > a',
  "echo $'a\\'; rm b #'",
];
const DENIED = [
  'shutdown now',
  'ls && shutdown',
  'sudo -u root /sbin/shutdown -h',
  "bash -c 'ls; shutdown'",
  'echo $(shutdown)',
  'A=1 shut"down"',
  'if true; then shutdown; fi',
  '(rm  -rf /srv)',
];

test.each([
  ...ALLOWED.map((line) => [line, 'allow']),
  ...ASKED.map((line) => [line, 'ask']),
  ...DENIED.map((line) => [line, 'deny']),
])('%j: %s', (line, verdict) => expect(verdictOn(line)).toBe(verdict));

test('auto asks about nothing, but still denies; and the lists also name tools', () => {
  expect(['rm a', 'shutdown'].map((line) => verdictOn(line, { ...POLICY, approvals: 'auto' }))).toEqual([
    'allow',
    'deny',
  ]);
  expect(
    ['send_mail', 'read_mail'].map((name) => judge({ function: name, arguments: {} }, {}, POLICY).verdict),
  ).toEqual(['ask', 'allow']);
});

test('quoted text is one word, both to bash and to our reader', () => {
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'a \'"\\$`;|&<>()*#\n!é') }), { seed: 5, numRuns: 500 });
  const line = `printf '%s\\0' ${texts.map(shellQuote).join(' ')}`;
  expect(execFileSync('bash', ['-c', line], { encoding: 'utf8' }).split('\0').slice(0, -1)).toEqual(texts);
  expect(
    parseLine(line)
      .commands[0].slice(2)
      .map(({ text }) => text),
  ).toEqual(texts);
});

test('no line that is let through makes bash run anything else', () => {
  const pieces = fc.constantFrom(
    'echo',
    ' ',
    ' ',
    'MARK',
    ' MARK ',
    ';',
    '|',
    '&&',
    '\n',
    '"',
    "'",
    '\\',
    '$',
    '(',
    ')',
    '`',
    '#',
    '{',
    '}',
    '$a',
    '<<<',
    '2>&1',
  );
  const lines = fc
    .sample(fc.array(pieces, { maxLength: 7, minLength: 2 }), { seed: 6, numRuns: 6000 })
    .map((parts) => `echo ${parts.join('')}`);
  const allowed = [...new Set(lines)].filter((line) => line.includes('MARK') && verdictOn(line) === 'allow');
  const ranMark = (each) =>
    execFileSync(
      'bash',
      ['-c', `MARK() { echo "$line" >&3; }; for line; do (eval "$line") 3>&1 &>/dev/null; done; true`, 'bash', ...each],
      { encoding: 'utf8' },
    );
  expect(allowed.length).toBeGreaterThan(200);
  expect(ranMark(['echo; MARK'])).not.toBe('');
  expect(ranMark(allowed)).toBe('');
});
