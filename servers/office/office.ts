// Which document a tool acts on: the round's draft of that kind, or else the one in front on the device's screen.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { z } from 'zod';
import { oneAtATime } from '../../common/batches.ts';
import type { Call, DeviceContext, Resource, Tool } from '../../toolbox/tool.ts';
import { startBridge, SUITE, SuiteLost, type Bridge } from './bridge.ts';
import { draftsIn, type Draft, type Drafts } from './drafts.ts';
import { KINDS, type Kind } from './formats.ts';
import { CHANGES, type Ask, type Step } from './protocol.ts';

const MAX_LOADED = 8;

export type Document = { kind: Kind; name: string; path: string | null; draft?: Draft; ask: Ask };

/** What one tool call may do. */
export type Turn = {
  workdir: string;
  drafts: Drafts;
  /** Acts on a draft. If `work` throws, the draft stays as it was. */
  onDraft<T>(draft: Draft, work: (document: Document) => Promise<T>): Promise<T>;
  /** Acts on the current document of a kind. */
  on<T>(kind: Kind, work: (document: Document) => Promise<T>): Promise<T>;
};

export type Office = ReturnType<typeof openOffice>;

export const office: Resource<Office> = { open: openOffice, close: (state) => state.close() };

function openOffice({ env, device, settings }: DeviceContext) {
  const root = join(settings.home, 'drafts');
  /** For callers that keep no journal, and so cannot say that they have been here before. */
  const ownFolder = join(root, 'other', randomUUID());
  const closing = new AbortController();
  /** How many of its steps each loaded draft has taken, the least recently used first. */
  const loaded = new Map<string, number>();
  let bridge: Bridge | undefined;
  let stopping: Promise<unknown> | undefined;
  const inOrder = oneAtATime();

  function dropBridge(): void {
    stopping = Promise.all([stopping, bridge?.stop()]);
    bridge = undefined;
    loaded.clear();
  }

  function turnFor(drafts: Drafts, signal: AbortSignal): Turn {
    async function send(document: string, { op, args }: Step): Promise<unknown> {
      signal.throwIfAborted();
      try {
        return await (bridge ??= startBridge(env)).send({ document, op, args }, signal);
      } catch (error) {
        if (error instanceof SuiteLost) dropBridge();
        throw error;
      }
    }

    async function unload(id: string): Promise<void> {
      if (loaded.delete(id)) await send(id, { op: 'close', args: {} }).catch(() => {});
    }

    async function load({ id, kind, path, copy, steps }: Draft): Promise<void> {
      const taken = loaded.get(id);
      if (taken === undefined) {
        for (const oldest of [...loaded.keys()].slice(0, 1 - MAX_LOADED)) await unload(oldest);
        await send(id, { op: 'open', args: { kind, path, file: copy } });
      }
      loaded.delete(id);
      loaded.set(id, steps.length);
      for (const step of steps.slice(taken)) await send(id, step);
    }

    const onDraft: Turn['onDraft'] = async (draft, work) => {
      const { id, kind, path } = draft;
      const steps: Step[] = [];
      const ask = ((op, args) => {
        if (CHANGES[op]) steps.push({ op, args });
        return send(id, { op, args });
      }) as Ask;
      let isLoaded = false;
      try {
        await load(draft);
        isLoaded = true;
        const result = await work({ kind, path, name: basename(path), draft, ask });
        if (steps.length === 0) return result;
        const unsaved = draft.unsaved || steps.some(({ op }) => CHANGES[op] === 'content');
        await drafts.put({ ...draft, steps: [...draft.steps, ...steps], unsaved });
        loaded.set(id, draft.steps.length + steps.length);
        return result;
      } catch (error) {
        if (!isLoaded || steps.length > 0) await unload(id);
        if (!(error instanceof SuiteLost) || draft.steps.length === 0) throw error;
        throw new SuiteLost(`${error.message}. Earlier edits are kept, and this call made none`);
      }
    };

    const on: Turn['on'] = async (kind, work) => {
      const draft = drafts.list().find((each) => each.kind === kind);
      if (draft) return onDraft(draft, work);
      const ask = ((op, args) => send('on screen', { op, args })) as Ask;
      const found = await ask('attach', { kind });
      if (found) return work({ kind, ...found, ask });
      throw new Error(
        `No ${KINDS[kind].noun} is open, in this task or in ${SUITE.name} on the screen. Call open_document or ` +
          'new_document. Edits that an earlier task or connection did not save are not kept.',
      );
    };

    return { workdir: device.workdir, drafts, onDraft, on };
  }

  return {
    /** Calls take turns, since they share one suite. */
    take<T>(call: Call, work: (turn: Turn) => Promise<T>): Promise<T> {
      const round = /^(\w[\w-]*\/\w+)\/\w+$/.exec(call.key ?? '')?.[1];
      const drafts = draftsIn(round ? join(root, round) : ownFolder);
      return inOrder(async () => {
        if (bridge?.hasEnded()) dropBridge();
        const stop = new AbortController();
        const abort = () => stop.abort(new Error('The call was stopped.'));
        for (const signal of [call.signal, closing.signal]) {
          signal.throwIfAborted();
          signal.addEventListener('abort', abort, { signal: stop.signal });
        }
        return work(turnFor(drafts, stop.signal)).finally(abort);
      });
    },
    async close(): Promise<void> {
      closing.abort(new Error('The server was closed.'));
      await inOrder(dropBridge);
      await Promise.all([stopping, rm(ownFolder, { recursive: true, force: true })]);
    },
  };
}

type DocumentTool<Input extends z.ZodObject> = Omit<Tool<Office, Input>, 'run'> & {
  run(args: z.output<Input>, document: Document): Promise<unknown>;
};

/** A `defineTool` whose handlers receive the current document of one kind. */
export const toolsFor =
  (kind: Kind) =>
  <Input extends z.ZodObject>(tool: DocumentTool<Input>): Tool<Office> => ({
    ...tool,
    run: (args, state, call) =>
      state.take(call, (turn) => turn.on(kind, (document) => tool.run(args as z.output<Input>, document))),
  });

/** The result of an edit. Nobody sees a draft, so nobody would notice that it was never saved. */
export const edited = ({ draft }: Document, what: string): string => (draft ? `${what} Not saved yet.` : what);
