// The manual's pages, and the parts of them that the tests check.
import { readdirSync, readFileSync } from 'node:fs';
import { packageFile } from '../../common/package.ts';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(packageFile('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const readPage = (page) => readFileSync(packageFile(page), 'utf8');

const FENCED = /^( *)(`{3,}|~{3,})(.*)\n([^]*?)^\1\2$/gm;

/** The fenced blocks, each with the line on which it starts and the last line of text before it. */
export function blocksIn(markdown) {
  return [...markdown.matchAll(FENCED)].map(({ 1: indent, 3: language, 4: body, index }) => {
    const before = markdown.slice(0, index);
    return {
      language: language.trim(),
      text: body.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
      line: before.split('\n').length,
      after: before.trimEnd().split('\n').at(-1).trim(),
    };
  });
}

/** The targets of links and pictures: inline, by reference, or in HTML. */
export function linksIn(markdown) {
  const prose = markdown.replace(FENCED, '').replace(/(`+)[^`]+\1/g, 'code');
  const links = prose.matchAll(/\]\(<?([^\s)>]+)|^\[[^\]]+\]: +(\S+)|\b(?:href|src)="([^"]+)"/gm);
  return [...links].map(([, inline, defined, html]) => inline ?? defined ?? html);
}

/** The anchors that GitHub gives the headings. */
export function anchorsIn(markdown) {
  const headings = [...markdown.replace(FENCED, '').matchAll(/^#+ (.*)/gm)];
  const slugs = headings.map(([, heading]) =>
    heading
      .replace(/\]\(.*?\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}
