// The page, as scripts/build.js has built it.
import { readFile } from 'node:fs/promises';
import { packageFile } from '../common/package.ts';

export const readAsset = (name: 'page.js' | 'page.css'): Promise<string> =>
  readFile(packageFile(`dist/page/${name}`), 'utf8');

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="#6366f1" d="M8 0q1 7 8 8-7 1-8 8-1-7-8-8 7-1 8-8"/></svg>`;

/** Both parts are HTML. */
export const documentOf = (head: string, body: string): string => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
${head}
</head>
<body>
${body}
</body>
</html>
`;
