// A prompt is a YAML file of texts with {placeholders}. A literal brace is doubled.
import { z } from 'zod';
import { conform, readSource } from '../common/document.ts';
import { own } from '../common/values.ts';

const templateSchema = z.looseObject({ system: z.string(), system_nonvisual: z.string().optional(), user: z.string() });

export type Template = z.output<typeof templateSchema>;

const loaded = new Map<string, Template>();

export function loadTemplate(file: string): Template {
  const template = loaded.get(file) ?? conform(readSource(file), templateSchema);
  loaded.set(file, template);
  return template;
}

const MARKS = /\{\{|\}\}|\{(\w+)\}/g;

export const placeholdersIn = (text: string): string[] => [...text.matchAll(MARKS)].flatMap(([, name]) => name ?? []);

/** One pass, so that braces in a value are never read as placeholders. One with no value becomes empty. */
export const fill = (text: string, values: Record<string, string>): string =>
  text.replace(MARKS, (mark, name?: string) => (name === undefined ? mark.charAt(0) : (own(values, name) ?? '')));
