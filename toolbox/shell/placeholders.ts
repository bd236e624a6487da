// A secret's placeholder becomes a variable before bash sees the line, so the policy must read it as one.
import { expansionIn, PLACEHOLDER, secretVariable } from '../../config/placeholder.ts';
import { quotingAfter } from '../../config/quoting.ts';
import { ANY } from './word.ts';

/** The text before each placeholder is read anew. */
const MAX_WORK = 1_000_000;

/** The line as `revealInCommand` will write it, without the values. There is no result if that is too much work. */
export function withVariables(line: string): string | undefined {
  if ((line.match(PLACEHOLDER)?.length ?? 0) * line.length > MAX_WORK) return undefined;
  return line.replace(PLACEHOLDER, (_, name: string, number: string | undefined, at: number) => {
    const { kind } = quotingAfter(line.slice(0, at));
    return kind === 'verbatim' ? ANY : expansionIn(kind, secretVariable(name, number));
  });
}

/** An expansion as it was written, for patterns to match and people to read. */
export const asPlaceholder = (expansion: string) =>
  expansion.replace(
    /^\$\{secret(\d*)_(\w+)\}$/,
    (_, number, name) => `{{secret:${name}${number ? `:${number}` : ''}}}`,
  );
