// An error in the settings quotes what is in the file, never what the environment filled in, which may be a secret.
import { shown, type Fault } from '../common/schema.ts';
import { valueAt } from '../common/values.ts';
import { holdsSecrets } from './secret-keys.ts';

const FOUND = ', but found ';

/** Each part that was filled in, and each list or map around one: how an error would quote it, and how it was written. */
function quotations(written: unknown, filled: unknown): [string, string][] {
  if (typeof written !== 'object' || !written) return written === filled ? [] : [[shown(filled), shown(written)]];
  const inner = Object.entries(written).flatMap(([key, item]) =>
    quotations(item, valueAt(filled, [Array.isArray(written) ? Number(key) : key])),
  );
  return inner.length > 0 ? [[shown(filled), shown(written)], ...inner] : [];
}

/** Where a secret belongs, a value that cannot be traced to a variable of this file is not shown at all. */
export function asWritten(faults: Fault[], written: unknown, filled: unknown): Fault[] {
  const originals = new Map(quotations(written, filled));
  return faults.map(({ path, message }) => {
    const at = message.indexOf(FOUND);
    if (at < 0) return { path, message };
    const [expected, original] = [message.slice(0, at), originals.get(message.slice(at + FOUND.length))];
    if (original) return { path, message: expected + FOUND + original };
    return { path, message: holdsSecrets(path) ? expected : message };
  });
}
