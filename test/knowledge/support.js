import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { retrieve } from '../../agents/shared/knowledge.ts';
import { learn } from '../../knowledge/learn.ts';
import { openJournal } from '../../store/journal.ts';
import { openTools, scratchFolder } from '../support/tools.js';

export const SEARCH_SERVER = {
  namespace: 'Web',
  type: 'stdio',
  command: process.execPath,
  start_args: [join(import.meta.dirname, 'search-server.js')],
};

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** Retrieval as a round does it, on real files and real tool servers, with no Temporal. */
export function openKnowledge({ files = {}, config = {}, folder = scratchFolder() } = {}) {
  writeFiles(folder, files);
  const { context, toolbox } = openTools([], { config, folder });
  const { settings } = context;
  const warnings = [];
  let jobs = 0;
  const servicesFor = ({
    agent = 'LinuxAgent',
    scope = `job-${++jobs}/round`,
    signal = new AbortController().signal,
  }) => ({
    ...context,
    agent: { name: agent },
    agents: { LinuxAgent: {}, MobileAgent: {}, AppAgent: {} },
    journal: openJournal(settings.home),
    tools: toolbox.for({}, { round: scope, signal }),
    warn: (message) => warnings.push(message),
    scope,
    signal,
  });
  return {
    folder,
    settings,
    warnings,
    servicesFor,
    write: (more) => writeFiles(folder, more),
    learn: (path, app) => learn(settings, [join(folder, path)], app),
    find: (request, { application, ...round } = {}) => retrieve({ request, application }, servicesFor(round)),
  };
}
