// The tools that all three servers share. An agent that has several of the servers gets each of these once, so they
// serve a document of any kind.
import { mkdir, readFile } from 'node:fs/promises';
import { dirname, join, parse, relative, resolve, sep } from 'node:path';
import { z } from 'zod';
import { codeOf, messageOf } from '../../common/errors.ts';
import { whyUnreadable } from '../../common/files.ts';
import { flag, text } from '../../common/schema.ts';
import { plural } from '../../common/text.ts';
import { toolsOn, type Tool } from '../../toolbox/tool.ts';
import { SUITE } from './bridge.ts';
import { fingerprintOf, type Draft } from './drafts.ts';
import { ALL_KINDS, extensionOf, formatOf, kindOf, KINDS, type Format, type Kind } from './formats.ts';
import type { Document, Office, Turn } from './office.ts';

const tool = toolsOn<Office>();

const SYSTEM_FOLDER =
  /^(\/(bin|boot|dev|etc|lib\w*|proc|sbin|sys|usr|System)|[a-z]:\\(windows|program files[^\\]*))([\\/]|$)/i;

const isInside = (folder: string, path: string) => path.startsWith(folder + sep);

/** Short, and the same wherever the working folder is, so that a replay gets the same result. */
const shown = ({ workdir }: Turn, path: string) => (isInside(workdir, path) ? relative(workdir, path) : path);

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

const unsavedAt = (turn: Turn, path: string) => turn.drafts.list().find((each) => each.path === path && each.unsaved);

const open_document = tool({
  name: 'open_document',
  description:
    'Open an office file out of sight. For the rest of this task the tools act on it, not on a window. ' +
    'The file changes only with save_as.',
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

const saveInput = z.object({
  file_dir: text.default('').describe("by default the document's folder"),
  file_name: text.default('').describe("by default the document's name"),
  file_ext: text.default(''),
  current_slide_only: flag.default(false).describe('for a presentation saved as images'),
});

/** A name such as "plan v1.2" has no extension. */
function splitName(file_name: string, file_ext: string): { base: string; extension: string } {
  const given = file_ext
    .trim()
    .toLowerCase()
    .replace(/^\.?(?=.)/, '.');
  const own = extensionOf(file_name);
  const hasOwn = ALL_KINDS.some((kind) => formatOf(kind, own));
  return { base: hasOwn ? file_name.slice(0, -own.length) : file_name, extension: given || (hasOwn ? own : '') };
}

const extensionsOf = (kind: Kind) =>
  Object.entries(KINDS[kind].formats).flatMap(([name, format]) => (format[SUITE.api] === undefined ? [] : name));

async function saveSlides({ ask }: Document, format: Format, file: string, onlyCurrent: boolean): Promise<string> {
  const slides = await ask('slides', {});
  if (onlyCurrent) {
    await ask('save_slide', { slide: slides.findIndex(({ current }) => current) + 1 || 1, file, format });
    return file;
  }
  const { dir, name, ext } = parse(file);
  await mkdir(join(dir, name), { recursive: true });
  for (let slide = 1; slide <= slides.length; slide++) {
    await ask('save_slide', { slide, file: join(dir, name, `Slide${slide}${ext}`), format });
  }
  return join(dir, name, `Slide*${ext}`);
}

const write = ({ ask, draft }: Document, format: Format, file: string) =>
  format.holds === 'sheet'
    ? ask('save_sheet', { file, format })
    : ask('save', { file, format, adopt: !draft && format.holds === 'whole' });

/** A draft takes the file's name when the file holds all of it, as a document in a window does. */
async function saveDraft(turn: Turn, document: Document, draft: Draft, format: Format, file: string): Promise<void> {
  const isOwn = file === draft.path;
  if (!isOwn && unsavedAt(turn, file)) throw new Error('it is open too, with unsaved edits of its own');
  if (isOwn && draft.fingerprint && draft.fingerprint !== ((await fingerprintOf(file)) ?? draft.fingerprint)) {
    throw new Error('something else has changed it since it was opened. Save under another name');
  }
  // A crash in mid-save must not make our own writing look like another's.
  if (isOwn) await turn.drafts.put({ ...draft, fingerprint: undefined });
  await write(document, format, file);
  if (!isOwn && format.holds !== 'whole') return;
  await turn.drafts.put({ ...draft, path: file, unsaved: false, fingerprint: await fingerprintOf(file) });
}

async function save(turn: Turn, document: Document, args: z.output<typeof saveInput>): Promise<string> {
  const { kind, path, name, draft, ask } = document;
  const { base, extension: asked } = splitName(args.file_name, args.file_ext);
  const extension = asked || KINDS[kind].usual;
  const format = formatOf(kind, extension);
  if (format?.[SUITE.api] === undefined) {
    const choices = extensionsOf(kind).join(' ');
    throw new Error(`${SUITE.name} cannot save a ${KINDS[kind].noun} as ${extension}. Choose from: ${choices}`);
  }
  const folder = resolve(turn.workdir, args.file_dir || dirname(path ?? '.'));
  const file = join(folder, (base || parse(name).name) + extension);
  if (SYSTEM_FOLDER.test(folder) && !isInside(turn.workdir, file)) throw new Error(`${folder} is a system folder.`);
  try {
    await mkdir(folder, { recursive: true });
    if (format.holds === 'slide') {
      return `Saved ${name} as ${shown(turn, await saveSlides(document, format, file, args.current_slide_only))}.`;
    }
    if (draft) await saveDraft(turn, document, draft, format, file);
    else await write(document, format, file);
  } catch (error) {
    throw new Error(
      `Cannot save ${shown(turn, file)}: ${codeOf(error) === 'EEXIST' ? 'its folder is a file' : whyUnreadable(error)}.`,
      { cause: error },
    );
  }
  const sheets = format.holds === 'sheet' ? await ask('sheets', {}) : [];
  const part = sheets.length > 1 ? `only the sheet "${sheets.find(({ active }) => active)?.name}" of ` : '';
  return `Saved ${part}${name} as ${shown(turn, file)}.`;
}

const saveAs = (own: Kind) =>
  tool({
    name: 'save_as',
    description:
      'Save or export the current document, replacing any file of that name. Give the extension: by default a text ' +
      'document becomes .pdf, a workbook .csv (its selected sheet) and a presentation .pptx.',
    input: saveInput,
    effect: 'idempotent',
    run(args, state, call) {
      if (args.file_dir.split(/[\\/]/).includes('..')) throw new Error('file_dir may not hold "..".');
      if (/[\\/]/.test(args.file_name)) {
        throw new Error('file_name is a name alone. Put the folder in file_dir.');
      }
      const { extension } = splitName(args.file_name, args.file_ext);
      const able = [own, ...ALL_KINDS].filter((kind) => formatOf(kind, extension));
      return state.take(call, (turn) => {
        const latest = turn.drafts.list().find(({ kind }) => able.length === 0 || able.includes(kind));
        return turn.on(latest?.kind ?? able[0] ?? own, (document) => save(turn, document, args));
      });
    },
  });

export const fileTools = (kind: Kind): Tool<Office>[] => [saveAs(kind), open_document, new_document, close_document];
