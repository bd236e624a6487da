// Paragraph styles. The built-in ones go by Word's English names, whichever suite and language the device has.
import { suggest } from '../../common/text.ts';
import type { Document } from './office.ts';
import type { Style } from './protocol.ts';

const HEADINGS = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((level): [string, Style] => [
  `Heading ${level}`,
  { uno: `Heading ${level}`, com: -1 - level },
]);

/** `com` is a WdBuiltinStyle. */
const BUILT_IN: Record<string, Style> = {
  Normal: { uno: 'Standard', com: -1 },
  Title: { uno: 'Title', com: -63 },
  Subtitle: { uno: 'Subtitle', com: -75 },
  ...Object.fromEntries(HEADINGS),
  Quote: { uno: 'Quotations', com: -181 },
  Caption: { uno: 'Caption', com: -35 },
  'Body Text': { uno: 'Text body', com: -67 },
  'List Bullet': { uno: 'List 1', list: 'List 1', com: -49 },
  'List Number': { uno: 'Numbering 1', list: 'Numbering 123', com: -50 },
};

const folded = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');

export async function styleOf({ ask }: Document, wanted: string): Promise<Style> {
  const own = await ask('styles', {});
  const names = [...Object.keys(BUILT_IN), ...own];
  const name = names.find((each) => each === wanted) ?? names.find((each) => folded(each) === folded(wanted));
  if (!name) throw new Error(`There is no paragraph style "${wanted}". ${suggest(wanted, [...new Set(names)])}`);
  const builtIn = Object.hasOwn(BUILT_IN, name) ? BUILT_IN[name] : undefined;
  // A file from Word brings its own Quote or List Bullet, which LibreOffice keeps beside its built-in one.
  return { com: name, ...builtIn, uno: own.includes(name) ? name : (builtIn?.uno ?? name) };
}
