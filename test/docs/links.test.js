import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../../common/package.ts';
import { anchorsIn, linksIn, PAGES, readPage } from './pages.js';

const relativeLinks = (page, markdown = readPage(page)) =>
  linksIn(markdown)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [path, anchor] = decodeURIComponent(link).split('#');
      return { link, anchor, file: path ? posix.join(posix.dirname(page), path) : page };
    });

const resolves = ({ file, anchor }) =>
  existsSync(packageFile(file)) && (anchor === undefined || anchorsIn(readPage(file)).includes(anchor));

const brokenLinks = (page, markdown) =>
  relativeLinks(page, markdown)
    .filter((link) => !resolves(link))
    .map(({ link }) => link);

test.each(PAGES)('every relative link and anchor in %s resolves', (page) => {
  expect(brokenLinks(page)).toEqual([]);
});

test('the README links to every page', () => {
  const linked = relativeLinks('README.md').map(({ file }) => file);
  expect(PAGES.filter((page) => page !== 'README.md' && !linked.includes(page))).toEqual([]);
});

test('a missing file, picture or anchor is found, and code is not taken for a link', () => {
  const markdown = [
    '[good](flow.md#on_failure-and-finally), [`code`](../README.md), [own](#tasks), [web](https://example.com/x)',
    '[file](gone.md), ![picture](images/gone.png), [anchor](flow.md#gone), [own\nanchor](#gone)',
    '`list[0](x)`, <img src="gone.svg">',
    '[name]: defined.md',
    '```js\ncalls[0](x)\n```',
  ].join('\n\n');
  expect(brokenLinks('docs/jobs.md', markdown)).toEqual([
    ...['gone.md', 'images/gone.png', 'flow.md#gone', '#gone'],
    ...['gone.svg', 'defined.md'],
  ]);
});
