import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createOnce } from '../common/disk.ts';
import { digest } from '../common/hash.ts';
import type { Settings } from '../config/settings.ts';
import { openHome } from '../store/home.ts';

/** The notes on a UFO folder that are due: its warnings, and what has not been said in this home folder before. */
export const notesDue = ({ notes = [], home }: Settings): string[] =>
  notes.filter(({ text, warning }) => warning || isNews(home, text)).map(({ text }) => text);

function isNews(home: string, text: string): boolean {
  const folder = join(home, 'told');
  if (existsSync(join(folder, digest(text)))) return false;
  openHome(home);
  mkdirSync(folder, { recursive: true });
  return createOnce(join(folder, digest(text)), text);
}
