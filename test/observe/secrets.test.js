import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { secretsOf } from '../../config/secrets.ts';
import { openLab } from '../support/lab.js';
import { act, finish, shell } from '../support/model.js';

/** Any spelling of the value, however it is escaped, has these letters. */
const CORE = 'Zq7xK9plum';
const VALUE = `${CORE} "it's" $(touch run) \`é\` \\ *`;
const SECRET = '{{secret:TOKEN}}';
const OPTIONS = { settings: { secrets: { TOKEN: '${TOKEN}' } }, env: { TOKEN: VALUE } };

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));

test('a secret reaches a command, and is in nothing that is kept or shown', async () => {
  const printing = [
    `printf %s ${SECRET} | tee given.txt`,
    `cat given.txt >&2; exit 3`,
    `seq 13000; for i in $(seq 3000); do cat given.txt; done; seq 13000; cat given.txt`,
    `echo ${SECRET} (`,
    `node -e 'console.log(JSON.stringify(process.argv[1]), encodeURIComponent(process.argv[1]))' ${SECRET}; env`,
  ];
  // Its own server, so that Temporal's database is among the files of the home folder.
  const lab = await openLab({
    ...OPTIONS,
    embedded: true,
    model: [...printing.map((command) => act(shell(command))), finish(`It is ${VALUE}`)],
  });
  const tasks = [
    { task_id: 'use', description: `Log in with ${SECRET}` },
    { task_id: 'print', run: printing[2], after: ['use'] },
    { task_id: 'pass-on', run: 'tail -n 1 "$SIDEREAL_INPUTS/print/result" | tail -c 16', after: ['print'] },
    { task_id: 'fail', run: 'true', verify: printing[1], after: ['use'] },
    { task_id: 'pasted', run: 'true', task_data: { key: VALUE } },
  ];
  const job = await lab.run(tasks, { id: 'job', yes: true });
  expect([lab.read('given.txt'), lab.has('run')]).toEqual([VALUE, false]);
  expect([job.tasks.use.result, job.tasks['pass-on'].result]).toEqual([`It is ${SECRET}`, SECRET]);
  expect(job.tasks.fail.error).toContain(`stderr: ${SECRET}`);

  const { sidereal } = lab;
  const shown = {
    job,
    prompts: lab.model.requests.map(({ body }) => body),
    logs: await sidereal.logs('job', { prompts: true }),
    report: await sidereal.report('job'),
    export: await sidereal.export('job'),
  };
  for (const [name, value] of Object.entries(shown)) {
    expect(JSON.stringify(value), name).toContain(SECRET);
    expect(JSON.stringify(value).includes(CORE), name).toBe(false);
  }
  const files = filesIn(lab.path('.sidereal'));
  const holding = (text) => files.filter((file) => readFileSync(file).includes(text));
  expect(holding(SECRET).join()).toMatch(/temporal\.db/);
  expect(holding(CORE)).toEqual([]);
});

test('a placeholder that names no secret runs nothing, and suggests the right one', async () => {
  const lab = await openLab(OPTIONS);
  const { error } = await lab.run([{ task_id: 'a', run: 'touch ran; echo {{secret:TOKN}}' }]);
  expect([error, lab.has('ran')]).toEqual([expect.stringContaining('Did you mean "TOKEN"?'), false]);
});

test('any value reaches a command intact, in any quoting', () => {
  const USES = [
    `printf %s ${SECRET}`,
    `printf %s "${SECRET}"`,
    `printf %s '${SECRET}'`,
    `printf %s "$(printf %s '${SECRET}')"`,
    `: "it's" 'a "b' \\' \\"; printf %s ${SECRET}`,
    `: '\\'; printf %s ${SECRET}`,
    `printf %s $'${SECRET}'`,
    `# it's a comment\nprintf %s ${SECRET}`,
    `x=$(cat <<END\n${SECRET}\nEND\n); printf %s "$x"`,
    `x=$(cat <<'END'\n$HOME it's ${SECRET}\nEND\n); printf %s "\${x#?HOME it?s }"`,
    `: <<END\nit's\nEND\nprintf %s ${SECRET}`,
    `printf %s "\`printf %s ${SECRET}\`"`,
  ];
  const values = fc.string({ unit: fc.constantFrom(...`ab é'"\\$\`*?!&;|#(){}~\n\t`) }).map((text) => `-${text}.`);
  fc.assert(
    fc.property(values, (TOKEN) => {
      const { revealInCommand } = secretsOf({ env: {}, secrets: { TOKEN } });
      for (const use of USES) {
        expect(execFileSync('bash', ['--norc', '-c', revealInCommand(use)]).toString(), use).toBe(TOKEN);
      }
    }),
    { seed: 9, numRuns: 15 },
  );
});
