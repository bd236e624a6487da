// The browser's tools as a worker has them. Each call is handed to the device's keeper, which runs it.
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { unless } from '../../common/abort.ts';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import type { JsonObject } from '../../common/values.ts';
import { USUAL_BROWSER } from '../../config/browser.ts';
import { commandName } from '../../store/commands.ts';
import { openJournal } from '../../store/journal.ts';
import { Told } from '../../toolbox/connection.ts';
import { defineServer, type Call, type DeviceContext, type Resource, type Tool } from '../../toolbox/tool.ts';
import { ask, runningKeeper } from './client.ts';
import { findBrowser, hasDisplay } from './program.ts';
import { CUT_OFF, folderOf, sessionOf, type Answer, type Request, type Terms } from './protocol.ts';
import { ACTIONS, COLLECTORS } from './tools/index.ts';
import type { BrowserTool } from './tools/tool.ts';
import { uploadable } from './uploads.ts';

const TRIES = 3;

/** `guest` names the tabs of calls that belong to no task, as those of an MCP client do. */
type Visitor = { context: DeviceContext; guest: string; hasCalled?: boolean };

function termsOf({ device, env, secrets }: DeviceContext): Terms {
  const { browser = USUAL_BROWSER, allow_origins, workdir } = device;
  return {
    ...{ ...browser, allow_origins, workdir, env },
    executable: findBrowser(browser.executable, env),
    headless: browser.headless ?? !hasDisplay(env),
    secrets: [...secrets.masks].filter(([, mask]) => mask.startsWith('{{secret:')),
  };
}

const keyOf = ({ key }: Call) => key && `${commandName(key)}-browser`;

async function relay(tool: BrowserTool, args: JsonObject, visitor: Visitor, call: Call): Promise<Answer> {
  const { context = visitor.context, task, signal } = call;
  const { home } = context.settings;
  const folder = folderOf(home, context.device.id);
  if (tool.name === 'leave_tabs' && !runningKeeper(folder)) return { outcome: 'done', text: '' };
  visitor.hasCalled ||= !task;
  const request: Request = {
    ...{ tool: tool.name, args, terms: termsOf(context), target: call.target, shows: !task },
    session: sessionOf(home, task ?? visitor.guest),
    key: tool.effect ? undefined : keyOf(call),
  };
  try {
    for (let tries = 1; tries <= TRIES; tries++) {
      const answer = await unless(signal, ask(home, folder, request));
      if (answer) return answer;
      if (!tool.effect && !request.key) throw new OutcomeUnknown(CUT_OFF);
    }
  } catch (error) {
    if (signal.aborted && runningKeeper(folder)) await ask(home, folder, { ...request, tool: 'cancel' });
    // With no keeper to be had, the journal alone can say whether the action was begun.
    const earlier = signal.aborted ? undefined : await answerOnRecord(home, call);
    if (earlier) return earlier;
    throw error;
  }
  throw new PassingTrouble(`The browser's keeper ended ${TRIES} times in a row. See ${join(folder, 'keeper.log')}`);
}

async function answerOnRecord(home: string, call: Call): Promise<Answer | undefined> {
  const [journal, key] = [openJournal(home), keyOf(call)];
  if (!key || !journal.knows(key)) return undefined;
  const cutOff = (): Answer => ({ outcome: 'unknown', text: CUT_OFF });
  return journal.once(key, 'if-abandoned', call.signal, () => Promise.resolve(cutOff()));
}

function told({ outcome, text, value, target, png_base64, data }: Answer, { task }: Call): Told {
  if (outcome === 'unknown') throw new OutcomeUnknown(text);
  return new Told({
    ok: outcome === 'done',
    data: data ?? (task ? (value ?? text) : text),
    ...{ text, target },
    isMiss: outcome === 'missed',
    images: png_base64 ? [{ bytes: Buffer.from(png_base64, 'base64'), mime: 'image/png' }] : [],
  });
}

/** A worker does this for every tool. For an MCP client, nobody has. */
function revealed(args: JsonObject, { secrets }: DeviceContext): JsonObject {
  const unknown = secrets.unknownIn(args);
  if (unknown) throw new Error(unknown);
  return secrets.reveal(args);
}

function relayed(tool: BrowserTool): Tool<Visitor> {
  const { name, description, input, effect } = tool;
  return {
    ...{ name, description, input },
    effect: effect ?? 'resumable',
    readsInputs: name === 'upload',
    async run(written, visitor, call) {
      const { context = visitor.context } = call;
      const given = call.task ? written : revealed(written as JsonObject, context);
      const earlier = await answerOnRecord(context.settings.home, call);
      if (earlier) return told(earlier, call);
      const files = (given.files as string[] | undefined)?.map((file) =>
        uploadable(file, context, call.env?.SIDEREAL_INPUTS),
      );
      return told(await relay(tool, { ...given, files } as JsonObject, visitor, call), call);
    },
    async rejoin(_, { context }, call) {
      const earlier = await answerOnRecord(context.settings.home, call);
      return earlier && told(earlier, call);
    },
  };
}

const VISITOR: Resource<Visitor> = {
  open: (context) => ({ context, guest: `mcp/${randomUUID()}` }),
  async close(visitor) {
    const leave = COLLECTORS.find(({ name }) => name === 'leave_tabs');
    const call = { signal: AbortSignal.timeout(5000), progress() {} };
    if (leave && visitor.hasCalled) await relay(leave, {}, visitor, call);
  },
};

export const BrowserExecutor = defineServer({
  name: 'BrowserExecutor',
  resource: VISITOR,
  tools: ACTIONS.map(relayed),
});

export const BrowserCollector = defineServer({
  name: 'BrowserCollector',
  resource: VISITOR,
  tools: COLLECTORS.map(relayed),
});
