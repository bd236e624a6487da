// A prompt is a YAML file of texts with {placeholders}. A literal brace is doubled.
import { z } from 'zod';
import { conform, readSource } from '../common/document.ts';
import { text } from '../common/schema.ts';
import { asText, isRecord, own } from '../common/values.ts';

/** Reads each file once. */
function loader<Schema extends z.ZodType>(schema: Schema): (file: string) => z.output<Schema> {
  const loaded = new Map<string, z.output<Schema>>();
  return (file) => {
    const value = loaded.get(file) ?? conform(readSource(file), schema);
    loaded.set(file, value);
    return value;
  };
}

export const loadTemplate = loader(
  z.looseObject({
    system: z.string(),
    /** In place of `system`: for a model that is shown no images, and for one that may list several actions. */
    system_nonvisual: z.string().nullish(),
    system_as: z.string().nullish(),
    user: z.string(),
  }),
);

const showExample = (example: unknown) =>
  isRecord(example)
    ? Object.entries(example)
        .map(([key, value]) => `${key}: ${asText(value)}`)
        .join('\n')
    : asText(example);

/** UFO's format: each example is text, or keys such as Request and Response. */
export const loadExamples = loader(
  z
    .unknown()
    .transform((data) => Object.entries(isRecord(data) ? data : {}).filter(([key]) => key.startsWith('example')))
    .refine((examples) => examples.length > 0, 'it has no key that starts with "example".')
    .transform((examples) => examples.map(([, example]) => showExample(example).trim()).join('\n\n')),
);

const toolNote = z.looseObject({ summary: text.nullish(), usage: text.nullish() });

/** UFO's api.yaml: by the name of a tool, what to tell the model about it. */
export const loadApiDescriptions = loader(
  z.record(
    z.string(),
    z
      .preprocess((entry) => (isRecord(entry) ? entry : { summary: entry }), toolNote)
      .transform(({ summary, usage }) => [summary, usage].filter(Boolean).join('\n').trim()),
  ),
);

const MARKS = /\{\{|\}\}|\{(\w+)\}/g;

export const placeholdersIn = (text: string): string[] => [...text.matchAll(MARKS)].flatMap(([, name]) => name ?? []);

/** One pass, so that braces in a value are never read as placeholders. One with no value becomes empty. */
export const fill = (text: string, values: Record<string, string>): string =>
  text.replace(MARKS, (mark, name?: string) => (name === undefined ? mark.charAt(0) : (own(values, name) ?? '')));
