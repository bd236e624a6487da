// Starts the browser on the device's profile. It is driven over a pipe, so it listens on no port.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { chromium, type BrowserContext, type Cookie, type Dialog, type Page } from 'playwright-core';
import { placeIn, readRecord, replaceFile } from '../../../common/disk.ts';
import { messageOf } from '../../../common/errors.ts';
import { identify } from '../../../common/process.ts';
import { oneLine } from '../../../common/text.ts';
import { merged } from '../../../common/values.ts';
import type { Terms } from '../protocol.ts';
import { guardOver } from './guard.ts';
import { pageScript } from './tree.ts';

const PREFERENCES = {
  // A PDF is then a download, where the viewer would be a page that says nothing.
  plugins: { always_open_pdf_externally: true },
  // No connection is made ahead of a request, and nothing that was typed is kept.
  net: { network_prediction_options: 2 },
  credentials_enable_service: false,
  autofill: { profile_enabled: false, credit_card_enabled: false },
  profile: { exit_type: 'Normal' },
};

export type Browser = Awaited<ReturnType<typeof launch>>;

/** What cannot change while a browser runs. */
export const launchTermsOf = ({ executable, headless, env }: Terms): string =>
  JSON.stringify([executable, headless, headless || [env.DISPLAY, env.WAYLAND_DISPLAY]]);

async function start(folder: string, { executable, headless, env, width, height }: Terms): Promise<BrowserContext> {
  const [profile, scratch] = [join(folder, 'profile'), join(folder, 'scratch')];
  const preferences = placeIn(join(profile, 'Default'), 'Preferences');
  replaceFile(preferences, JSON.stringify(merged(readRecord(preferences), PREFERENCES)));
  // Only one keeper runs. A lock that was left under another host name, as in a container, would hold for ever.
  for (const stale of [scratch, join(profile, 'SingletonLock')]) rmSync(stale, { recursive: true, force: true });
  mkdirSync(scratch);
  try {
    return await chromium.launchPersistentContext(profile, {
      ...{ executablePath: executable, headless, env, viewport: { width, height } },
      ...{ artifactsDir: scratch, downloadsPath: scratch },
      ...{ handleSIGINT: false, handleSIGTERM: false, handleSIGHUP: false },
      // As root it does not start with its sandbox.
      chromiumSandbox: process.getuid?.() !== 0,
      args: ['--disable-quic'],
    });
  } catch (error) {
    const complaints = messageOf(error).match(/(?<=\[err\] ).*/g) ?? [messageOf(error)];
    throw new Error(`${executable} did not start: ${oneLine([...new Set(complaints)].join(' '), 600)}`, {
      cause: error,
    });
  }
}

export async function launch(folder: string, terms: () => Terms, onPage: (page: Page) => Promise<void>) {
  const launchedWith = launchTermsOf(terms());
  const context = await start(folder, terms());
  let isAlive = true;
  context.on('close', () => (isAlive = false));
  try {
    const control = await context.browser()?.newBrowserCDPSession();
    if (!control) throw new Error('The browser cannot be controlled');
    const guard = await guardOver(context, control, terms);
    const { processInfo } = await control.send('SystemInfo.getProcessInfo');
    const pid = processInfo.find(({ type }) => type === 'browser')?.id;
    await context.addInitScript(pageScript('listeners'));
    const saveCookies = await keepCookies(context, join(folder, 'cookies.json'));
    // A new tab may open a dialog before its task has taken it in.
    const firstDialogs = new WeakMap<Page, Dialog>();
    context.on('dialog', (dialog) => {
      const page = dialog.page();
      if (page) firstDialogs.set(page, dialog);
      else dialog.dismiss().catch(() => {});
    });
    // The first tab stays open, or the window would close.
    context.on('page', (page) => void onPage(page).catch(() => {}));
    return {
      ...{ context, guard, launchedWith, saveCookies, firstDialogs },
      process: pid ? identify(pid) : undefined,
      isAlive: () => isAlive,
      /** Asks, since word of its end may still be on the way. */
      answers: () => control.send('Browser.getVersion').then(Boolean, () => false),
      close: () => saveCookies().then(() => context.close().catch(() => {})),
    };
  } catch (error) {
    await context.close();
    throw error;
  }
}

/** The browser forgets session cookies when it ends, and writes the others only every 30 s. Gives what saves them. */
async function keepCookies(context: BrowserContext, file: string): Promise<() => Promise<void>> {
  await Promise.allSettled((readRecord<Cookie[]>(file) ?? []).map((cookie) => context.addCookies([cookie])));
  let saved: string | undefined;
  async function save(): Promise<void> {
    const cookies = JSON.stringify(await context.cookies());
    if (cookies !== saved) replaceFile(file, (saved = cookies));
  }
  return () => save().catch(() => {});
}
