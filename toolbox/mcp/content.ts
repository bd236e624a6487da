// An outside tool's result. Each part is read by itself: the tool has run, so no odd part may cost the rest.
import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import { OutcomeUnknown, PassingTrouble } from '../../common/errors.ts';
import { simplified } from '../../common/numbers.ts';
import { pictureType } from '../../common/pictures.ts';
import { asText, isRecord, parseExactJson, parseJson, valueAt, type Json } from '../../common/values.ts';
import { META, reportsFailure, type Attachment, type Reply } from '../connection.ts';
import type { Image } from '../tool.ts';

const TEXTUAL = /^text\/|[/+](json|xml|yaml|javascript|x-ndjson)\b/;

/** `value` is its share of what a script gets, and `shown` what the model reads. */
type Part = { value?: string; shown?: string; image?: Image; file?: Attachment };

export function toReply({ content, structuredContent, isError, _meta }: Record<string, unknown>): Reply {
  const parts = [content ?? []].flat().map(partOf);
  const text = parts.flatMap(({ value }) => value ?? []).join('\n');
  if (valueAt(_meta, [META.unknown])) throw new OutcomeUnknown(text);
  if (valueAt(_meta, [META.passing])) throw new PassingTrouble(text);

  const structured = (structuredContent ?? undefined) as Json | undefined;
  const isCopy = (value = '') => structured !== undefined && isDeepStrictEqual(structured, parseJson(value));
  // The SDK has rounded the numbers of the structured result. Where a text says the same, it has their digits.
  const source = structured === undefined ? text : [text, ...parts.map(({ value }) => value)].find(isCopy);
  const data = source === undefined ? (structured as Json) : dataIn(source);

  const words = parts.flatMap(({ shown }) => (!shown || isCopy(shown) ? [] : shown));
  const isWrapped = [text, parseJson(text)].some((result) => isDeepStrictEqual(structured, { result }));
  const isOnlyText = parts.every(({ value, shown }) => value === shown);
  const addsNothing = words.length === 0 || (isOnlyText && (structured === undefined || isWrapped));
  return {
    ok: !isError && !reportsFailure(data),
    data,
    images: parts.flatMap(({ image }) => image ?? []),
    text: addsNothing ? undefined : [...words, ...(structured === undefined ? [] : [asText(data)])].join('\n'),
    files: parts.flatMap(({ file }) => file ?? []),
  };
}

function dataIn(text: string): Json {
  const parsed = simplified(parseExactJson(text));
  return isRecord(parsed) || Array.isArray(parsed) ? parsed : text;
}

function partOf(part: unknown): Part {
  const field = (...path: string[]) => {
    const value = valueAt(part, path);
    return typeof value === 'string' ? value : undefined;
  };
  const [type, text, data, link] = [field('type'), field('text'), field('data'), field('uri')];
  if (type === 'text' && text !== undefined) return { value: text, shown: text };
  if ((type === 'image' || type === 'audio') && data !== undefined) return binary(type, data, field('mimeType'));
  if (type === 'resource_link' && link) {
    const about = [field('title') ?? field('name'), field('mimeType'), field('description')].filter(Boolean);
    return { value: link, shown: `[Link: ${link}] ${about.join('; ')}`.trim() };
  }
  const [uri = '', mime, inner, blob] = ['uri', 'mimeType', 'text', 'blob'].map((key) => field('resource', key));
  if (inner !== undefined) return { value: inner, shown: `[Resource: ${uri}]\n${inner}` };
  if (blob === undefined) return { shown: asText(part) };
  const bytes = Buffer.from(blob, 'base64');
  return TEXTUAL.test(mime ?? '') && isUtf8(bytes)
    ? { value: uri, shown: `[Resource: ${uri}]\n${bytes.toString()}` }
    : { value: uri, shown: `[Resource: ${uri}]`, ...binary(uri, blob, mime) };
}

function binary(name: string, base64: string, declared = 'application/octet-stream'): Part {
  const bytes = Buffer.from(base64.replace(/^data:[^,]*,/, ''), 'base64');
  const mime = pictureType(bytes);
  return mime ? { image: { bytes, mime } } : { file: { name, bytes, mime: declared } };
}
