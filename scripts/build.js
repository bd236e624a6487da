// Builds dist/: the command line and the library, which share their chunks, the page, and the workflow bundle.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Every command needs these, and as hundreds of small files they take longer to load than all the rest. */
const BUNDLED = ['commander', 'fastest-levenshtein', 'yaml', 'zod'];

/** Half of zod is its messages in other languages, which every command would have to parse. */
const englishOnly = {
  name: 'english-only',
  setup: ({ onLoad }) =>
    onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export { default as en } from './en.js';" })),
};

/** To `import` CommonJS, Node parses it twice, and whatever it re-exports too. These are large, and every run needs them. */
const REQUIRED = /^(@temporalio\/(activity|client|common|proto|worker)(\/.*)?|pino)$/;
const required = {
  name: 'required',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: REQUIRED }, ({ path, kind }) =>
      kind === 'import-statement' ? { path, namespace: 'required' } : { path, external: true },
    );
    onLoad({ filter: /./, namespace: 'required' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });

await build({
  entryPoints: {
    sidereal: 'cli/main.ts',
    index: 'index.ts',
    'workflow-thread': 'workers/sandbox/thread.ts',
    'browser-keeper': 'servers/browser/keeper/main.ts',
  },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
  // Some of those are CommonJS, and expect a `require`.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  plugins: [englishOnly, required],
  logLevel: 'warning',
});
// These run in the pages of the BrowserAgent.
await build({
  entryPoints: ['servers/browser/page/main.js', 'servers/browser/page/listeners.js'],
  outdir: 'dist/browser-page',
  bundle: true,
  globalName: 'exported',
  logLevel: 'warning',
});
chmodSync('dist/sidereal.js', 0o755);

// The console's page, and the same page as a function that draws a report.
const IN_PAGE = ['preact', 'preact-render-to-string', '@fontsource-variable/inter'];
await build({
  entryPoints: [
    { in: 'web/page/main.tsx', out: 'page' },
    { in: 'web/page/styles/index.css', out: 'page' },
    { in: 'web/page/still.tsx', out: 'still' },
  ],
  outdir: 'dist/page',
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox121', 'safari17.5'],
  loader: { '.woff2': 'dataurl' },
  // A report carries the font and Preact away with it.
  banner: {
    js: '/*! Includes Preact: Copyright Jason Miller, MIT licence. */',
    css: '/*! Includes Inter: Copyright The Inter Project Authors, SIL Open Font License 1.1. */',
  },
  logLevel: 'warning',
});

const licenceOf = (folder) =>
  readFileSync(
    join(
      folder,
      readdirSync(folder).find((name) => /^licen[cs]e/i.test(name)),
    ),
  );
writeFileSync(
  'dist/LICENSES.txt',
  [...BUNDLED, ...IN_PAGE].map((name) => `${name}\n\n${licenceOf(join('node_modules', name))}`).join('\n\n'),
);

// Written last: its time says when dist/ was whole.
const converters = fileURLToPath(new URL('../workflows/converters.ts', import.meta.url));
const workflowsPath = fileURLToPath(new URL('../workflows/index.ts', import.meta.url));
const { code } = await bundleWorkflowCode({
  workflowsPath,
  // Loaded once, and not anew for each workflow. So no module of theirs may keep state, which ESLint checks.
  preloadModules: [workflowsPath],
  webpackConfigHook: (config) => ({ ...config, devtool: 'inline-nosources-source-map' }),
  payloadConverterPath: converters,
  failureConverterPath: converters,
  logger: new DefaultLogger('ERROR'),
});
writeFileSync('dist/workflows.js', code);
