// What a bridge is asked, and what it answers: a line of JSON each way. Every check and every word for the model is
// on this side, so that a bridge only translates. All numbering starts at 1.
import type { Format, Kind } from './formats.ts';

export type Cell = string | number | boolean | null;
export type Area = [top: number, left: number, bottom: number, right: number];
/** 0xRRGGBB. */
export type Color = number;
export type Font = { name?: string; size?: number; bold?: boolean; italic?: boolean; color?: Color };
export type Sheet = { name: string; rows: number; columns: number; charts: number; active: boolean };
/** Its text is in A1 notation, as the suite writes it. */
export type Formula = [row: number, column: number, text: string];
export type SortKey = { column: number; descending: boolean };
type Search = { text: string; match_case: boolean; whole_words: boolean };
/** A paragraph style as each suite knows it. LibreOffice keeps the bullets in a `list` style of their own. */
export type Style = { uno: string; com: number | string; list?: string };
type Layout = 'title' | 'content' | 'title_only';
/** Takes `count` columns from `source` and puts them before `target`, which is further left. */
export type Move = [source: number, count: number, target: number];

type None = Record<string, never>;
type Cells = { sheet: string; area: Area };

export type Operations = {
  /** Opens `file` out of sight as if it lay at `path`; with no file, an empty document. */
  open(args: { kind: Kind; path: string; file?: string }): void;
  /** Takes the frontmost document of that kind on the screen. */
  attach(args: { kind: Kind }): { name: string; path: string | null } | null;
  close(args: None): void;
  /** With `adopt` the document takes the file's name. */
  save(args: { file: string; format: Format; adopt: boolean }): void;
  /** Saves a document on the screen as its Save command does. */
  store(args: None): void;

  /** The paragraphs and the tables of the body. */
  blocks(args: None): (string | string[][])[];
  /** From one paragraph to another, or one table. */
  select_blocks(args: { first: number; last: number }): void;
  select_text(args: { text: string }): boolean;
  append_text(args: { paragraphs: string[]; heading: number }): void;
  append_table(args: { cells: string[][] }): void;
  /** False when nothing is selected. */
  set_font(args: { font: Font }): boolean;
  /** Both look in tables, frames, headers, footers and notes too, and take every character literally. */
  count_text(args: Search): number;
  replace_text(args: Search & { replacement: string }): number;
  /** The names of the paragraph styles. */
  styles(args: None): string[];
  /** False when nothing is selected. */
  set_style(args: { style?: Style; alignment?: 'left' | 'center' | 'right' | 'justify' }): boolean;

  sheets(args: None): Sheet[];
  /** Only the selected one. */
  save_sheet(args: { file: string; format: Format }): void;
  add_sheet(args: { name: string }): void;
  /** Dates come in ISO 8601, and errors as they are shown. */
  read(args: Cells): Cell[][];
  /** Text stays text. */
  write(args: Cells & { values: Cell[][] }): void;
  select_cells(args: Cells): void;
  move_columns(args: { sheet: string; moves: Move[] }): void;
  formulas(args: Cells): Formula[];
  /** The area has no header. Formats move with their cells. */
  sort(args: Cells & { keys: SortKey[] }): void;
  /** Ranges in it are worked out cell by cell. True if it gives several values, and the suite shows only one. */
  set_formula(args: Cells & { formula: string }): boolean;
  format_cells(
    args: Cells & { font: Font; background?: Color; number_format?: string; borders?: boolean; fit?: boolean },
  ): void;
  add_chart(args: Cells & { type: string; title: string; corner: Area }): void;

  slides(args: None): { texts: string[]; current: boolean }[];
  /** Gives the new slide's number. With no `layout`, the lines choose between `content` and `title_only`. */
  add_slide(args: { title: string; lines: string[]; layout?: Layout }): number;
  set_background(args: { slides: number[]; color: Color }): void;
  save_slide(args: { slide: number; file: string; format: Format }): void;
};

export type Op = keyof Operations;
export type Step = { op: Op; args: object };
export type Ask = <O extends Op>(op: O, args: Parameters<Operations[O]>[0]) => Promise<ReturnType<Operations[O]>>;

/** `document` is a name that we chose in `open` or `attach`. */
export type Request = Step & { document: string };
/** `lost`: the application has gone. */
export type Response = { value?: unknown; error?: string; lost?: boolean };

/** What each operation does to a document. The others leave it as it is. */
export const CHANGES: Partial<Record<Op, 'content' | 'selection'>> = {
  select_blocks: 'selection',
  select_text: 'selection',
  select_cells: 'selection',
  append_text: 'content',
  append_table: 'content',
  set_font: 'content',
  replace_text: 'content',
  set_style: 'content',
  sort: 'content',
  add_sheet: 'content',
  write: 'content',
  move_columns: 'content',
  set_formula: 'content',
  format_cells: 'content',
  add_chart: 'content',
  add_slide: 'content',
  set_background: 'content',
};
