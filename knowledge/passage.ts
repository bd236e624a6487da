// What is retrieved is a passage: short enough for a prompt, and long enough to stand alone.
import { oneLine } from '../common/text.ts';

export const PASSAGE_CHARS = 2400;

/** The sources that are kept on this machine. */
export const KINDS = ['documents', 'demonstrations', 'experience'] as const;
export type Kind = (typeof KINDS)[number];

/** What the prompt calls a passage of each source. */
export const LABELS = {
  documents: 'Help page',
  demonstrations: 'Demonstration',
  experience: 'Experience of an earlier request',
  search: 'Search result',
};

export type Passage = {
  title: string;
  text: string;
  /** The file or the tool that it came from. */
  origin?: string;
  /** The applications that it is about. With none, it is about any. */
  apps?: string[];
  /** The only agent that it is of use to. */
  agent?: string;
};

/** A request's first line says what is wanted. Tips, data and stock phrases follow it. */
export const gistOf = (request: string): string => request.trim().split('\n', 1)[0] ?? '';

/** From the best place to cut a text to the worst: after a paragraph, a line, a sentence, a word, a character. */
const SEAMS = [/^.*\n\n/s, /^.*\n/s, /^.*(?:[.!?]\s|[。！？])/s, /^.*\s/s, /^.*[^\ud800-\udbff]/s];

/** The text in pieces of at most `limit` characters. Only blank space is lost. */
export function cut(text: string, limit = PASSAGE_CHARS): string[] {
  const pieces = [];
  for (let at = 0; at < text.length;) {
    const window = text.slice(at, at + limit);
    const piece = at + limit >= text.length ? window : upToSeam(window);
    pieces.push(piece.replace(/^\s*\n/, '').trimEnd());
    at += piece.length;
  }
  return pieces.filter(Boolean);
}

function upToSeam(window: string): string {
  const heads = SEAMS.map((seam) => seam.exec(window)?.[0] ?? '');
  return heads.find((head) => head.length >= window.length / 3) ?? window;
}

export const passagesOf = (title: string, text: string): Passage[] =>
  cut(text).map((piece) => ({ title: oneLine(title, 300), text: piece }));

/** Every line is quoted, so that nothing in a passage can pass for a part of the prompt. */
export function showPassage(label: string, { title, text, origin, apps = [] }: Passage): string {
  const about = [...apps, origin].filter(Boolean).join(', ');
  const heading = oneLine([label, about && `(${about})`].join(' '), 200);
  const lines = [title, text].filter(Boolean).flatMap((part) => part.split(/\r\n|[\n\r\v\f\x85\u2028\u2029]/));
  return [`## ${heading}`, ...lines.map((line) => `> ${line}`)].join('\n');
}
