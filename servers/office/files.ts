// The tools that all three servers share. An agent that has several of the servers gets each of these once, so they
// serve a document of any kind.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { z } from 'zod';
import { messageOf } from '../../common/errors.ts';
import { whyUnreadable } from '../../common/files.ts';
import { flag } from '../../common/schema.ts';
import { plural } from '../../common/text.ts';
import { toolsOn, type Tool } from '../../toolbox/tool.ts';
import type { Draft } from './drafts.ts';
import { kindOf, type Kind } from './formats.ts';
import type { Document, Office, Turn } from './office.ts';
import { saveAsTool, saveTool, shown, unsavedAt } from './saving.ts';

const tool = toolsOn<Office>();

async function outline({ kind, ask }: Document): Promise<string> {
  if (kind === 'powerpoint') return plural((await ask('slides', {})).length, 'slide');
  if (kind === 'excel') return `sheets ${(await ask('sheets', {})).map(({ name }) => `"${name}"`).join(', ')}`;
  const blocks = await ask('blocks', {});
  const [tables, paragraphs] = [
    blocks.filter(Array.isArray),
    blocks.filter((block) => typeof block === 'string' && block),
  ];
  return `${plural(paragraphs.length, 'paragraph')} and ${plural(tables.length, 'table')}`;
}

async function makeCurrent(turn: Turn, draft: Draft): Promise<string> {
  const contents = await turn.onDraft(draft, outline).catch((error: unknown) => {
    throw new Error(`Cannot open ${shown(turn, draft.path)}: ${messageOf(error)}.`);
  });
  await turn.drafts.put(draft);
  return contents;
}

const open_document = tool({
  name: 'open_document',
  description:
    'Open an office file out of sight. For the rest of this task the tools act on it, not on a window. ' +
    'The file changes only with save or save_as.',
  input: z.object({ file_path: z.string().min(1) }),
  effect: 'idempotent',
  run: ({ file_path }, state, call) =>
    state.take(call, async (turn) => {
      const path = resolve(turn.workdir, file_path);
      const kind = kindOf(path);
      const open = unsavedAt(turn, path);
      if (open) return `Back in ${shown(turn, path)}, with its unsaved edits: ${await makeCurrent(turn, open)}.`;
      const content = await readFile(path).catch((error: unknown) => {
        throw new Error(`Cannot open ${shown(turn, path)}: ${whyUnreadable(error)}.`);
      });
      return `Opened ${shown(turn, path)}: ${await makeCurrent(turn, await turn.drafts.begin(kind, path, content))}.`;
    }),
});

const new_document = tool({
  name: 'new_document',
  description: 'Like open_document, but start empty. The extension says what kind: .docx, .xlsx, .pptx and the like.',
  input: z.object({ file_path: z.string().min(1) }),
  effect: 'idempotent',
  run: ({ file_path }, state, call) =>
    state.take(call, async (turn) => {
      const path = resolve(turn.workdir, file_path);
      if (unsavedAt(turn, path)) throw new Error(`${file_path} is open with unsaved edits. Save or close it first.`);
      return `Began ${shown(turn, path)}: ${await makeCurrent(turn, await turn.drafts.begin(kindOf(path), path))}.`;
    }),
});

const close_document = tool({
  name: 'close_document',
  description: 'Close a file that open_document or new_document opened.',
  input: z.object({ file_path: z.string().min(1), discard: flag.default(false).describe('drop unsaved edits') }),
  effect: 'idempotent',
  run: ({ file_path, discard }, state, call) =>
    state.take(call, async (turn) => {
      const draft = turn.drafts.list().find(({ path }) => path === resolve(turn.workdir, file_path));
      if (!draft) return `${file_path} is not open.`;
      if (draft.unsaved && !discard) throw new Error(`${file_path} has unsaved edits. Call save_as, or pass discard.`);
      await turn.drafts.remove(draft);
      return `Closed ${file_path}.`;
    }),
});

export const fileTools = (kind: Kind): Tool<Office>[] => [
  saveTool(kind),
  saveAsTool(kind),
  open_document,
  new_document,
  close_document,
];
