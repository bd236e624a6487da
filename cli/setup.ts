import { stringify } from 'yaml';
import { conform, sourceOf } from '../common/document.ts';
import { InputError } from '../common/errors.ts';
import { seconds } from '../common/schema.ts';
import { plural } from '../common/text.ts';
import { masked } from '../config/secrets.ts';
import { loadSettings } from '../config/settings.ts';
import { inputsIn, type InputFlags } from './inputs.ts';
import { print, reading, using, type Flags } from './process.ts';
import { safe } from './terminal.ts';

export const validate = (flags: Flags & InputFlags, file: string) =>
  using(flags, {}, async (sidereal) => {
    const checked = await sidereal.validate({ file }, { inputs: inputsIn(flags) });
    const { total_tasks, total_dependencies, longest_path_length, max_width } = checked.statistics;
    const shape = `${plural(total_tasks, 'task')}, ${total_dependencies} ${total_dependencies === 1 ? 'dependency' : 'dependencies'}, ${longest_path_length} deep and ${max_width} wide`;
    print(flags, { valid: true, ...checked }, () =>
      safe(
        [
          ...checked.warnings.map((text) => `Warning: ${text}`),
          `${file} is valid: ${shape}, on ${checked.devices.join(', ') || 'no device'}.`,
        ].join('\n'),
      ),
    );
  });

export function config(flags: Flags): void {
  const { env, where, typed_in, caps_cost, file = null, ...settings } = loadSettings({ config: flags.config });
  const shown = masked({ file, ...settings });
  print(flags, shown, () => safe(stringify(shown).trimEnd()));
}

export const prune = (flags: Flags & { olderThan: string; dryRun?: boolean; history?: boolean }) =>
  reading(flags, async (sidereal) => {
    // Elsewhere a bare number is seconds. Here that would delete what the user meant to keep for days.
    if (!/^0$|[a-z]$/i.test(flags.olderThan)) {
      throw new InputError(`--older-than needs a unit, such as ${flags.olderThan}d.`);
    }
    const olderThan = /^0[a-z]*$/.test(flags.olderThan)
      ? 0
      : conform(sourceOf(flags.olderThan, '--older-than'), seconds());
    const pruned = await sidereal.prune({ olderThan, dryRun: flags.dryRun, history: flags.history });
    const jobs = pruned.jobs === undefined ? '' : `, and the history of ${plural(pruned.jobs, 'job')}`;
    print(
      flags,
      pruned,
      () =>
        `${flags.dryRun ? 'Would delete' : 'Deleted'} ${plural(pruned.removed, 'item')}, ${(pruned.bytes / 1e6).toFixed(1)} MB${jobs}.`,
    );
  });
