import { existsSync, rmSync } from 'node:fs';
import { sep } from 'node:path';
import { InputError, messageOf } from '../common/errors.ts';
import type { Settings } from '../config/settings.ts';
import { EXTENSIONS, filesAt, readPassages } from './files.ts';
import { KINDS } from './passage.ts';
import { readEntry, shelfOf, type Entry } from './shelf.ts';

type Learned = {
  /** Counts of files. */
  documents: number;
  demonstrations: number;
  /** Files that were learned from here before, and are gone. */
  forgotten: number;
  passages: number;
  /** Why each of the others could not be read. What was learned from it before is kept. */
  skipped: string[];
};

/** Copies the text of files and folders, given by their absolute paths, to the shelves. A second time updates it. */
export async function learn(settings: Settings, paths: string[], app?: string): Promise<Learned> {
  const learned: Learned = { documents: 0, demonstrations: 0, forgotten: 0, passages: 0, skipped: [] };
  for (const file of new Set(paths.flatMap(filesAt))) {
    const reading = await readPassages(file).catch((error) => {
      learned.skipped.push(error instanceof InputError ? error.message : `Cannot read ${file}: ${messageOf(error)}`);
    });
    if (!reading) continue;
    const passages = reading.passages.map((passage) => (app ? { ...passage, apps: [app] } : passage));
    shelfOf(settings, reading.kind).put([file, app?.toLowerCase()], { file, app, passages });
    learned[reading.kind === 'documents' ? 'documents' : 'demonstrations']++;
    learned.passages += passages.length;
  }
  if (learned.passages === 0) {
    throw new InputError(
      learned.skipped.join('\n') ||
        `There is no file to learn in ${paths.join(', ')}. These types are read: ${EXTENSIONS}.`,
    );
  }
  return { ...learned, forgotten: remove(settings, paths, (entry) => !existsSync(entry.file ?? '')) };
}

/** Takes what was learned from these paths off the shelves, for one application or all. Returns how many files. */
export const forget = (settings: Settings, paths: string[], app?: string): number =>
  remove(settings, paths, (entry) => !app || entry.app?.toLowerCase() === app.toLowerCase());

function remove(settings: Settings, paths: string[], isDue: (entry: Entry) => boolean): number {
  const isInside = (file: string) => paths.some((path) => file === path || file.startsWith(path + sep));
  const due = KINDS.flatMap((kind) => shelfOf(settings, kind).paths()).filter((path) => {
    const entry = readEntry(path);
    return entry?.file && isInside(entry.file) && isDue(entry);
  });
  for (const path of due) rmSync(path, { force: true });
  return due.length;
}
