// What a write or an edit would make of a file, and how that is shown to the person who approves it.
import { closeSync, lstatSync, openSync, readFileSync } from 'node:fs';
import { messageOf } from '../../../common/errors.ts';
import { digest, sha256 } from '../../../common/hash.ts';
import type { Preview } from '../../../pipeline/fields.ts';
import { READ_FLAGS, requireFile, requireOpenedAt } from './places.ts';

const MAX_BYTES = 64 * 2 ** 20;
const MAX_DIFF_MS = 3000;
const NEWLINE = 10;

/** `replaces` is a hash of all that its diff shows as removed. While that stays the same, the diff is true. */
export type Change = { before?: Buffer; after: Buffer; replaces: string; summary: string };
type Edit = { path: string; old: string; new: string };

/** Undefined when there is no such file. */
export function contentOf(place: string): Buffer | undefined {
  const found = lstatSync(place, { throwIfNoEntry: false });
  if (!found) return undefined;
  requireFile(found, place);
  if (found.size > MAX_BYTES) throw new Error(`${place} has more than 64 MiB. Change it with a command.`);
  const descriptor = openSync(place, READ_FLAGS);
  try {
    requireOpenedAt(descriptor, place);
    return readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export const versionOf = (content?: Buffer): string => (content ? sha256(content) : 'absent');

export function written({ path, content }: { path: string; content: string }, before?: Buffer): Change {
  const after = Buffer.from(content);
  const summary = `${before ? 'Replaced' : 'Created'} ${path}: ${after.length} bytes.`;
  return { before, after, replaces: versionOf(before), summary };
}

/** It works on bytes, so that all the rest of the file stays as it is, in whatever encoding. */
export function edited(edit: Edit, before?: Buffer): Change {
  if (!before) throw new Error(`Not edited: there is no file ${edit.path}.`);
  const text = before.toString('latin1');
  // A model writes \n, whatever the file has.
  const isCrlf = text.includes('\r\n') && (!/(?<!\r)\n/.test(text) || !before.includes(edit.old));
  const asInFile = (given: string) => Buffer.from(isCrlf ? given.replace(/\r?\n/g, '\r\n') : given);
  const old = asInFile(edit.old);

  const at = before.indexOf(old);
  const lineOf = (place: number) => text.slice(0, place).split('\n').length;
  if (at < 0) throw new Error(`Not edited: "old" does not occur in ${edit.path}. Read the file, and copy it exactly.`);
  const again = before.indexOf(old, at + 1);
  if (again >= 0) {
    const where = `first on lines ${lineOf(at)} and ${lineOf(again)}`;
    throw new Error(
      `Not edited: "old" occurs more than once in ${edit.path}, ${where}. Give more of what is around it.`,
    );
  }

  const end = at + old.length;
  const firstLine = before.subarray(0, at).lastIndexOf(NEWLINE) + 1;
  const lastLineEnd = before.indexOf(NEWLINE, end - 1) + 1 || before.length;
  return {
    before,
    after: Buffer.concat([before.subarray(0, at), asInFile(edit.new), before.subarray(end)]),
    replaces: sha256(before.subarray(firstLine, lastLineEnd)),
    summary: `Edited ${edit.path} at line ${lineOf(at)}.`,
  };
}

const basisOf = (place: string, replaces?: string) => digest([place, replaces]);

export function requireAsApproved(place: string, { replaces }: Change, basis?: string): void {
  if (basis === undefined || [basisOf(place, replaces), basisOf(place)].includes(basis)) return;
  throw new Error(
    `Not written: ${place} has changed since its diff was approved. Read it, and propose the change again.`,
  );
}

export async function previewOf(place: string, { before, after, replaces }: Change): Promise<Preview> {
  const isBinary = before?.includes(0);
  const diff = await diffOf(place, isBinary ? '' : before?.toString(), after.toString());
  const text = isBinary ? `It replaces all ${before?.length} bytes of a binary file.\n${diff}` : diff;
  return { text, basis: basisOf(place, replaces) };
}

/** An edit that does not apply yet may do so after the actions before it. It is then shown without its surroundings. */
export async function previewOfEdit(place: string, edit: Edit, isFirst: boolean): Promise<Preview> {
  let change: Change;
  try {
    change = edited(edit, contentOf(place));
  } catch (error) {
    if (isFirst) return { fault: messageOf(error) };
    const diff = await diffOf(place, `${edit.old}\n`, `${edit.new}\n`, Infinity);
    return { text: `Wherever this text is after the actions before it:\n${diff}`, basis: basisOf(place) };
  }
  return previewOf(place, change);
}

async function diffOf(place: string, before: string | undefined, after: string, context = 3): Promise<string> {
  const { structuredPatch } = await import('diff');
  const patch = structuredPatch('', '', before ?? '', after, '', '', { context, timeout: MAX_DIFF_MS });
  if (!patch) throw new Error('Not written: the change is too large to show for approval. Make it in smaller edits.');
  const hunks = patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${oldLines ? oldStart : oldStart - 1},${oldLines} +${newLines ? newStart : newStart - 1},${newLines} @@`,
    ...lines,
  ]);
  return [`--- ${before === undefined ? '/dev/null' : place}`, `+++ ${place}`, ...hunks].join('\n');
}
