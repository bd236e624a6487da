import { resolve } from 'node:path';
import { InputError } from '../common/errors.ts';
import { plural } from '../common/text.ts';
import { loadSettings } from '../config/settings.ts';
import { weightFor } from '../knowledge/audience.ts';
import * as shelves from '../knowledge/learn.ts';
import { KINDS, LABELS, showPassage } from '../knowledge/passage.ts';
import { recall as search } from '../knowledge/recall.ts';
import { notify, print, type Flags } from './process.ts';
import { safe } from './terminal.ts';

type AppFlags = Flags & { app?: string };

export async function learn(flags: AppFlags & { forget?: boolean }, given: string[]): Promise<void> {
  const settings = loadSettings({ config: flags.config });
  const [paths, app] = [given.map((path) => resolve(path)), flags.app?.trim() || undefined];
  if (flags.forget) {
    const forgotten = shelves.forget(settings, paths, app);
    if (forgotten === 0) {
      throw new InputError(`Nothing was learned from ${paths.join(', ')}${app ? ` for ${app}` : ''}.`);
    }
    return print(flags, { forgotten }, () => `Forgot ${plural(forgotten, 'file')}.`);
  }

  const learned = await shelves.learn(settings, paths, app);
  const { documents, demonstrations, passages, forgotten, skipped } = learned;
  for (const why of skipped) notify(`Skipped: ${why}`);
  for (const kind of ['documents', 'demonstrations'] as const) {
    if (learned[kind] > 0 && !settings.knowledge[kind].enabled) {
      notify(
        `No prompt will get these until knowledge.${kind} is switched on: ${settings.where(['knowledge', kind, 'enabled'])}`,
      );
    }
  }
  const files = [
    documents && plural(documents, 'help document'),
    demonstrations && plural(demonstrations, 'demonstration file'),
  ];
  const sentences = [
    `Learned ${files.filter(Boolean).join(' and ')}${app ? ` for ${app}` : ''}, in ${plural(passages, 'passage')}.`,
    forgotten && `Forgot ${plural(forgotten, 'deleted file')}.`,
    skipped.length && `Skipped ${plural(skipped.length, 'file')}.`,
  ];
  print(flags, learned, () => safe(sentences.filter(Boolean).join(' ')));
}

/** What the sources on this machine have for a request. */
export async function recall(flags: AppFlags, request: string): Promise<void> {
  const settings = loadSettings({ config: flags.config });
  const query = { request, weigh: weightFor({ application: flags.app }), warn: notify };
  const kinds = KINDS.filter((kind) => settings.knowledge[kind].enabled);
  const bySource = await Promise.all(
    kinds.map(async (source) => (await search(settings, source, query)).map((passage) => ({ source, ...passage }))),
  );
  const found = bySource.flat();
  print(
    flags,
    found,
    () => safe(found.map((each) => showPassage(LABELS[each.source], each)).join('\n\n')) || 'Nothing matches.',
  );
}
