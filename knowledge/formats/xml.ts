// UFO's XML help document: the text is in x.xml, and its title and summary are in x.xml.meta.
import { existsSync } from 'node:fs';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { InputError } from '../../common/errors.ts';
import { readText } from '../../common/files.ts';
import { passagesOf, type Passage } from '../passage.ts';

type Element = { name: string; attributes: Record<string, string>; children: (Element | string)[] };
type Parsed = Record<string, unknown> & { '#text'?: string; ':@'?: Record<string, string> };

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  removeNSPrefix: true,
  ignoreDeclaration: true,
  ignorePiTags: true,
  parseTagValue: false,
  trimValues: false,
  htmlEntities: true,
});

export function xmlPassages(file: string, name: string): Passage[] {
  const page = readXml(file);
  const meta = existsSync(`${file}.meta`) ? readXml(`${file}.meta`) : page;
  const title = find(meta, 'title') ?? find(page, 'title');
  const summary = find(meta, 'content-summary')?.attributes.value;
  return passagesOf([(title && textOf(title)) || name, summary].filter(Boolean).join(': '), textOf(page));
}

function readXml(file: string): Element {
  const xml = readText(file).trimStart();
  const verdict = XMLValidator.validate(xml);
  if (verdict !== true) throw new InputError(`${file}:${verdict.err.line}: this is not XML: ${verdict.err.msg}`);
  return { name: '', attributes: {}, children: (parser.parse(xml) as Parsed[]).map(toNode) };
}

function toNode({ '#text': text, ':@': attributes = {}, ...tag }: Parsed): Element | string {
  const [name, children] = Object.entries(tag)[0] ?? [];
  return name ? { name: name.toLowerCase(), attributes, children: (children as Parsed[]).map(toNode) } : (text ?? '');
}

const find = ({ children }: Element, name: string): Element | undefined =>
  children.flatMap((child) =>
    typeof child === 'string' ? [] : child.name === name ? child : (find(child, name) ?? []),
  )[0];

/** Elements among words are a part of the sentence. Elements on their own are lines. */
function textOf({ children }: Element): string {
  const isProse = children.some((child) => typeof child === 'string' && child.trim());
  const parts = children.map((child) => (typeof child === 'string' ? child.replace(/\s+/g, ' ') : textOf(child)));
  return isProse
    ? parts
        .map((part) => part || ' ')
        .join('')
        .trim()
    : parts.filter((part) => part.trim()).join('\n');
}
