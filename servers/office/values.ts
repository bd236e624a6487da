// Arguments that the tools of several applications take.
import { z } from 'zod';
import { flag, number } from '../../common/schema.ts';
import type { Cell, Font } from './protocol.ts';

export const color = z
  .string()
  .regex(/^#?[\da-f]{6}$/i, 'expected a colour as RRGGBB, such as FF8800')
  .transform((hex) => parseInt(hex.slice(-6), 16));

/** A document cannot hold control characters, and half a surrogate pair is not text. */
export const prose = z.string().regex(/^(?:[^\p{Cc}\p{Cs}]|[\t\n\r])*$/u, 'holds a control character');

export const linesOf = (text: string): string[] => text.split(/\r\n|\r|\n/);

export const table = z.array(z.array(z.union([prose, z.number(), z.boolean(), z.null()]))).min(1);

export const fontFields = {
  font_name: prose.min(1).optional(),
  font_size: number(z.number().min(1).max(409)).optional(),
  font_bold: flag.optional(),
  font_italic: flag.optional(),
  font_color: color.optional().describe('RRGGBB'),
};

export const fontOf = (args: z.output<z.ZodObject<typeof fontFields>>): Font => ({
  name: args.font_name,
  size: args.font_size,
  bold: args.font_bold,
  italic: args.font_italic,
  color: args.font_color,
});

export const isAnyGiven = (settings: object): boolean => Object.values(settings).some((value) => value !== undefined);

export const widthOf = (rows: unknown[][]): number => rows.reduce((most, row) => Math.max(most, row.length), 0);

/** The first row is the header. */
export function markdownTable(rows: Cell[][]): string {
  const columns = Array.from({ length: widthOf(rows) });
  const escaped = (cell?: Cell) => linesOf(String(cell ?? '').replace(/[\\|]/g, '\\$&')).join('<br>');
  const [header, ...body] = rows.map((row) => `| ${columns.map((_, at) => escaped(row[at])).join(' | ')} |`);
  return [header, `|${' --- |'.repeat(columns.length)}`, ...body].join('\n');
}
