import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { pageOf } from '../../web/report.ts';
import { expectAccessible, texts } from '../console/axe.js';
import { cameraFiles } from '../console/support.js';
import { openLab } from '../support/lab.js';
import { act, finish, raw, shell } from '../support/model.js';
import { describeBrowser, markup, UNRULY, useBrowser } from './support.js';

const STEERS_A_TERMINAL = /(?![\n\t])\p{Cc}/u;

describeBrowser('the report', () => {
  const open = useBrowser();
  const openFile = (lab, name, options) => open(pathToFileURL(lab.path(name)).href, options);

  test('shows a crash, a retry and a wait, of a running job and of the finished one, and is walked by keys', async () => {
    const lab = await openLab({
      settings: { devices: { web: {}, desk: {} } },
      model: [raw({ status: 503 }), { ...act(shell('echo 3 | tee note')), thought: 'Note it down.' }, finish('Three')],
      files: {
        'job.yaml': {
          name: 'Audit',
          tasks: [
            { task_id: 'scan', target_device_id: 'web', run: 'touch begun; until test -e go; do sleep 0.05; done' },
            { task_id: 'flaky', target_device_id: 'desk', run: 'echo no luck >&2; false', retry_count: 1 },
            { task_id: 'explain', target_device_id: 'desk', description: 'Explain', after: ['scan'] },
          ],
        },
      },
    });
    const first = lab.spawn(['run', 'job.yaml', '--id', 'audit']);
    await lab.untilFile('begun');
    await lab.until('audit', ({ tasks }) => tasks.flaky.status === 'failed');
    await first.kill();
    lab.write('go', '');
    const resumed = lab.sidereal.resume('audit');
    await lab.until('audit', ({ pending }) => pending.length > 0);

    lab.write('running.html', await lab.sidereal.report('audit'));
    const running = await openFile(lab, 'running.html', { javaScriptEnabled: false });
    expect(await texts(running, '.badge, .ask, .notes')).toEqual([
      'Waiting for you',
      expect.stringMatching(/explain needs your approval.*echo 3 \| tee note/),
      expect.stringMatching(/What went wrong.*no luck/),
    ]);
    await running.click('.node.waiting');
    await expect
      .poll(() => texts(running, '.task:target .step[open]'))
      .toEqual([expect.stringContaining('Note it down')]);
    await lab.sidereal.approve('audit');
    const { usage } = await resumed;

    expect((await lab.cli('report', 'audit')).stdout).toBe(`${lab.path('audit.html')}\n`);
    const page = await openFile(lab, 'audit.html');
    expect(await texts(page, '.node.critical b')).toEqual(['scan', 'explain']);
    expect(await texts(page, '.node.failed b')).toEqual(['flaky']);
    const bars = await page
      .locator('[data-device=desk] .bar')
      .evaluateAll((all) => all.map(({ title }) => title.split(',')[0]));
    expect(bars).toEqual(['flaky: failed', 'flaky: failed', 'explain: completed']);
    expect(await page.locator('[data-device=desk] .wait').count()).toBeGreaterThan(0);
    expect((await texts(page, '.job-header .facts')).join()).toContain(usage.total_tokens.toLocaleString('en-US'));

    const shows = (selector, expected) => expect.poll(() => texts(page, selector)).toEqual(expected);
    await shows('.task h2', ['flaky']);
    await page.click('[data-device=web] .pin.crash');
    await shows('.task h2', ['scan']);
    await page.keyboard.press('e');
    await shows('.step[open]', [expect.stringContaining('The worker was lost')]);
    for (const [key, task] of [
      ['j', 'flaky'],
      ['k', 'scan'],
      ['j', 'flaky'],
      ['j', 'explain'],
    ]) {
      await page.keyboard.press(key);
      await shows('.task h2', [task]);
    }
    await page.keyboard.press('e');
    await shows('.step[open]', [
      expect.stringMatching(
        /retried.*Note it down.*Approved after.*echo 3 \| tee note 3.*20 out · no known cost.*503.*llm_interaction \d/,
      ),
      expect.stringContaining('Three'),
    ]);
    await expectAccessible(page);
    await page.keyboard.type('/note it down');
    await shows('.task-list b', ['explain']);

    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    const light = await background();
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe(light);
    for (const key of ['Escape', 't']) await page.keyboard.press(key);
    expect(await background()).toBe(light);
    expect(page.seen).toEqual({ errors: [], requests: [page.url().split('#')[0]] });
  });

  test('shows markup as text, and no command lets an escape code through to the terminal', async () => {
    const lab = await openLab({ files: { ...UNRULY.files, 'job.yaml': UNRULY.job }, model: UNRULY.replies });
    const run = lab.spawn(['run', 'job.yaml', '--id', 'job']);
    await expect.poll(() => run.stdout + run.stderr).toContain('sidereal approve');
    const waiting = await lab.cli('status', 'job');
    await lab.sidereal.approve('job');
    const printed = [await run.ended, waiting];
    for (const args of [
      ['logs', 'job', '--prompts'],
      ['export', 'job'],
      ['report', 'job', '-o', '-'],
    ]) {
      printed.push(await lab.cli(...args));
    }
    for (const { stdout, stderr } of printed) {
      expect(stdout).toContain('](x)');
      expect(stdout + stderr).not.toMatch(STEERS_A_TERMINAL);
    }

    lab.write('report.html', printed.at(-1).stdout);
    const page = await openFile(lab, 'report.html');
    await page.getByRole('button', { name: 'Open all' }).click();
    for (const each of [page, await openFile(lab, 'report.html', { javaScriptEnabled: false })]) {
      const shown = await each.textContent('main');
      for (const where of ['job', 'name', 'output', 'thought', 'plan', 'answer']) {
        expect(shown).toContain(markup(where));
      }
      expect(await each.locator('main script, a:not([href^="#"])').count()).toBe(0);
    }
    expect(page.seen.errors).toEqual([]);
  });

  test('carries pictures, does without a lost one, and takes 1,000 steps in 1,000 tasks', async () => {
    const settings = { plugins: ['./camera.mjs'], devices: { box: { agent: 'Camera' } } };
    const lab = await openLab({ settings, files: await cameraFiles() });
    await lab.run([{ task_id: 'one', run: 'true' }], { id: 'job' });
    lab.write('small.html', await lab.sidereal.report('job'));
    const small = await openFile(lab, 'small.html');
    await small.keyboard.press('e');
    await expect.poll(() => small.locator('img').evaluate((image) => image.naturalWidth)).toBe(1280);
    await expect(lab.cli('report', 'job', '-o', 'no/such.html')).resolves.toMatchObject({ code: 2 });

    // That job's one task, a thousand times over.
    const saved = JSON.parse(await small.textContent('#saved'));
    const many = ([one], key) => Array.from({ length: 1000 }, (_, at) => ({ ...one, [key]: `t${at}` }));
    const job = { ...saved.job, rows: many(saved.job.rows, 'id'), drawing: undefined };
    lab.write(
      'large.html',
      await pageOf({ ...saved, job, tasks: many(saved.tasks, 'id'), bars: many(saved.bars, 'task') }),
    );
    expect(lab.read('large.html').length).toBeLessThan(3_000_000);
    const large = await openFile(lab, 'large.html');
    expect(await texts(large, '.mosaic .legend')).toEqual(['1,000 completed']);
    expect(await large.locator('.task-list li').count()).toBeLessThanOrEqual(50);
    await large.click('.mosaic [title=t700]');
    await expect.poll(() => texts(large, '.task-list [aria-current] b')).toEqual(['t700']);
    await large.keyboard.type('/t999\n');
    await expect.poll(() => texts(large, '.task h2')).toEqual(['t999']);
    await large.keyboard.press('e');
    await expect
      .poll(() => texts(large, '.pictures'))
      .toEqual(['This picture is not on the machine that made the report.']);
  });
});
