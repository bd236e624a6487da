import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** `npm run test:slow` runs these, and `npm test` all the others. */
const SLOW = [
  'test/{browser,desktop,office,mobile,replay}/**/*.test.js',
  'test/agents/{follow-ups,memory}.test.js',
  'test/cli/{messages,readme}.test.js',
  'test/durability/{crash-server,crash-tool,going-on,relief,size,stalls,steering}.test.js',
  'test/fleet/{claiming,credentials,device-keys,editing,encryption,limits,machines}.test.js',
  'test/fleet/{retention,rotation,service,slots,store,together}.test.js',
  'test/flow/{clean-up,fan,holds,schedules}.test.js',
  'test/home/{environment,project,prune}.test.js',
  'test/console/page.test.js',
  'test/{notify/durable,notify/fleet,ufo/files}.test.js',
  'test/mcp/{jobs,oauth,real-servers}.test.js',
  'test/observe/{report,secrets,traces,ui}.test.js',
  'test/docs/tutorial.test.js',
  'test/results/{crossing,printing}.test.js',
  'test/{hardware,plugins,sandbox}/jobs.test.js',
  'test/{jobs/fail-fast,model/protocols}.test.js',
];
/** `npm run test:llama` runs these. They fetch a model and its server. */
const LLAMA = ['test/llama/*.test.js'];
const SUITES = { quick: { exclude: [...SLOW, ...LLAMA] }, slow: { include: SLOW }, llama: { include: LLAMA } };

export default defineConfig(({ mode }) => ({
  // A plug-in that a test loads in process must get the source, which is what that test runs.
  resolve: { alias: { sidereal: fileURLToPath(new URL('index.ts', import.meta.url)) } },
  test: {
    server: { deps: { inline: [/^(?!.*node_modules).*\.mjs$/] } },
    include: ['test/**/*.test.js'],
    ...SUITES[mode],
    globalSetup: 'test/support/server.js',
    // Tests wait on conditions. These limits only end one that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 120_000, interval: 50 } },
    // Most of a test's time is spent waiting for other processes.
    maxWorkers: 4,
    // Loading Temporal's SDK and starting its workflow thread take two seconds, which is then paid once a process.
    isolate: false,
  },
}));
