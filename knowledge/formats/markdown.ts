import { PASSAGE_CHARS, passagesOf, type Passage } from '../passage.ts';

const FRONT_MATTER = /^---[ \t]*\n((?:[\w-]+:.*\n)(?:.*\n)*?)---[ \t]*(?:\n|$)/;
const HEADING = /^ {0,3}#{1,6}[ \t]+(\S.*)$/;
const UNDERLINE = /^(=+|-{3,})\s*$/;
const FENCE = /^\s*(`{3,}|~{3,})(.*)$/;

type Section = { heading?: string; lines: string[] };

/** A short page is one passage. A long one is cut at its headings, and each part keeps the page's title. */
export function markdownPassages(markdown: string, name: string): Passage[] {
  const [matter = '', keys = ''] = FRONT_MATTER.exec(markdown) ?? [];
  const body = markdown.slice(matter.length);
  const sections = sectionsOf(body);
  const title = /^title:[ \t]*(["']?)(.+?)\1[ \t]*$/m.exec(keys)?.[2] ?? sections[1]?.heading ?? name;
  if (body.length <= PASSAGE_CHARS) return passagesOf(title, body);
  return sections.flatMap(({ heading = title, lines }) =>
    passagesOf(heading === title ? title : `${title}: ${heading}`, lines.join('\n')),
  );
}

function sectionsOf(body: string): Section[] {
  const sections: Section[] = [{ lines: [] }];
  let fence: string | undefined;
  for (const line of body.split('\n')) {
    const [, mark, rest = ''] = FENCE.exec(line) ?? [];
    if (fence === undefined) fence = rest.includes('`') ? undefined : mark;
    else if (mark?.startsWith(fence) && !rest.trim()) fence = undefined;
    const { lines } = sections.at(-1) as Section;
    const isUnderline = UNDERLINE.test(line) && lines.at(-1)?.trim() && !lines.at(-2)?.trim();
    // Inside a fence, # starts a comment.
    const heading = fence ? undefined : isUnderline ? lines.pop() : HEADING.exec(line)?.[1];
    if (heading) sections.push({ heading: heading.trim(), lines: [] });
    else lines.push(line);
  }
  return sections;
}
