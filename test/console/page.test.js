import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openReceiver } from '../notify/support.js';
import { describeBrowser, markup, UNRULY, useBrowser } from '../observe/support.js';
import { openLab } from '../support/lab.js';
import { finish } from '../support/model.js';
import { expectAccessible, texts } from './axe.js';
import { cameraFiles, startConsole } from './support.js';

const example = (name) => readFileSync(new URL(`../../examples/release/${name}`, import.meta.url), 'utf8');

/** What a person does on a page. */
const handsOn = (page) => ({
  press: (name) => page.getByRole('button', { name, exact: true }).click(),
  follow: (name) => page.getByRole('link', { name, exact: true }).click(),
  sees: (selector, ...expected) =>
    expect
      .poll(() => texts(page, selector))
      .toEqual(expected.map((each) => (each instanceof RegExp ? expect.stringMatching(each) : each))),
});

describeBrowser('the console', () => {
  const open = useBrowser();

  test('takes the release example from its form through its gate, failure, undo and retry, and outlasts kill -9', async () => {
    const lab = await openLab({
      files: {
        'sidereal.yaml': example('sidereal.yaml'),
        // The example's build is over at once. This one prints, and then waits for the test.
        'job.yaml': example('job.yaml').replace(
          "run: printf 'version",
          "run: echo compiling; until test -e go; do sleep 0.05; done; echo linking; until test -e on; do sleep 0.05; done; printf 'version",
        ),
      },
    });
    const first = await startConsole(lab);
    const page = await open(first.link);
    const { press, follow, sees } = handsOn(page);
    await sees('.empty h2', 'No jobs yet');
    expect(page.url()).toBe(`${first.url}/#/`);

    await page.keyboard.press('n');
    await page.getByLabel('version').fill('2.10');
    await page.getByLabel('broken').fill('web-3');
    await page.getByLabel('Job id').fill('release:é');
    await expectAccessible(page, { narrow: true });
    await press('Start job');
    await sees('.task h2, .output', 'build', 'compiling');
    expect(page.url()).toBe(`${first.url}/#/jobs/${encodeURIComponent('release:é')}`);
    lab.write('work/desk/go', '');
    await sees('.output', 'compiling linking');

    await first.running.kill();
    await sees('.connection p', /^The connection is lost/);
    await sees('.badge', 'Running');
    const second = await startConsole(lab, ['--port', first.port]);
    await sees('.connection p');
    await press('Pause');
    await sees('.badge', 'Paused');
    await press('Resume');
    await sees('.badge, .output', 'Running', 'compiling linking');
    lab.write('work/desk/on', '');

    await sees(
      '.ask',
      /^deploy needs your approval to start Release to production\? INPUT_VERSION 2\.10 INPUT_BROKEN web-3/,
    );
    await expectAccessible(page, { narrow: true });
    await follow('Jobs');
    await sees('.awaiting .line', /Rolling release.*Release to production\? Review/);
    await expectAccessible(page, { narrow: true });
    await page.click('.awaiting .line');
    await press('Approve');

    await sees('.badge, .task h2, .output', 'Failed', 'deploy/2', 'The health check failed on web-3');
    await sees('.node small', /undone/, /desk/, '2/3 items, 1 failed, 2 undone');
    await sees('.clean-up p', 'Undo deploy/1 deploy/0 lock', 'On failure page', 'Finally unlock');
    await sees('.track > b', 'desk', 'web-1', 'web-2', 'web-3', '');
    await expectAccessible(page, { narrow: true });
    await page.click('.node:has-text("build")');
    const [saved] = await Promise.all([page.waitForEvent('download'), page.click('.files button')]);
    expect([saved.suggestedFilename(), readFileSync(await saved.path(), 'utf8')]).toEqual([
      'app.txt',
      'version 2.10\n',
    ]);

    await press('Retry');
    await press('Approve');
    await sees('.badge', 'Failed');
    await page.keyboard.type('/web-3 failed\n');
    await sees('.task h2, .task .facts', 'deploy/2', /Attempt 2/);
    const history = lab.read('work/web-1/history.log');
    expect(history).toBe('release:é released 2.10\nrelease:é rolled back 2.10\n'.repeat(2));

    // A notification's link has no token. Another browser is asked for it, and then shown that job.
    const link = `${first.url}/#/jobs/${encodeURIComponent('release:é')}`;
    await page.goto('about:blank');
    await page.goto(link);
    await sees('h1', 'Rolling release');
    const other = await open(link);
    await other.getByLabel('Link or token').fill('wrong');
    await handsOn(other).press('Sign in');
    await handsOn(other).sees('h1, .problem', 'Sign in', /did not accept/);
    await expectAccessible(other);
    await other.getByLabel('Link or token').fill(second.link);
    await other.keyboard.press('Enter');
    await handsOn(other).sees('h1', 'Rolling release');

    const requests = page.seen.requests.filter((url) => url.startsWith('http'));
    expect(requests.filter((url) => !url.startsWith(first.url) || url.split('#')[0].includes(first.token))).toEqual([]);
    expect(page.seen.errors.filter((text) => !text.includes('net::ERR_'))).toEqual([]);
  });

  test('keeps the lines of an input, and says when nothing was started, no worker runs, or a message is stuck', async () => {
    const receiver = await openReceiver(() => [404, 'no_team']);
    const lab = await openLab({
      settings: { notify: [{ url: receiver.url, on: ['completed'] }] },
      files: { 'job.yaml': { inputs: { lines: {} }, tasks: [{ id: 't', run: 'printf %s "$INPUT_LINES" >> got' }] } },
    });
    const page = await open((await startConsole(lab, ['--port', '0', '--no-worker'])).link);
    const { follow, sees } = handsOn(page);
    async function submit() {
      await follow('New job');
      await page.getByLabel('Job id').fill('once');
      await page.getByLabel('lines').fill('one\ntwo');
      await page.keyboard.press('Enter');
    }
    await submit();
    await sees('.connection p', /^No worker is running/);
    await lab.worker();
    await sees('.connection p');
    await sees('.notes', /"completed" notification.*404 \(no_team\)/);
    await submit();
    await sees('.problem', /^Nothing was started/);
    expect(lab.read('got')).toBe('one\ntwo');
  });

  test("shows a model's steps as text, with their pictures; answers, follows up and cancels; and lists the fleet", async () => {
    const question = { thought: 'Unsure.', action: [], status: 'PENDING', questions: ['Which page?'] };
    const lab = await openLab({
      model: [question, ...UNRULY.replies, finish('Followed')],
      settings: { plugins: ['./camera.mjs'], devices: { box: { agent: 'Camera' } } },
      files: {
        ...UNRULY.files,
        ...(await cameraFiles()),
        'nightly.yaml': { schedule: { every: '2d' }, tasks: [{ id: 'nap', run: 'seq 200000; sleep 600' }] },
      },
    });
    const { link, url } = await startConsole(lab);
    const page = await open(link);
    const { press, follow, sees } = handsOn(page);
    await follow('New job');
    await press('Request');
    await page.getByLabel('What should be done?').fill(markup('request'));
    await press('Start job');
    await page.getByLabel('Your answer').fill('The first');
    await press('Answer');
    await sees('.ask .block', /touch '␛\]0;title/);
    await page.getByLabel('A reason').fill('Leave it');
    await press('Deny');
    await sees('.badge', 'Completed');
    await sees('.step .number', '1', '2', '3', '4');
    for (const said of ['were told: The first', 'saying: Leave it']) {
      expect(lab.model.requests.at(-1).text).toContain(said);
    }

    await press('Open all');
    await expect
      .poll(() => page.locator('.step img').evaluateAll((all) => all.map((image) => image.naturalWidth)))
      .toEqual(Array(4).fill(1600));
    const shown = await page.textContent('main');
    for (const where of ['request', 'output', 'thought', 'plan', 'answer']) expect(shown).toContain(markup(where));
    expect(await page.locator('main script').count()).toBe(0);
    expect(await page.getByRole('link', { name: 'Temporal' }).getAttribute('href')).toContain(lab.temporal.ui);
    await expectAccessible(page, { narrow: true });

    await follow('Follow up');
    await page.getByLabel('What should be done?').fill('And now?');
    await press('Start job');
    await sees('h1, .notes .block', 'And now?', 'Followed');
    expect(lab.model.requests.at(-1).text).toContain(markup('request'));

    await lab.sidereal.schedules.add({ file: 'nightly.yaml' });
    await follow('Schedules');
    await sees('.schedule', /nightly.*Every 2 days Next run in .* Last run None yet/);
    await expectAccessible(page, { narrow: true });
    await press('Run now');
    await expect.poll(() => page.textContent('.output')).toMatch(/left out[^]*\n199999\n200000\n$/);
    expect((await page.textContent('.output')).length).toBeLessThan(200_000);
    await follow('Devices');
    await sees('.device', /^box Online .* nap nightly-.* 1 of \d+ slots?$/);
    await expectAccessible(page, { narrow: true });
    await page.click('.device a');
    await press('Cancel');
    await expectAccessible(page);
    await press('Cancel the job');
    await sees('.badge', 'Cancelled');

    await follow('Jobs');
    await press('Completed');
    await sees('.jobs .name b', 'And now?', markup('request'));
    await page.keyboard.press('/');
    await page.getByLabel('Search jobs').fill('now');
    await sees('.jobs .name b', 'And now?');
    expect(page.seen.errors).toEqual([]);
    await page.goto(`${url}/#/jobs/none`);
    await sees('.empty h2', 'There is no such job');
  });
});
