// The tools that write a document to a file.
import { mkdir } from 'node:fs/promises';
import { dirname, join, parse, relative, resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { z } from 'zod';
import { codeOf } from '../../common/errors.ts';
import { isWithin, whyUnreadable } from '../../common/files.ts';
import { flag, text } from '../../common/schema.ts';
import { toolsOn } from '../../toolbox/tool.ts';
import { SUITE } from './bridge.ts';
import { fingerprintOf, type Draft } from './drafts.ts';
import { ALL_KINDS, extensionOf, formatOf, kindOf, KINDS, type Format, type Kind } from './formats.ts';
import { lossIn, overflowIn } from './losses.ts';
import type { Document, Office, Turn } from './office.ts';

const tool = toolsOn<Office>();

const SYSTEM_FOLDER =
  /^(\/(bin|boot|dev|etc|lib\w*|proc|sbin|sys|usr|System)|[a-z]:\\(windows|program files[^\\]*))([\\/]|$)/i;

/** Short, and the same wherever the working folder is, so that a replay gets the same result. */
export const shown = ({ workdir }: Turn, path: string) => (isWithin(workdir, path) ? relative(workdir, path) : path);

export const unsavedAt = (turn: Turn, path: string) =>
  turn.drafts.list().find((each) => each.path === path && each.unsaved);

const saveInput = z.object({
  file_dir: text.default('').describe("by default the document's folder"),
  file_name: text.default('').describe("such as report.xlsx; by default the document's name"),
  file_ext: text.default(''),
  current_slide_only: flag.default(false).describe('for a presentation saved as images'),
});

const FOREIGN_ENDING =
  /^\.(jsonl?|ya?ml|toml|xml|md|markdown|rst|tex|epub|pages|numbers|keynote|svg|webp|parquet|sql|sqlite|dbf|zip|f?od[gpst])$/;

/** A format that we cannot write, or a slip for one that we can, such as .xslx or .docs. */
function isMeantAsFormat(ending: string): boolean {
  const sorted = (name: string) => [...name].sort().join('');
  const isNear = (known: string) =>
    sorted(known) === sorted(ending) || (Math.min(known.length, ending.length) > 4 && distance(known, ending) === 1);
  return FOREIGN_ENDING.test(ending) || ALL_KINDS.some((kind) => Object.keys(KINDS[kind].formats).some(isNear));
}

/** An ending that is meant as a format counts as one, so that it is refused. "plan v1.2" and "Acme.Inc" have none. */
function splitName(file_name: string, file_ext: string): { base: string; extension: string } {
  const given = file_ext
    .trim()
    .toLowerCase()
    .replace(/^\.?(?=.)/, '.');
  const name = file_name.trim();
  const own = extensionOf(name);
  const hasOwn = ALL_KINDS.some((kind) => formatOf(kind, own)) || (!given && isMeantAsFormat(own));
  return { base: hasOwn ? name.slice(0, -own.length) : name, extension: given || (hasOwn ? own : '') };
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

const cannotSave = (turn: Turn, file: string, error: unknown) =>
  new Error(
    `Cannot save ${shown(turn, file)}: ${codeOf(error) === 'EEXIST' ? 'its folder is a file' : whyUnreadable(error)}.`,
    { cause: error },
  );

async function saveAs(turn: Turn, document: Document, args: z.output<typeof saveInput>): Promise<string> {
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
  if (SYSTEM_FOLDER.test(folder) && !isWithin(turn.workdir, file)) throw new Error(`${folder} is a system folder.`);
  try {
    const overflow = await overflowIn(document, format);
    if (overflow) throw new Error(`${overflow}. Save it as .xlsx`);
    await mkdir(folder, { recursive: true });
    if (format.holds === 'slide') {
      return `Saved ${name} as ${shown(turn, await saveSlides(document, format, file, args.current_slide_only))}.`;
    }
    if (draft) await saveDraft(turn, document, draft, format, file);
    else await write(document, format, file);
  } catch (error) {
    throw cannotSave(turn, file, error);
  }
  const sheets = format.holds === 'sheet' ? await ask('sheets', {}) : [];
  const part = sheets.length > 1 ? `only the sheet "${sheets.find(({ active }) => active)?.name}" of ` : '';
  return `Saved ${part}${name} as ${shown(turn, file)}.`;
}

export const saveAsTool = (own: Kind) =>
  tool({
    name: 'save_as',
    description:
      'Save the current document under another name, or export it, replacing any file of that name. The ending of ' +
      'file_name, or else file_ext, chooses the format. With neither, a text document becomes .pdf, a workbook .csv ' +
      '(the values of its selected sheet) and a presentation .pptx.',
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
        return turn.on(latest?.kind ?? able[0] ?? own, (document) => saveAs(turn, document, args));
      });
    },
  });

async function save(turn: Turn, document: Document): Promise<string> {
  const { kind, name, path, draft, ask } = document;
  if (!path) throw new Error(`${name} has no file on this machine yet. Call save_as with a file_name.`);
  const format = formatOf(kind, extensionOf(path));
  try {
    if (format?.[SUITE.api] === undefined) throw new Error(`${SUITE.name} is not known to keep it whole. Call save_as`);
    const loss = await lossIn(document, format);
    if (loss) throw new Error(`${loss}. Call save_as with the ending ${Object.keys(KINDS[kind].formats)[0]}`);
    await mkdir(dirname(path), { recursive: true });
    await (draft ? saveDraft(turn, document, draft, format, path) : ask('store', {}));
  } catch (error) {
    throw cannotSave(turn, path, error);
  }
  const others = turn.drafts.list().flatMap((each) => (each.unsaved ? shown(turn, each.path) : []));
  return `Saved ${shown(turn, path)}.${others.length > 0 ? ` Not saved yet: ${others.join(', ')}.` : ''}`;
}

export const saveTool = (own: Kind) =>
  tool({
    name: 'save',
    description: 'Save the current document to its own file, in its own format.',
    input: z.object({
      file_path: z.string().min(1).optional().describe('which one, when documents of several kinds are open'),
    }),
    effect: 'idempotent',
    run: ({ file_path }, state, call) =>
      state.take(call, (turn) =>
        turn.on(file_path ? kindOf(file_path) : (turn.drafts.list()[0]?.kind ?? own), (document) => {
          const { kind, name, path } = document;
          if (!file_path || file_path === name || resolve(turn.workdir, file_path) === path) {
            return save(turn, document);
          }
          throw new Error(
            `The current ${KINDS[kind].noun} is ${path ? shown(turn, path) : name}, not ${file_path}. ` +
              'Call save_as to give it that name, or go back to that document first.',
          );
        }),
      ),
  });
