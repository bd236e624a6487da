// Runs one tool, and says with care whether it did nothing, did something, or may have.
import { unless } from '../../../common/abort.ts';
import { messageOf } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { clip, oneLine } from '../../../common/text.ts';
import type { JsonObject } from '../../../common/values.ts';
import { CUT_OFF, type Answer, type Request } from '../protocol.ts';
import { Refusal, type BrowserTool, type Said, type Step } from '../tools/tool.ts';
import { headingOf, outline, showDialog, treeOf } from './look.ts';
import type { Session } from './session.ts';
import { settle } from './settle.ts';
import { everyNode } from './tree.ts';

const QUIET_MS = { action: 100, look: 400 };
const SNAPSHOT_CHARS = 12_000;
const DIALOG = new Error('A dialog opened first.');

/** Without the name of Playwright's function, and without its log. */
const plainly = (error: unknown) =>
  oneLine(messageOf(error).split('\nCall log')[0] ?? '', 2500).replace(/^\w+\.\w+: (Error: )?/, '');

export async function perform(tool: BrowserTool, request: Request, session: Session): Promise<Answer> {
  const answer = await attempt(tool, request, session);
  // Nobody reads the answer to that one.
  const news = tool.name === 'leave_tabs' ? [] : session.news.splice(0);
  const faults = tool.effect || answer.outcome !== 'done' ? [] : news.filter(({ isFault }) => isFault);
  const shown = request.shows && !tool.effect ? await pageAfter(session) : undefined;
  const told = [...new Set(news.map(({ text }) => text))].slice(0, 20);
  const parts = tool.effect ? [...told, answer.text] : [answer.text, ...told, shown];
  return {
    ...answer,
    ...(faults[0] && { outcome: 'failed' }),
    text: session.masks.hide(parts.filter(Boolean).join('\n')),
    value: session.masks.hide(faults[0]?.text ?? answer.value ?? answer.text),
  };
}

async function pageAfter(session: Session): Promise<string> {
  try {
    await settle(session, session.actedAt, QUIET_MS.look);
    return `\n${outline(session, await treeOf(session), { room: SNAPSHOT_CHARS }).text}`;
  } catch (error) {
    return ['', ...headingOf(session), plainly(error)].join('\n');
  }
}

async function attempt(tool: BrowserTool, { args, target = {} }: Request, session: Session): Promise<Answer> {
  // A page does not answer while it has a dialog open, so whatever waits for it is given up.
  const dialog = new AbortController();
  const onDialog = () => dialog.abort(DIALOG);
  const signal = AbortSignal.any([dialog.signal, session.stopper.signal]);
  const step: Step = {
    ...{ session, signal, recorded: target, aimed: {} },
    act(isLast = true) {
      signal.throwIfAborted();
      step.progress = isLast ? 'whole' : 'part';
      session.isActing = true;
    },
  };
  const [since, tab, downloads] = [Date.now(), session.current, session.downloads.begun];
  const aimed = () => (Object.keys(step.aimed).length > 0 ? (step.aimed as JsonObject) : undefined);

  async function run(): Promise<Said> {
    await fitViewport(session);
    await awaitTexts(target.shows as string[] | undefined, step);
    return tool.run(args, step);
  }

  /** A click may close its own tab, or open a dialog, before it returns. */
  async function excuse(error: unknown): Promise<Said> {
    const { current, browser } = session;
    if (step.progress && dialog.signal.aborted && current) {
      const text = showDialog(current, session);
      if (step.progress === 'part') throw new Refusal(`It was cut short. ${text}`);
      return { text: `Done. ${text}`, value: 'Done.' };
    }
    if (step.progress !== 'whole' || !tab?.page.isClosed() || !(await browser.answers())) throw error;
    return { text: 'Done. The tab closed.', value: 'Done.' };
  }

  session.once('dialog', onDialog);
  try {
    if (tool.looks) await settle(session, session.actedAt, QUIET_MS.look);
    const said = await unless(signal, run()).catch(excuse);
    if (!step.progress) return { outcome: 'done', ...said, target: aimed() };
    session.actedAt = Date.now();
    await settle(session, since, QUIET_MS.action);
    if (target.downloads) await awaitDownload(session, downloads);
    if (!(await session.browser.answers())) throw new Error(CUT_OFF);
    if (session.downloads.begun > downloads) step.aimed.downloads = true;
    return { outcome: 'done', value: 'Done.', ...said, target: aimed() };
  } catch (error) {
    const text = plainly(error);
    if (error instanceof Refusal) return { outcome: 'failed', text, target: aimed() };
    if (step.progress) return { outcome: 'unknown', text: (await session.browser.answers()) ? text : CUT_OFF };
    const { current } = session;
    return { outcome: 'missed', text: error === DIALOG && current ? `${text} ${showDialog(current, session)}` : text };
  } finally {
    session.off('dialog', onDialog);
    session.isActing = false;
  }
}

async function fitViewport({ current, terms: { width, height } }: Session): Promise<void> {
  const size = current && !current.dialog && current.page.viewportSize();
  if (size && (size.width !== width || size.height !== height)) await current.page.setViewportSize({ width, height });
}

/** The texts that a recording read off the page, as the agent lists them. */
async function awaitTexts(expected: string[] | undefined, { session, signal }: Step): Promise<void> {
  if (!expected) return;
  async function lostText() {
    const shown = everyNode(await treeOf(session)).flatMap(({ name, value = '' }) => [name, value]);
    return expected?.find(
      (text) => !shown.some((each) => clip(each, text.length) === text && (each === text || text.endsWith('…'))),
    );
  }
  const lost = await poll(lostText, (text) => text === undefined, session.terms.find_timeout, signal);
  if (lost !== undefined) throw new Error(`The page no longer shows ${JSON.stringify(lost)}.`);
}

async function awaitDownload(session: Session, before: number): Promise<void> {
  const { downloads, terms, stopper } = session;
  const hasBegun = await poll(() => downloads.begun > before, Boolean, terms.load_timeout, stopper.signal);
  if (!hasBegun) throw new Refusal('It was done, but it gave a download when it was recorded, and now gives none.');
  await unless(stopper.signal, downloads.saving);
}
